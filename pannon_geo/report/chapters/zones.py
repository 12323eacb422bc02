"""The zones: a section, a row and a feature for each, to which every subject adds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pannon_geo import maps
from pannon_geo.core.formatting import (
    number,
    percent_interval,
    with_sigma,
)
from pannon_geo.core.results import as_record, zone_table
from pannon_geo.deformation.ratio_sentence import Measure
from pannon_geo.io.tables.column_names import unique
from pannon_geo.io.write import write_csv, write_xlsx
from pannon_geo.maps.base import classes, style
from pannon_geo.maps.base.interactive import InteractiveMap
from pannon_geo.models import layers
from pannon_geo.report.chapters.base import Chapter, StudyChapter
from pannon_geo.report.content import StudyResults
from pannon_geo.report.figures import Chart, Drawing, panels
from pannon_geo.report.gis_styles import RATES, GisLayer, Rule, fill, line
from pannon_geo.report.page.blocks import (
    Block,
    Figure,
    Section,
    Text,
)

# The longest strain axis reaches this share of the typical zone's size from its centre.
_AXIS_REACH = 0.4


@dataclass
class Zones(StudyChapter):
    subjects: Sequence[Chapter]

    def sections(self) -> Iterator[Section]:
        for key, anchor in zone_anchors(self.results).items():
            name = self.results.ratios[key].zone.name
            blocks = [block for each in (self, *self.subjects) for block in each.zone_blocks(key)]
            yield Section(anchor, key if name == key else f"{key}: {name}", blocks, link=key)

    def zone_blocks(self, key: str) -> Iterator[Block]:
        ratio = self.results.ratios[key]
        zone, thickness = ratio.zone, ratio.zone.parameters.thickness_km
        yield Text(ratio.finding, "lead")
        yield Text(
            f"{number(zone.area_km2, 0)} km²{', approximate outline' * zone.approximate}; "
            f"thickness {thickness.mean:g}"
            + (f" ± {thickness.sigma:g} km" if thickness.sigma else " km, taken as exact")
            + f"; rigidity {zone.parameters.rigidity_gpa:g} GPa. Strain rates are in nanostrain/yr."
            + f" There is {ratio.reason}." * bool(ratio.reason and ratio.by_mmax),
            "small",
        )
        yield from (Text(note, "reason") for note in self.results.seismic[key].notes)
        caption = "Rates are corrected for completeness, and the profile is free of rigid rotation."
        yield Figure(zone_anchors(self.results)[key], f"Charts for {key}. {caption}")

    def zone_figures(self, key: str, name: str) -> Iterator[Drawing]:
        if not (self.results.seismic[key].reason and self.results.profiles[key].reason):
            yield name, partial(_zone_charts, self.results, key)

    def summary(self) -> dict[str, Any]:
        return {"zones": {key: self.zone_summary(key) for key in self.results.ratios}}

    def zone_summary(self, key: str) -> dict[str, Any]:
        zone = self.results.ratios[key].zone
        record = {
            "name": zone.name,
            "approximate": zone.approximate,
            "area_km2": zone.area_km2,
            "thickness_km": zone.parameters.thickness_km.model_dump(),
            "rigidity_gpa": zone.parameters.rigidity_gpa,
            **as_record(self.results.ratios[key]),
        }
        for chapter in self.subjects:
            record |= chapter.zone_summary(key)
        return record

    @cached_property
    def features(self) -> gpd.GeoDataFrame:
        """The zones layer with each zone's figures."""
        results = self.results
        tables = [table for each in self.subjects for table in each.zone_columns()]
        figures = pd.concat([zone_table(results.ratios), *tables], axis=1).copy()
        figures = figures.loc[:, ~figures.columns.str.endswith("synthetic")]
        figures.insert(0, "area_km2", [each.zone.area_km2 for each in results.ratios.values()])
        # The zones may come from an earlier report, whose figures these replace.
        given = results.zones.drop(columns=figures.columns, errors="ignore")
        return given.join(figures, on="zone").assign(synthetic=results.synthetic)

    def layers(self) -> Iterator[GisLayer]:
        roles = ("zones", "velocities", "catalogue", "mechanisms")
        about = f"Zones and their results. Ratios are fractions, moment rates in N·m/yr. {RATES}"
        yield GisLayer("zones", self.features, about, roles, _ratio_rules(), labels="zone")
        rules = [
            (
                f"{source.capitalize()} {sense}",
                f"source = '{source}' AND sense = '{sense}'",
                line(colour, width, dashes),
            )
            for source, colour, width in (
                ("geodetic", style.GEODETIC, 1.2),
                ("seismic", style.SEISMIC, 0.7),
            )
            for sense, dashes in (("contraction", "solid"), ("extension", "dot"))
        ]
        about = f"Each zone's principal rates. {RATES}"
        yield GisLayer("strain_axes", _strain_axes(self.results), about, roles[1:], rules)

    def write_files(self, folder: Path) -> None:
        table = pd.DataFrame(self.features.drop(columns="geometry"))
        write_csv(table, folder / "zones.csv")
        write_xlsx({"zones": table}, folder / "zones.xlsx")

    def explore(self, view: InteractiveMap) -> None:
        _zones(view, self.results)


def zone_anchors(results: StudyResults) -> dict[str, str]:
    """A safe and distinct file name for each zone's charts."""
    safe = ("zone_" + re.sub(r"[^A-Za-z0-9_-]", "_", key) for key in results.ratios)
    return dict(zip(results.ratios, unique(safe, 60), strict=True))


def telling_measure(results: StudyResults, keys: list[str]) -> Measure:
    """The strain ratio, unless the finding for one of the zones rests on the moment ratio."""
    needed = {results.ratios[key].measure for key in keys}
    return "moment_ratio" if "moment_ratio" in needed else "strain_ratio"


def _zone_charts(results: StudyResults, key: str) -> Axes:
    """The charts that have something to show, without gaps for the others."""
    seismic, ratio, profile = results.seismic[key], results.ratios[key], results.profiles[key]
    top: list[Chart] = [] if seismic.reason else [partial(maps.recurrence, seismic)]
    if ratio.by_mmax:
        top.append(partial(maps.ratio_distribution, ratio, measure=telling_measure(results, [key])))
    bottom: list[Chart] = [] if profile.reason else [partial(maps.profile, profile)]
    return panels([(top, 2.6), (bottom, 2.6)])


def _strain_axes(results: StudyResults) -> gpd.GeoDataFrame:
    """A line through each zone's centre for each principal rate, with one scale for each source."""
    reach_km = _AXIS_REACH * np.sqrt(
        np.median([each.zone.area_km2 for each in results.ratios.values()])
    )
    rows, arms = [], []
    for source, strains in (("geodetic", results.geodetic), ("seismic", results.seismic)):
        found = [each for each in strains.values() if np.isfinite(each.e_min)]
        largest = max((max(-each.e_min, each.e_max) for each in found), default=0) or 1.0
        for strain in found:
            for axis, turn in (("e_min", 0), ("e_max", 90)):
                rate, azimuth = getattr(strain, axis), (strain.e_min_azimuth + turn) % 180
                arms.append((*strain.zone.centre, azimuth, reach_km * abs(rate) / largest))
                sense = "contraction" if rate < 0 else "extension"
                figures = (rate, azimuth, strain.e_min_azimuth_sigma, 2 * reach_km / largest)
                rows.append((strain.zone.id, source, axis, sense, *figures))
    text = ["zone", "source", "axis", "sense"]
    numbers = ["rate", "azimuth", "azimuth_sigma", "km_per_nanostrain"]
    table = pd.DataFrame(rows, columns=text + numbers)
    table = table.astype(dict.fromkeys(text, "str") | dict.fromkeys(numbers, "float"))
    return gpd.GeoDataFrame(
        table, geometry=layers.axis_lines(*np.reshape(arms, (-1, 4)).T), crs=layers.CRS
    )


def _ratio_rules() -> list[Rule]:
    """By the ratio of each zone's finding, or by its lower limit where only that holds."""
    of_strain, of_moment = (
        f"if(is_lower_limit, {name}_p05, {name}_median)"
        for name in ("strain_ratio", "moment_ratio")
    )
    value = f"100 * if(measure = 'strain_ratio', {of_strain}, {of_moment})"
    bounds = pairwise([0, *classes.ZONE_PERCENTS, 10**12])
    rules = [
        (f"Ratio {label}", f"{value} >= {low} AND {value} < {high}", fill(colour))
        for (low, high), label, colour in zip(
            bounds, classes.ZONE_RATIO_LABELS, classes.ZONE_RATIO_COLOURS, strict=True
        )
    ]
    return [
        *rules,
        ("Lower limit only", "is_lower_limit", fill(style.GREY, "b_diagonal")),
        ("No ratio", "ELSE", fill(classes.NO_RATIO)),
    ]


def _zones(view: InteractiveMap, results: StudyResults) -> None:
    view.switch("zones", "Zones")
    rows = [
        {
            "zone": key if ratio.zone.name == key else f"{key}: {ratio.zone.name}",
            "strain": percent_interval(ratio.strain_ratio),
            "moment": percent_interval(ratio.moment_ratio),
            "rate": with_sigma(results.geodetic[key].e_min, results.geodetic[key].e_min_sigma),
            "conclusion": ratio.conclusion or "no ratio",
        }
        for key, ratio in results.ratios.items()
    ]
    tips = [
        ("Zone", "@zone"),
        ("Geodetic contraction", "@rate nanostrain/yr"),
        ("Strain ratio", "@strain"),
        ("Moment ratio", "@moment"),
        ("Conclusion", "@conclusion"),
    ]
    shapes = view.outlines([ratio.zone.outline for ratio in results.ratios.values()])
    look = {"fill_color": style.ORANGE, "fill_alpha": 0.08, "line_color": style.INK}
    view.add(
        "multi_polygons",
        shapes | pd.DataFrame(rows).to_dict("list"),
        tips,
        "below",
        xs="xs",
        ys="ys",
        **look,
    )
