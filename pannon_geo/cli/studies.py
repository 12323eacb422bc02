"""The commands that start and run studies."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import pannon_geo as pg
from pannon_geo.cli.options import AsJson
from pannon_geo.cli.output import print_json, print_table
from pannon_geo.cli.terminal import progress_with_grouped_warnings

if TYPE_CHECKING:
    from pannon_geo.report.content import StudyResults


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The report's folder.")] = Path(
        "demo-report"
    ),
    as_json: AsJson = False,
) -> None:
    """Make the whole report from built-in synthetic data, offline."""
    with progress_with_grouped_warnings() as progress:
        results = pg.run_demo(out, progress=progress)
    _show(results, out, as_json)


def report(
    study: Annotated[
        Path,
        typer.Argument(metavar="STUDY", help="A study file, or the built-in study: pannonian."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The report's folder. [default: STUDY-report]"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Make the zone deformation report of a study."""
    out = out or Path(f"{study.resolve().stem}-report")
    with progress_with_grouped_warnings() as progress:
        results = pg.run_study(study, out, progress=progress)
    _show(results, out, as_json)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where study.toml goes.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="Velocities, catalogues, zones and so on, in any order. [default: those in DIR]",
        ),
    ] = None,
) -> None:
    """Write a commented study file, in which each of your files has its role."""
    from pannon_geo.study.template import start_study

    if folder.is_file():
        folder, files = Path(), [folder, *(files or [])]
    path, notes = start_study(folder, files or [])
    advice = "Run it with" if notes else "Name your files in it, then run"
    print("\n".join([*notes, f"Wrote {path}. {advice}: pannon-geo report {path}"]))


def _show(results: "StudyResults", out: Path, as_json: bool) -> None:
    from pannon_geo.report.chapters.findings import overview
    from pannon_geo.report.summary import summary

    if as_json:
        print_json(summary(results))
        return
    print(results.title + (" [SYNTHETIC DATA]" if results.synthetic else ""))
    print_table(overview(results))
    print(
        "Rates in nanostrain/yr, ± 1 sigma. Ratios with their 90% interval; "
        "† if only its lower end holds.\n"
    )
    print("\n".join(ratio.finding for ratio in results.ratios.values()))
    print(f"\nReport: {out / 'report.html'}")


COMMANDS = (demo, report, init)
