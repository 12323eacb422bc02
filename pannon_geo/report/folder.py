"""The report folder."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

import tomli_w

from pannon_geo.io.staging import refuse_overwriting, staged
from pannon_geo.io.write import write_csv, write_geopackage
from pannon_geo.report.content import StudyResults
from pannon_geo.report.figures import write_figures
from pannon_geo.report.gis_layers import gis_layers
from pannon_geo.report.page import render_page
from pannon_geo.report.summary import summary

_FILES = ("report.html", "summary.json", "zones.csv", "layers.gpkg", "study.resolved.toml")


def write_report(
    results: StudyResults, folder: Path, inputs: Iterable[Path], progress: Callable[[str], None]
) -> None:
    """Write every file of a report, or none. None of `inputs` is replaced."""
    inputs = list(inputs)
    refuse_overwriting([folder / name for name in _FILES], inputs)
    earlier_figures = _listed_figures(folder)
    with staged(folder, inputs) as scratch:
        page, record, table, geopackage, study = (scratch / name for name in _FILES)
        write_figures(
            results, scratch / "figures", results.settings["output"]["figure_formats"], progress
        )
        figures = sorted(file.name for file in (scratch / "figures").iterdir())
        progress("Writing the report")
        page.write_text(render_page(results, scratch / "figures"), encoding="utf-8")
        text = json.dumps(summary(results) | {"figures": figures}, indent=2, ensure_ascii=False)
        record.write_text(text + "\n", encoding="utf-8")
        layers = gis_layers(results)
        write_geopackage(layers, geopackage)
        write_csv(layers["zones"].drop(columns="geometry"), table)
        study.write_text(tomli_w.dumps(results.settings), encoding="utf-8")
    # A figure of the previous run would pass for one of this run.
    for file in (folder / "figures").iterdir():
        if file.name in earlier_figures and file.name not in figures:
            file.unlink()


def _listed_figures(folder: Path) -> list[str]:
    try:
        return list(json.loads((folder / "summary.json").read_text(encoding="utf-8"))["figures"])
    except (OSError, ValueError, KeyError, TypeError):
        return []
