"""The assumptions behind a study, and the defaults that it took."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomli_w

from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.chapters.catalogue import completeness_toml
from pannon_geo.report.chapters.seismicity import preparation
from pannon_geo.report.chapters.verdicts import FEW_ZONES
from pannon_geo.report.content import StudyResults
from pannon_geo.report.page.blocks import (
    Block,
    Code,
    Details,
    Group,
    Items,
    Section,
    Table,
    Text,
)
from pannon_geo.seismicity.recurrence import ESTIMATOR_NAMES

_TRUNCATIONS = {
    "density": "density is cut",
    "cumulative": "cumulative curve is cut",
    "tapered": "law is tapered",
}


class Method(StudyChapter):
    def sections(self) -> Iterator[Section]:
        results = self.results
        tables = [
            completeness_toml(results, key)
            for key, each in results.seismic.items()
            if each.completeness
        ]
        blocks: list[Block] = [
            Items([*results.settings["notes"], *_assumptions(results)]),
            Details(
                "Every zone's completeness table, to paste into the study file",
                [Code("\n\n".join(tables))],
            ),
            Group("Defaults used", list(_defaults(results))),
        ]
        yield Section("assumptions", "Method and assumptions", blocks, link="Method")

    def summary(self) -> dict[str, Any]:
        return {"defaults": self.results.defaults}

    def write_files(self, folder: Path) -> None:
        text = tomli_w.dumps(self.results.settings)
        (folder / "study.resolved.toml").write_text(text, encoding="utf-8")


def _defaults(results: StudyResults) -> Iterator[Block]:
    heading = ("Key left out of the study file", "Value used")
    rows, of_zones = list(results.defaults.items()), []
    if len(results.ratios) > FEW_ZONES:
        of_zones = [row for row in rows if row[0].startswith("zones.")]
        rows = [row for row in rows if not row[0].startswith("zones.")]
    yield Table([heading, *rows], "text") if rows else Text("None.")
    if of_zones:
        yield Details("Those of single zones", [Table([heading, *of_zones], "text")])


def _assumptions(results: StudyResults) -> Iterator[str]:
    geodesy, seismicity, draws = (
        results.settings[name] for name in ("geodesy", "seismicity", "monte_carlo")
    )
    stations, step = results.velocities, seismicity.get("magnitude_step")
    frame = stations["frame"].iloc[0] if "frame" in stations else "that of the input"
    yield (
        "Each zone strains uniformly. One rigid rotation and one strain rate are fitted on the "
        f"sphere to the stations within {geodesy['buffer_km']:g} km of it, with "
        f"{geodesy['sigma_floor_mm_yr']:g} mm/yr added to each sigma in quadrature and errors "
        "independent between sites. A poor fit widens the errors; a good one never narrows them. "
        f"Only the rotation depends on the reference frame, here {frame}."
    )
    yield (
        "The geodetic moment rate is 2 μ H A max(|e_min|, |e_max|, |e_min + e_max|) (Savage and "
        "Simpson 1997). Noise inflates it, and so lowers the moment ratio. Each zone's table "
        "estimates by how much; it is not corrected."
    )
    yield (
        f"Magnitudes are Mw{f', rounded to {step:g}' if step else ''}, and the record ends in "
        f"{seismicity['end_year']:.1f}. Events deeper than {seismicity['max_depth_km']:g} km are "
        "left out; those of unknown depth stay."
    )
    yield preparation(results)
    yield (
        f"b is by the {ESTIMATOR_NAMES[seismicity['estimator']]} estimator, and the "
        f"Gutenberg-Richter {_TRUNCATIONS[seismicity['truncation']]} at Mmax. Aftershocks count in "
        "the moment rates, ratios and budgets, as their moment is real. They do not count in the "
        "hazard sources, in Stepp's test or in the pattern of the ratio map. The errors of a and b "
        "treat the events as independent and leave out the errors of the magnitudes. They are "
        "therefore on the small side."
    )
    yield (
        "The budget takes today's strain rate to have held throughout, and no moment to be owed at "
        "its start. A magnitude without a sigma is taken as good to 0.2."
    )
    yield (
        "The seismic strain rate is Kostrov's, Ṁ₀ F / (2 μ V), with F the mean of the unit "
        "tensors. Mechanisms that disagree shorten F, which lowers the strain ratio but not the "
        "moment ratio. The direct sum takes every event since the first year of the completeness "
        "table, each with its own mechanism if it has one and else with F."
    )
    yield (
        f"Intervals come from {draws['draws']:,} draws (seed {draws['seed']}) of the geodetic "
        "tensor, a and b, the thickness and the mechanism, for each Mmax with equal weight. "
        "Outlines, rigidity and completeness are held fixed."
    )
