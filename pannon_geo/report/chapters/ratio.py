"""Each zone's ratio: its figures, its distribution, and what it depends on."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pannon_geo import maps
from pannon_geo.core.formatting import number, percent
from pannon_geo.deformation import Sensitivity, ZoneRatio
from pannon_geo.maps.base import style
from pannon_geo.maps.base.chart_style import SERIES
from pannon_geo.maps.base.sheet import Chart, panels
from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.chapters.verdicts import beside, deficit_text
from pannon_geo.report.figures import Drawing
from pannon_geo.report.page.blocks import Block, Group, Pairs, Rows, Text
from pannon_geo.report.page.plots import Axis, Mark, Plot
from pannon_geo.report.page.tables import bounds, degrees, limit_of, ratio_text, spread

_LABEL = "Moment ratio, %"
_FULLY_SEISMIC = Mark("rule", 100, label="Fully seismic")


class Ratio(StudyChapter):
    def zone_blocks(self, key: str) -> Iterator[Block]:
        ratio, tried = self.results.ratios[key], self.results.sensitivity.get(key)
        if not ratio.by_mmax:
            return
        yield Pairs("The ratio", self._rows(ratio))
        yield from _distribution(ratio)
        blocks: list[Block] = [_drivers(ratio)] if ratio.drivers else []
        if tried and tried.alternatives:
            blocks = [Text(tried.finding), _alternatives(tried), *blocks]
            blocks += [
                Text(f"With “{each.name}” there is {each.reason}.", "small")
                for each in tried.alternatives
                if not each.conclusion
            ]
        if blocks:
            yield Group("What the ratio depends on", blocks)

    def _rows(self, ratio: ZoneRatio) -> Rows:
        name, second = beside(ratio)
        rows: Rows = [("Moment ratio", ratio_text(ratio, ratio.moment_ratio))]
        if len(ratio.by_mmax) > 1:
            rows += [
                (f"… if Mmax is {number(each.mmax)}", ratio_text(ratio, each.moment_ratio))
                for each in ratio.by_mmax
            ]
        rows += [
            ("… by the direct sum of the events", percent(ratio.direct_moment_ratio)),
            ("Deficit, N·m/yr", " ".join(deficit_text(ratio))),
        ]
        if not math.isnan(second.median):
            rows.append((name, ratio_text(ratio, second)))
        if not math.isnan((angle := ratio.axis_angle).median):
            rows.append(("Angle between the axes", spread(angle.median, angle, degrees)))
        return rows

    def zone_figures(self, key: str, name: str) -> Iterator[Drawing]:
        """The charts that have something to show, without gaps for the others."""
        results = self.results
        seismic, ratio, profile = results.seismic[key], results.ratios[key], results.profiles[key]
        top: list[Chart] = [] if seismic.reason else [partial(maps.recurrence, seismic)]
        if ratio.by_mmax:
            top.append(partial(maps.ratio_distribution, ratio, measure="moment_ratio"))
        bottom: list[Chart] = [] if profile.reason else [partial(maps.profile, profile)]
        if top or bottom:
            yield name, partial(panels, [(top, 2.6), (bottom, 2.6)])

    def zone_summary(self, key: str) -> dict[str, Sensitivity | None]:
        return {"sensitivity": self.results.sensitivity.get(key)}


def _distribution(ratio: ZoneRatio) -> Iterator[Plot]:
    draws = ratio.moment_draws
    powers = [2 + np.log10(each[np.isfinite(each) & (each > 0)]) for each in draws]
    if not len(every := np.concatenate(powers)):
        return
    low, high = np.quantile(every[::7], [0.003, 0.995])
    edges = np.linspace(min(low, 2) - 0.2, max(high, 2) + 0.2, 61)
    centres, width = 10 ** ((edges[1:] + edges[:-1]) / 2), edges[1] - edges[0]
    counts = np.array([np.histogram(each, 60, (edges[0], edges[-1]))[0] for each in powers])
    densities = gaussian_filter1d(counts / (draws.shape[1] * width), 0.8)
    first, last = np.multiply(100, bounds(ratio, ratio.moment_ratio))
    label = "Within the limit" if limit_of(ratio) else "90% interval"
    marks = [Mark("shade", low=first, high=last, colour=style.GREY, label=label), _FULLY_SEISMIC]
    for row, (each, density) in enumerate(zip(ratio.by_mmax, densities, strict=True)):
        shown = np.maximum(density, 1e-3 * density.max()) > 2e-3 * density.max()
        colour, label = SERIES[row % len(SERIES)], f"Mmax {number(each.mmax)}"
        marks.append(Mark("line", centres[shown], density[shown], colour=colour, label=label))
    y = Axis("Probability per decade", [0, densities.max()])
    yield Plot("Its distribution", Axis(_LABEL, centres, log=True), y, marks)


def _drivers(ratio: ZoneRatio) -> Plot:
    spans = 100 * np.array([[each.low, each.high] for each in ratio.drivers])
    is_drawn = np.array([each.in_interval for each in ratio.drivers])
    marks = [
        Mark("spans", None, np.flatnonzero(rows), spans[rows, 0], spans[rows, 1], colour, label)
        for rows, colour, label in (
            (is_drawn, style.SEISMIC, "In the interval"),
            (~is_drawn, "#b5b5b5", "Treated as exact"),
        )
    ]
    marks.append(Mark("rule", 100 * ratio.best_ratio, label="Best estimate"))
    x, y = Axis(_LABEL, spans, log=True), Axis(names=[each.name for each in ratio.drivers])
    note = "Each input moves alone, with the others at their best estimates."
    return Plot("How far each input moves it", x, y, marks, note)


def _alternatives(tried: Sensitivity) -> Plot:
    cases = [tried.main, *tried.alternatives]
    median, low, high = 100 * np.array([list(vars(each.moment_ratio).values()) for each in cases]).T
    kinds = np.array([0, *(1 if each.agrees else 2 for each in cases[1:])])
    marks = [Mark("shade", low=low[0], high=high[0], colour=style.GREY), _FULLY_SEISMIC]
    looks = ((style.INK, ""), (style.BLUE, "Same conclusion"), (style.VERMILION, "Another"))
    for kind, (colour, label) in enumerate(looks):
        rows = np.flatnonzero(kinds == kind)
        marks.append(Mark("spans", median[rows], rows, low[rows], high[rows], colour, label))
    x, y = Axis(_LABEL, [*low, *high, 100], log=True), Axis(names=[each.name for each in cases])
    note = "Lines are 90% intervals; one that reaches the edge is open."
    return Plot("Under other choices", x, y, marks, note)
