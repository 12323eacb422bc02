"""The assumptions behind a study, and the defaults that it took."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomli_w

from pannon_geo.core.formatting import number
from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.chapters.seismicity import preparation
from pannon_geo.report.content import StudyResults
from pannon_geo.report.page.blocks import Block, Group, Items, Rows, Section, Table, Text
from pannon_geo.seismicity.recurrence import ESTIMATOR_NAMES

_TRUNCATIONS = {
    "density": "density is cut",
    "cumulative": "cumulative curve is cut",
    "tapered": "law is tapered",
}


class Method(StudyChapter):
    def sections(self) -> Iterator[Section]:
        results = self.results
        tables: Rows = [("Zone", "Complete at", "Mmax")]
        for key, each in results.seismic.items():
            if each.completeness:
                steps = ", ".join(f"M {m:g} from {year:g}" for year, m in each.completeness)
                mmax = ", ".join(map(number, each.mmax))
                tables.append(
                    (key, f"{steps} ({each.completeness_source})", f"{mmax} ({each.mmax_source})")
                )
        defaults: Rows = [
            ("Key left out of the study file", "Value used"),
            *results.defaults.items(),
        ]
        blocks: list[Block] = [
            Items([*results.settings["notes"], *_assumptions(results)]),
            Group("Completeness and Mmax", [Table(tables, "text")]),
            Group(
                "Defaults used", [Table(defaults, "text") if results.defaults else Text("None.")]
            ),
            Group(
                "Left out within the zones",
                [Items([_left_out(results, key) for key in results.seismic], "small")],
            ),
        ]
        yield Section("assumptions", "Assumptions", blocks)

    def summary(self) -> dict[str, Any]:
        return {"defaults": self.results.defaults}

    def write_files(self, folder: Path) -> None:
        text = tomli_w.dumps(self.results.settings)
        (folder / "study.resolved.toml").write_text(text, encoding="utf-8")


def _left_out(results: StudyResults, key: str) -> str:
    seismic = results.seismic[key]
    by_fit, by_profile = (
        ", ".join(each[key].rejected_stations) or "none"
        for each in (results.geodetic, results.profiles)
    )
    text = f"{key}. Stations rejected by the strain fit: {by_fit}; by the profile: {by_profile}."
    if not seismic.reason:
        outside = seismic.n_in_zone - seismic.n_events
        text += f" Events outside the complete periods, and so not in a and b: {outside}."
    return text + "".join(f" {why.capitalize()}: {count}." for why, count in seismic.left_out)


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
