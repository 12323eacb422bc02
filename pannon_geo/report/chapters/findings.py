"""The answer with which the page opens: the map, the total, the findings and the table."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from markupsafe import Markup

from pannon_geo import maps
from pannon_geo.core.formatting import MISSING, number, percent_interval
from pannon_geo.core.units import magnitude_from_moment
from pannon_geo.deformation import GroupBudget, ZoneRatio
from pannon_geo.deformation.quality import RULES, SERIOUS
from pannon_geo.maps.base import classes
from pannon_geo.maps.base.interactive import InteractiveMap
from pannon_geo.maps.base.view import View, choose_view
from pannon_geo.models.provenance import counted
from pannon_geo.report.chapters.base import Chapter, StudyChapter
from pannon_geo.report.chapters.verdicts import (
    FEW_ZONES,
    beside,
    by_deficit,
    caution_words,
    deficit_rate,
    deficit_text,
    in_words,
    support,
    without_draws,
    zone_anchors,
    zone_title,
)
from pannon_geo.report.content import StudyResults
from pannon_geo.report.figures import Drawing
from pannon_geo.report.page.blocks import (
    Block,
    Explorer,
    Group,
    Items,
    Rows,
    Section,
    Table,
    Text,
)
from pannon_geo.report.page.tables import bounds, limit_of, moment_text, ratio_text
from pannon_geo.report.page.zone_map import MappedZone, ZoneMap
from pannon_geo.report.page.zone_table import Bar, Cell, Column, Row, ZoneTable

_NAMED = 5
_DEFICIT = Column("Deficit, N·m/yr", falling=True)


@dataclass
class Findings(StudyChapter):
    others: Sequence[Chapter]

    def sections(self) -> Iterator[Section]:
        results, anchors = self.results, zone_anchors(self.results)
        ratios, is_few = results.ratios, len(results.ratios) <= FEW_ZONES
        view = choose_view(None, [each.zone for each in ratios.values()], None, None, None)
        notes: list[Block] = []
        if results.total and len(ratios) > 1:
            notes.append(Text(results.total.finding, "lead"))
        notes += [Group(title, [Items(texts)]) for title, texts in _findings(results, anchors)]
        more = [sentence for chapter in self.others for sentence in chapter.headlines()]
        named = [each.zone.id for each in _short(results)[:_NAMED]]
        mapped = [
            replace(
                _mapped(results, each, anchors[each.zone.id]),
                is_named=is_few or each.zone.id in named,
            )
            for each in by_deficit(results)
        ]
        mapped.sort(key=lambda zone: not zone.is_named)
        # A few zones' whole findings fill the column beside the map.
        blocks: list[Block] = [ZoneMap(view, mapped, results.synthetic, notes)]
        (blocks if is_few else notes).append(Items(more, "small"))
        if results.groups:
            blocks.append(Table(_sums(results)))
        yield Section("findings", "Findings", blocks)
        yield Section("zones", "Zones", list(_table_blocks(results, anchors)))
        yield Section("explore", "Explore", [self._explorer(view)], style="on-screen")

    def summary(self) -> dict[str, Any]:
        return {"total": self.results.total, "groups": self.results.groups}

    def _explorer(self, view: View) -> Explorer:
        explorer = InteractiveMap(view, self.results.synthetic)
        for chapter in self.others:
            chapter.explore(explorer)
        return Explorer("zones", explorer)

    def figures(self) -> Iterator[Drawing]:
        yield "ratios", partial(maps.ratios, without_draws(self.results))


def overview(results: StudyResults, most: int | None = 20) -> Rows:
    """For a terminal: headings, the total and the groups, and the zones of the largest deficit."""
    rows: Rows = [("Zone", "Moment ratio", "Quality", "Deficit, N·m/yr", "Conclusion")]
    for name, each in _named_sums(results).items():
        deficit = moment_text(each.deficit_nm_yr)[0]
        rows.append(
            (
                name,
                percent_interval(each.moment_ratio),
                "",
                deficit,
                counted(len(each.zones), "zone"),
            )
        )
    for ratio in by_deficit(results)[:most]:
        rows.append(
            (
                ratio.zone.id,
                ratio_text(ratio, ratio.moment_ratio),
                ratio.quality or MISSING,
                deficit_text(ratio)[0],
                ratio.conclusion or "no ratio",
            )
        )
    return rows


def headlines(results: StudyResults) -> list[str]:
    """The page's first findings as plain sentences."""
    total = [results.total.finding] if results.total and len(results.ratios) > 1 else []
    return total + [
        Markup(text).striptags() for _, texts in _findings(results, {}) for text in texts
    ]


def _findings(results: StudyResults, anchors: dict[str, str]) -> Iterator[tuple[str, list[Markup]]]:
    def link(ratio: ZoneRatio, text: str | None = None) -> Markup:
        key = ratio.zone.id
        return Markup('<a href="#{}"><b>{}</b></a>').format(anchors.get(key), text or key)

    def listed(ratios: Sequence[ZoneRatio]) -> Markup:
        rest = f" and {len(ratios) - _NAMED} more" if len(ratios) > _NAMED else ""
        return Markup(", ").join(map(link, ratios[:_NAMED])) + rest

    ranked = by_deficit(results)
    if len(ranked) <= FEW_ZONES:
        texts = [
            (link(each, zone_title(each)) + ". " if anchors else Markup())
            + f"{each.finding}{support(results, each)} {_trust(results, each)}"
            for each in ranked
        ]
        yield "By zone", texts
        return
    short = _short(results)
    texts = [link(each, zone_title(each)) + _shortfall(results, each) for each in short[:_NAMED]]
    sound = [each for each in short[_NAMED:] if each.quality in ("A", "B")]
    if sound and sum(each.quality in ("A", "B") for each in short[:_NAMED]) < 3:
        texts.append("Of quality A or B, there follow " + listed(sound) + ".")
    none = Markup("No zone's 90% interval lies wholly under 100%.")
    yield "Largest deficits", texts or [none]

    graded = Counter(each.quality for each in ranked)
    counts = [f"{graded[letter]} {letter}" for letter in RULES if graded[letter]]
    counts += [f"{graded[None]} without a ratio"] * bool(graded[None])
    limits = sum(bool(each.quality and limit_of(each)) for each in ranked)
    texts = [
        Markup(
            'The zones by <a href="#quality">quality</a>, from best to worst: {}. The whole 90% '
            "interval lies under 100% in {} of {}{}."
        ).format(
            ", ".join(counts),
            len(short),
            len(ranked),
            f"; {limits} have only a limit" * (limits > 1),
        )
    ]
    common = Counter(code for each in ranked for code in {c.code for c in each.cautions} & SERIOUS)
    if most := sorted(common.items(), key=lambda each: (-each[1], each[0]))[:3]:
        words = ", ".join(f"{in_words(code)} ({count})" for code, count in most)
        texts.append(Markup("The commonest serious cautions: {}.").format(words))
    if over := [each for each in ranked[::-1] if bounds(each, each.moment_ratio)[0] > 1]:
        texts.append(
            "Earthquakes outpace the loading in "
            + listed(over)
            + ", which calls for a check of Mmax, the thickness and the catalogue."
        )
    yield "How far to trust this", texts


def _short(results: StudyResults) -> list[ZoneRatio]:
    """The zones whose whole interval shows a deficit, the largest first."""
    return [each for each in by_deficit(results) if bounds(each, each.moment_ratio)[1] < 1]


def _shortfall(results: StudyResults, ratio: ZoneRatio) -> str:
    century = number(float(magnitude_from_moment(100 * max(deficit_rate(ratio), 1))))
    least = "at least " * (limit_of(ratio) < 0)
    return (
        f" releases {ratio_text(ratio, ratio.moment_ratio)}; the rest equals {least}one "
        f"M\xa0{century} a century. {_trust(results, ratio)}{support(results, ratio, if_weak=True)}"
    )


def _trust(results: StudyResults, ratio: ZoneRatio) -> str:
    if ratio.quality is None:
        return ""
    words = caution_words(results, ratio)
    return f"Quality {ratio.quality}{': ' * bool(words)}{words}."


def _mapped(results: StudyResults, ratio: ZoneRatio, anchor: str) -> MappedZone:
    limit, interval = limit_of(ratio), ratio.moment_ratio
    value = {0: interval.median, 1: interval.p05, -1: interval.p95}[limit]
    found = "No ratio" if math.isnan(value) else f"Moment ratio {ratio_text(ratio, interval)}"
    tip = f"{zone_title(ratio)}\n{found}\n{_trust(results, ratio)}".strip()
    return MappedZone(ratio.zone.id, anchor, ratio.zone.outline, value, limit, ratio.quality, tip)


def _named_sums(results: StudyResults) -> dict[str, GroupBudget]:
    total = {"Total": results.total} if results.total and len(results.ratios) > 1 else {}
    return total | {
        name + " (group)" * (name in total): each for name, each in results.groups.items()
    }


def _sums(results: StudyResults) -> Rows:
    return [
        ("Sum over", "Zones", "Moment ratio", "Loading, N·m/yr", "Deficit, N·m/yr"),
        *(
            (
                name,
                f"{len(each.zones)} of {len(each.zones) + len(each.left_out)}",
                percent_interval(each.moment_ratio),
                " ".join(moment_text(each.loading_nm_yr)),
                " ".join(moment_text(each.deficit_nm_yr)),
            )
            for name, each in _named_sums(results).items()
        ),
    ]


def _table_blocks(results: StudyResults, anchors: dict[str, str]) -> Iterator[Block]:
    ranked = by_deficit(results)
    columns = [
        Column("Zone"),
        Column("Moment ratio", "left"),
        Column("Quality", "left"),
        _DEFICIT,
        Column("Strain ratio", "minor"),
        Column("Conclusion", "left minor"),
        Column("Cautions", "left wraps minor"),
    ]
    rows = [_row(results, ratio, anchors[ratio.zone.id]) for ratio in ranked]
    filters = {}
    if len(rows) > FEW_ZONES:
        filters["quality"] = {"A or B": "AB", **{each: each for each in "ABCD"}}
        filters["conclusion"] = {
            each: [each] for each in sorted({r.facts["conclusion"] for r in rows})
        }
        if results.groups:
            filters["group"] = {name: [str(row)] for row, name in enumerate(results.groups)}
    yield Text(
        "The moment ratio is the moment that earthquakes release over that which GNSS shows to be "
        "loading, and the deficit is their difference. A deficit is aseismic, or is building up as "
        "strain. Brackets and bars hold the 90% interval, in the figure's own unit; "
        "a bar runs from 1% to 1,000%, and its "
        "line marks 100%. The strain ratio compares the horizontal contraction, or the extension "
        "where a zone extends.",
        "small",
    )
    yield ZoneTable(columns, rows, _DEFICIT, filters)
    rules: list[str] = [Markup("<b>{}</b>: {}").format(*each) for each in RULES.items()]
    rules.append(f"The serious cautions are: {', '.join(map(in_words, sorted(SERIOUS)))}.")
    yield Group(
        Markup('<span id="quality">What the quality letters mean</span>'), [Items(rules, "small")]
    )


def _row(results: StudyResults, ratio: ZoneRatio, anchor: str) -> Row:
    key, name = ratio.zone.id, ratio.zone.name
    shown, (low, high) = _mapped(results, ratio, anchor), bounds(ratio, ratio.moment_ratio)
    median = math.nan if shown.limit else shown.ratio
    bar = None if math.isnan(shown.ratio) else Bar(low, median, high, classes.ratio_colour(median))
    deficit, spread = deficit_text(ratio)
    conclusion, (kind, second) = ratio.conclusion or "no ratio", beside(ratio)
    cells = [
        Cell(key, more=name * (name != key)),
        Cell(ratio_text(ratio, ratio.moment_ratio), shown.ratio, bar=bar),
        Cell(ratio.quality or MISSING),
        Cell(deficit, deficit_rate(ratio), spread),
        Cell(
            ratio_text(ratio, second).partition(" (")[0],
            second.median,
            "extension" * (kind == "Extension ratio"),
        ),
        Cell(conclusion),
        Cell((caution_words(results, ratio) if ratio.quality else ratio.reason) or MISSING),
    ]
    groups = (str(row) for row, each in enumerate(results.groups.values()) if key in each.zones)
    facts = {"quality": ratio.quality or "", "conclusion": conclusion, "group": "|".join(groups)}
    return Row(anchor, facts, cells)
