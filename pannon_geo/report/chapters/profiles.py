"""Each zone's velocity profile."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pannon_geo.core.formatting import number, with_sigma
from pannon_geo.core.results import zone_table
from pannon_geo.geodesy import (
    VelocityProfile,
)
from pannon_geo.maps.base import style
from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.page.blocks import Block, Group, Pairs, Rows, Text
from pannon_geo.report.page.plots import Axis, Mark, Plot
from pannon_geo.report.page.tables import degrees, spread


class Profiles(StudyChapter):
    def zone_blocks(self, key: str) -> Iterator[Block]:
        profile = self.results.profiles[key]
        if profile.reason:
            yield Group("Velocity profile", [Text(f"No estimate: {profile.reason}.", "reason")])
            return
        notes = [f"Stations rejected: {', '.join(profile.rejected_stations) or 'none'}."]
        notes.append(f"Source of the strike: {profile.strike_source}.")
        table = Pairs("The step across the zone", profile_rows(profile), notes=notes)
        yield Group("Velocity profile", [table, _velocities(profile)])

    def zone_summary(self, key: str) -> dict[str, Any]:
        return {"profile": self.results.profiles[key]}

    def zone_columns(self) -> Iterator[pd.DataFrame]:
        yield zone_table(self.results.profiles).add_prefix("profile_")


def profile_rows(profile: VelocityProfile) -> Rows:
    return [
        ("Fault strike", degrees(profile.fault_strike)),
        ("Length, km", number(profile.length_km, 0)),
        ("Stations", str(profile.n_stations)),
        (
            "Left-lateral slip, mm/yr",
            with_sigma(profile.parallel_mm_yr, profile.parallel_sigma_mm_yr, 2),
        ),
        ("Extension, mm/yr", with_sigma(profile.normal_mm_yr, profile.normal_sigma_mm_yr, 2)),
        ("Width, km", width_text(profile)),
    ]


def _velocities(profile: VelocityProfile) -> Plot:
    used, marks = profile.stations[profile.stations["used"]], []
    curve = profile.curve.iloc[np.linspace(0, len(profile.curve) - 1, 41).round().astype(int)]
    for name, colour, label in (
        ("parallel", style.BLUE, "Along strike, left-lateral +"),
        ("normal", style.VERMILION, "Across it, extension +"),
    ):
        rates, sigmas = used[name].to_numpy(), used[f"{name}_sigma"].to_numpy()
        marks += [
            Mark(
                "points", used["distance_km"], rates, rates - sigmas, rates + sigmas, colour, label
            ),
            Mark("line", curve["distance_km"], curve[name], colour=colour),
        ]
    towards = (profile.fault_strike + 90) % 360
    x = Axis(f"Distance from the centre towards {towards:.0f}°, km", used["distance_km"])
    y = Axis("Velocity, mm/yr", used[["parallel", "normal"]].to_numpy())
    return Plot("Velocities, free of rigid rotation", x, y, marks)


def width_text(profile: VelocityProfile) -> str:
    text = spread(profile.width_km.median, profile.width_km)
    return text if profile.width_is_resolved or profile.reason else f"{text}, not resolved"
