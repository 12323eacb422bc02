"""Each zone's velocity profile."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pannon_geo.core.formatting import number, with_sigma
from pannon_geo.core.results import zone_table
from pannon_geo.geodesy import (
    VelocityProfile,
)
from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.page.blocks import Block, Pairs, Rows
from pannon_geo.report.page.tables import degrees, spread


class Profiles(StudyChapter):
    def zone_blocks(self, key: str) -> Iterator[Block]:
        profile = self.results.profiles[key]
        yield Pairs("Velocity profile", profile_rows(profile), profile.reason)

    def zone_summary(self, key: str) -> dict[str, Any]:
        return {"profile": self.results.profiles[key]}

    def zone_columns(self) -> Iterator[pd.DataFrame]:
        yield zone_table(self.results.profiles).add_prefix("profile_")


def profile_rows(profile: VelocityProfile) -> Rows:
    return [
        ("Fault strike", degrees(profile.fault_strike)),
        ("Length, km; stations", f"{number(profile.length_km, 0)}; {profile.n_stations}"),
        (
            "Left-lateral slip, mm/yr",
            with_sigma(profile.parallel_mm_yr, profile.parallel_sigma_mm_yr, 2),
        ),
        ("Extension, mm/yr", with_sigma(profile.normal_mm_yr, profile.normal_sigma_mm_yr, 2)),
        ("Width, km", width_text(profile)),
    ]


def width_text(profile: VelocityProfile) -> str:
    text = spread(profile.width_km.median, profile.width_km)
    return text if profile.width_is_resolved or profile.reason else f"{text}, not resolved"
