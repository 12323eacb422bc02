"""Report folders. They only collect what the chapters give."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pannon_geo.core.progress import Progress
from pannon_geo.io.write import write_geopackage
from pannon_geo.io.writers.qgis import add_styles
from pannon_geo.io.writers.staging import refuse_overwriting, staged
from pannon_geo.report.chapters import Chapter, Residuals, Sources, study_chapters
from pannon_geo.report.chapters.zones import zone_anchors
from pannon_geo.report.content import ResidualResults, Source, StudyResults
from pannon_geo.report.figures import FORMATS, Drawing, write_figures
from pannon_geo.report.gis_styles import layer_styles
from pannon_geo.report.page import Cover, render_page
from pannon_geo.report.summary import residual_summary, summary

_PAGE, _SUMMARY, _LAYERS = "report.html", "summary.json", "layers.gpkg"


def write_report(
    results: StudyResults, folder: Path, inputs: Sequence[Path], progress: Progress
) -> None:
    """Write every file of a study's report, or none. None of `inputs` is replaced."""
    refuse_overwriting([folder / "zones.csv", folder / "study.resolved.toml"], inputs)
    chapters = study_chapters(results)
    drawings = [
        drawing
        for key, name in zone_anchors(results).items()
        for chapter in chapters
        for drawing in chapter.zone_figures(key, name)
    ]
    cover = Cover(results.title, "Zone deformation report", results.synthetic)
    formats = results.settings["output"]["figure_formats"]
    _write(
        chapters,
        cover,
        summary(results),
        results.sources,
        drawings,
        formats,
        folder,
        inputs,
        progress,
    )


def write_residual_report(
    results: ResidualResults, folder: Path, sources: Sequence[Source], progress: Progress
) -> None:
    """The same for a ΔM analysis on its own."""
    inputs, record = [source.path for source in sources], residual_summary(results, sources)
    found = results.analysis
    cover = Cover(f"ΔM: {found.subject}", "Magnitude residual report", found.synthetic)
    _write(
        [Residuals(results), Sources(sources)],
        cover,
        record,
        sources,
        [],
        FORMATS,
        folder,
        inputs,
        progress,
    )


def _write(
    chapters: Sequence[Chapter],
    cover: Cover,
    record: dict[str, Any],
    sources: Sequence[Source],
    of_zones: Iterable[Drawing],
    formats: Sequence[str],
    folder: Path,
    inputs: Sequence[Path],
    progress: Progress,
) -> None:
    refuse_overwriting([folder / name for name in (_PAGE, _SUMMARY, _LAYERS)], inputs)
    earlier = _listed_files(folder)
    drawings = [*(each for chapter in chapters for each in chapter.figures()), *of_zones]
    with staged(folder, inputs) as scratch:
        write_figures(drawings, scratch / "figures", formats, progress)
        progress("Writing the report", 0, 0)
        sections = [each for chapter in chapters for each in chapter.sections()]
        page = render_page(cover, sections, scratch / "figures")
        (scratch / _PAGE).write_text(page, encoding="utf-8")
        layers = [each for chapter in chapters for each in chapter.layers()]
        features = {each.name: each.features.assign(synthetic=cover.synthetic) for each in layers}
        write_geopackage(features, scratch / _LAYERS)
        add_styles(scratch / _LAYERS, layer_styles(layers, sources, cover.synthetic))
        for chapter in chapters:
            chapter.write_files(scratch)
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
