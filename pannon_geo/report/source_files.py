"""From a source's results to its folder and its row in the database."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from pannon_geo import __version__
from pannon_geo.core.progress import Progress
from pannon_geo.core.results import as_record
from pannon_geo.io.database import schema
from pannon_geo.io.database.sources import check_database, store_event
from pannon_geo.io.write import write_csv
from pannon_geo.io.writers.folders import OutputFolder
from pannon_geo.maps.source import spectrum_charts, tensor_charts
from pannon_geo.report.figures import Drawing, panels, write_figures
from pannon_geo.source import SpectralSource, TensorSolution

FORMAT_VERSION = 1
_STATIONS_PER_PAGE = 5


def write_source(
    result: SpectralSource | TensorSolution,
    folder: Path | None,
    store: Path | None,
    kept: list[Path],
    progress: Progress,
    overwrite: bool = False,
) -> None:
    if store:
        check_database(store)
    if folder is None:
        if store:
            _store(result, store)
        return
    name = "spectra" if isinstance(result, SpectralSource) else "tensor"
    with OutputFolder(folder, name, kept, overwrite).staged() as scratch:
        write_figures(_drawings(result), scratch / "figures", ["pdf"], progress)
        record = json.dumps(result.record() | {"format_version": FORMAT_VERSION}, indent=2)
        (scratch / f"{name}.json").write_text(record + "\n", encoding="utf-8")
        stations = result.stations.assign(lon=lambda s: s.geometry.x, lat=lambda s: s.geometry.y)
        table = stations.drop(columns="geometry").assign(synthetic=result.synthetic)
        write_csv(table, scratch / f"{name}_stations.csv")
        # Last, so that a refused row leaves the folder as it was too.
        if store:
            _store(result, store)


def _drawings(result: SpectralSource | TensorSolution) -> Iterator[Drawing]:
    if isinstance(result, TensorSolution):
        yield "waveform_fits", partial(tensor_charts.waveform_fits, result)
        yield "beachball", partial(tensor_charts.beachball, result)
        charts = (tensor_charts.rate_functions, tensor_charts.source_time_function)
        yield "source_time_function", partial(panels, [([partial(c, result) for c in charts], 3.0)])
        return
    pair = (spectrum_charts.source_trace, spectrum_charts.source_spectrum)
    rows = [([partial(chart, result, name) for chart in pair], 1.95) for name in result.spectra]
    for page, first in enumerate(range(0, len(rows), _STATIONS_PER_PAGE), 1):
        yield f"spectra_{page}", partial(panels, rows[first : first + _STATIONS_PER_PAGE])


def _store(result: SpectralSource | TensorSolution, path: Path) -> None:
    kind = "spectral" if isinstance(result, SpectralSource) else "tensor"
    row: dict[str, Any] = {
        "synthetic": result.synthetic,
        f"{kind}_mw": result.mw,
        f"{kind}_mw_sigma": result.mw_sigma,
        f"{kind}_stations": result.n_stations,
        f"{kind}_method": result.settings["method"],
        f"{kind}_settings": json.dumps(as_record(result.settings) | {"release": __version__}),
    }
    if isinstance(result, SpectralSource):
        for name in schema.RANGED:
            interval = result.intervals[name]
            row |= {name: interval.median, f"{name}_p05": interval.p05, f"{name}_p95": interval.p95}
        store_event(path, result.origin, as_record(row), result.record()["stations"])
        return
    row |= result.tensor | {"geometry_adequate": result.geometry.adequate}
    row |= {name: getattr(result.planes[0], name) for name in ("strike", "dip", "rake")}
    for name in ("kagan_95_deg", "isotropic_significant", "duration_s", "variance_reduction"):
        row[name] = getattr(result, name)
    for name in ("isotropic", "double_couple", "clvd"):
        row[f"{name}_percent"] = getattr(result, name).percent
    for name in ("lon", "lat", "depth_km", "delay_s"):
        row[f"centroid_{name}"] = getattr(result.centroid, name)
    store_event(path, result.origin, as_record(row))
