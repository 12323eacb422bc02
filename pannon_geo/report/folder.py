"""Report folders."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import tomli_w

from pannon_geo.core.progress import Progress
from pannon_geo.io.formats.grids import write_grid
from pannon_geo.io.formats.scales import write_scale
from pannon_geo.io.write import write_csv, write_geopackage, write_xlsx
from pannon_geo.io.writers.openquake import write_source_model
from pannon_geo.io.writers.qgis import add_styles
from pannon_geo.io.writers.staging import refuse_overwriting, staged
from pannon_geo.report import field_chapter, residual_chapter
from pannon_geo.report.content import ResidualResults, Source, StudyResults
from pannon_geo.report.explorer import residual_explorer, zone_explorer
from pannon_geo.report.figures import FORMATS, Drawing, write_figures
from pannon_geo.report.gis_layers import gis_layers
from pannon_geo.report.gis_styles import layer_styles
from pannon_geo.report.page import render_page
from pannon_geo.report.summary import residual_summary, summary
from pannon_geo.report.zone_figures import zone_figure_names, zone_figures

_PAGE, _SUMMARY, _LAYERS = "report.html", "summary.json", "layers.gpkg"
_TABLE, _STUDY = "zones.csv", "study.resolved.toml"


def write_report(
    results: StudyResults, folder: Path, inputs: Sequence[Path], progress: Progress
) -> None:
    """Write every file of a study's report, or none. None of `inputs` is replaced."""
    refuse_overwriting([folder / _TABLE, folder / _STUDY], inputs)
    drawings, layers = (
        [*zone_figures(results), *field_chapter.figures(results)],
        gis_layers(results),
    )
    explorers = {"zones": zone_explorer(results)}
    if results.residuals:
        drawings += residual_chapter.figures(results.residuals)
        layers |= residual_chapter.layers(results.residuals)
        explorers["residuals"] = residual_explorer(results.residuals)
    formats = results.settings["output"]["figure_formats"]
    with _report_folder(folder, inputs, summary(results), drawings, formats, progress) as scratch:
        page = render_page(
            "report.html",
            scratch / "figures",
            explorers,
            results=results,
            zone_figures=zone_figure_names(results),
        )
        (scratch / _PAGE).write_text(page, encoding="utf-8")
        _write_layers(layers, scratch, results.sources, results.synthetic)
        table = pd.DataFrame(layers["zones"].drop(columns="geometry"))
        write_csv(table, scratch / _TABLE)
        write_xlsx({"zones": table}, scratch / "zones.xlsx")
        (scratch / _STUDY).write_text(tomli_w.dumps(results.settings), encoding="utf-8")
        if results.field.grid is not None:
            write_grid(results.field.grid, scratch / "strain.nc")
        if results.field.ratio_grid is not None:
            write_grid(results.field.ratio_grid, scratch / "ratio.nc")
        region = results.settings["source_model"]["tectonic_region"]
        for rates, model in results.source_models.items():
            if model.sources is not None:
                write_source_model(
                    model.sources, scratch / "openquake" / rates, tectonic_region=region
                )
        if results.residuals:
            _write_corrections(results.residuals, scratch)


def write_residual_report(
    results: ResidualResults, folder: Path, sources: Sequence[Source], progress: Progress
) -> None:
    """The same for a ΔM analysis on its own."""
    inputs, record = [source.path for source in sources], residual_summary(results, sources)
    with _report_folder(
        folder, inputs, record, residual_chapter.figures(results), FORMATS, progress
    ) as scratch:
        page = render_page(
            "residual_report.html",
            scratch / "figures",
            {"residuals": residual_explorer(results)},
            found=results,
            sources=sources,
        )
        (scratch / _PAGE).write_text(page, encoding="utf-8")
        _write_layers(
            residual_chapter.layers(results), scratch, sources, results.analysis.synthetic
        )
        _write_corrections(results, scratch)


def _write_layers(
    layers: dict[str, gpd.GeoDataFrame], folder: Path, sources: Sequence[Source], synthetic: bool
) -> None:
    write_geopackage(layers, folder / _LAYERS)
    add_styles(folder / _LAYERS, layer_styles(layers, sources, synthetic))


def _write_corrections(results: ResidualResults, folder: Path) -> None:
    if results.analysis.field is not None:
        for suffix in ("nc", "tif"):
            write_grid(results.analysis.field, folder / f"residual_field.{suffix}")
    if results.calibration is not None:
        write_scale(results.calibration.scale, folder / "calibration.toml")


@contextmanager
def _report_folder(
    folder: Path,
    inputs: Sequence[Path],
    record: dict[str, Any],
    drawings: Iterable[Drawing],
    formats: Sequence[str],
    progress: Progress,
) -> Iterator[Path]:
    """A scratch folder that holds the figures, and gains the summary at the end."""
    refuse_overwriting([folder / name for name in (_PAGE, _SUMMARY, _LAYERS)], inputs)
    earlier = _listed_files(folder)
    with staged(folder, inputs) as scratch:
        write_figures(drawings, scratch / "figures", formats, progress)
        progress("Writing the report", 0, 0)
        yield scratch
        files = sorted(file.relative_to(scratch).as_posix() for file in scratch.rglob("*.*"))
        text = json.dumps(record | {"files": files}, indent=2, ensure_ascii=False)
        (scratch / _SUMMARY).write_text(text + "\n", encoding="utf-8")
    # A figure or a grid of the previous run would pass for one of this run.
    for file in [*folder.glob("*.*"), *folder.glob("figures/*.*"), *folder.glob("openquake/*/*.*")]:
        name = file.relative_to(folder).as_posix()
        if name in earlier and name not in files and not any(map(file.samefile, inputs)):
            file.unlink()


def _listed_files(folder: Path) -> list[str]:
    try:
        return list(json.loads((folder / _SUMMARY).read_text(encoding="utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return []
