"""The answer with which the page opens."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from pannon_geo import maps
from pannon_geo.core.formatting import significant, with_sigma
from pannon_geo.maps.base.interactive import InteractiveMap
from pannon_geo.maps.base.view import choose_view
from pannon_geo.report.chapters.base import Chapter, StudyChapter
from pannon_geo.report.chapters.budget import support
from pannon_geo.report.chapters.comparison import headline_comparison
from pannon_geo.report.chapters.zones import telling_measure
from pannon_geo.report.content import StudyResults
from pannon_geo.report.figures import Drawing
from pannon_geo.report.page.blocks import Explorer, Figure, Items, Rows, Section, Table, Text
from pannon_geo.report.page.tables import degrees, ratio_text


@dataclass
class Findings(StudyChapter):
    others: Sequence[Chapter]

    def sections(self) -> Iterator[Section]:
        results = self.results
        sentences = [_finding(results, key) for key in results.ratios]
        sentences += [each for chapter in self.others for each in chapter.headlines()]
        legend = (
            "Strain rates are in nanostrain/yr, with extension positive; e_min is the horizontal "
            "contraction. The strain ratio is seismic over geodetic contraction, and the moment "
            "ratio compares the moment rates. ± is one standard deviation, and brackets hold the "
            "90% interval."
        )
        if any(each.is_lower_limit for each in results.ratios.values()):
            legend += (
                " † GNSS cannot tell the strain from zero, so only the interval's lower end holds."
            )
        blocks = [
            Items(sentences, "findings"),
            Table(overview(results)),
            Text(legend, "small"),
            Figure("ratios", "The seismic/geodetic ratio of each zone."),
            Figure("strain_axes", "Geodetic and seismic strain rates."),
        ]
        yield Section("findings", "Findings", blocks)
        zones = [each.zone for each in results.ratios.values()]
        view = InteractiveMap(choose_view(None, zones, None, None, None), results.synthetic)
        for chapter in self.others:
            chapter.explore(view)
        yield Section("explore", "Explore", [Explorer("zones", view)], style="on-screen")

    def figures(self) -> Iterator[Drawing]:
        results = self.results
        measure = telling_measure(results, list(results.ratios))
        yield "ratios", partial(maps.ratios, results.ratios, measure=measure)
        yield "strain_axes", partial(maps.strain_axes, results.geodetic, results.seismic)


def _finding(results: StudyResults, key: str) -> str:
    text = results.ratios[key].finding
    if results.sensitivity and results.ratios[key].conclusion:
        text += f" {support(results.sensitivity[key])}"
    if compared := headline_comparison(results, key):
        text += f" This study against “{results.settings['reference_label']}”: {compared}."
    return text


def overview(results: StudyResults) -> Rows:
    """A row per zone, after a row of headings."""
    rows: Rows = [
        ("Zone", "Geodetic e_min", "Seismic e_min", "Axes apart", "Strain ratio", "Moment ratio")
    ]
    for key, ratio in results.ratios.items():
        geodetic = results.geodetic[key]
        rows.append(
            (
                key,
                with_sigma(geodetic.e_min, geodetic.e_min_sigma),
                significant(results.seismic[key].e_min),
                degrees(ratio.axis_angle.median),
                ratio_text(ratio, ratio.strain_ratio),
                ratio_text(ratio, ratio.moment_ratio),
            )
        )
    return rows
