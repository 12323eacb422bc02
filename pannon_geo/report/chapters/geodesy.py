"""Each zone's strain from GNSS."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pannon_geo.core.formatting import number, percent, scientific, with_sigma
from pannon_geo.core.results import zone_table
from pannon_geo.geodesy import (
    GeodeticStrain,
)
from pannon_geo.maps.base import style
from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.content import StudyResults
from pannon_geo.report.gis_styles import VELOCITIES, GisLayer, marker
from pannon_geo.report.page.blocks import Block, Group, Pairs, Rows, Table, Text
from pannon_geo.report.page.tables import degrees


class Geodesy(StudyChapter):
    def zone_blocks(self, key: str) -> Iterator[Block]:
        strain = self.results.geodetic[key]
        yield Group("GNSS", [Pairs("Uniform fit", geodetic_rows(strain), strain.reason)])
        if means := self.results.field.zones:
            reason = means[key].reason
            beside = (
                Text(f"No mean of the field: {reason}.", "reason")
                if reason
                else Table(field_rows(self.results, key))
            )
            yield Group("Beside the strain field", [beside])

    def zone_summary(self, key: str) -> dict[str, Any]:
        means = self.results.field.zones
        return {"geodetic": self.results.geodetic[key], "field": means and means[key]}

    def zone_columns(self) -> Iterator[pd.DataFrame]:
        yield zone_table(self.results.geodetic).add_prefix("geodetic_")
        if means := self.results.field.zones:
            table = zone_table(means).drop(columns=["misfit", "rotation", "rotation_sigma"])
            yield table.add_prefix("field_")

    def layers(self) -> Iterator[GisLayer]:
        fitted = [
            strain.stations.assign(zone=key)
            for key, strain in self.results.geodetic.items()
            if strain.stations is not None
        ]
        rules = [
            ("Used", "weight > 0", marker("white", 1.4, "triangle")),
            ("Rejected", "ELSE", marker(style.PURPLE, 2.4, "triangle")),
        ]
        if fitted:
            about = f"The stations of each zone's fit, with residuals. {VELOCITIES}"
            stations = pd.concat(fitted, ignore_index=True)
            yield GisLayer("zone_stations", stations, about, ["velocities"], rules)


def geodetic_rows(strain: GeodeticStrain) -> Rows:
    def rate(name: str) -> str:
        return with_sigma(getattr(strain, name), getattr(strain, f"{name}_sigma"))

    chance = "below 0.001" if strain.p_value < 0.001 else number(strain.p_value, 3)
    return [
        ("Stations, of which rejected", f"{strain.n_stations}, {len(strain.rejected_stations)}"),
        ("e_min", rate("e_min")),
        ("e_max", rate("e_max")),
        ("Azimuth of e_min", degrees(strain.e_min_azimuth, strain.e_min_azimuth_sigma)),
        ("Dilatation", rate("dilatation")),
        ("Maximum shear", rate("max_shear")),
        ("Rotation, nrad/yr anticlockwise", rate("rotation")),
        ("Style, and its probability", f"{strain.style}, {percent(strain.style_probability)}"),
        (
            "Moment rate, N·m/yr",
            scientific(strain.moment_rate_nm_yr, strain.moment_rate_sigma_nm_yr),
        ),
        ("Its inflation by noise", f"× {number(strain.moment_rate_inflation, 2)}"),
        ("What noise alone gives, N·m/yr", scientific(strain.moment_rate_of_noise_nm_yr)),
        ("p-value of zero strain", chance),
        ("Misfit (1 is as the sigmas say)", number(strain.misfit, 2)),
    ]


def field_rows(results: StudyResults, key: str) -> Rows:
    """The uniform fit beside the field's mean over the zone, after a row of headings."""
    rows: Rows = [
        ("Geodetic rate from", "e_min", "e_max", "Azimuth", "Dilatation", "Maximum shear")
    ]
    both = {
        "The uniform fit": results.geodetic[key],
        "The mean of the field": (results.field.zones or {})[key],
    }
    for label, each in both.items():
        rates = [
            with_sigma(getattr(each, name), getattr(each, f"{name}_sigma"))
            for name in ("e_min", "e_max", "dilatation", "max_shear")
        ]
        rows.append(
            (label, *rates[:2], degrees(each.e_min_azimuth, each.e_min_azimuth_sigma), *rates[2:])
        )
    return rows
