"""Each zone's moment budget, and its ratio under other choices."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from pannon_geo import maps
from pannon_geo.core.formatting import (
    number,
    percent,
    power_of_ten,
    significant,
)
from pannon_geo.core.results import Interval, zone_table
from pannon_geo.deformation import MomentBudget, Sensitivity
from pannon_geo.deformation.budget import chance, magnitude_range
from pannon_geo.maps.base.chart_style import height_of
from pannon_geo.models.provenance import counted
from pannon_geo.report.chapters.base import StudyChapter
from pannon_geo.report.chapters.zones import zone_anchors
from pannon_geo.report.content import StudyResults
from pannon_geo.report.figures import Chart, Drawing, panels
from pannon_geo.report.page.blocks import (
    Block,
    Figure,
    Group,
    Pairs,
    Rows,
    Text,
)


class Budget(StudyChapter):
    def zone_blocks(self, key: str) -> Iterator[Block]:
        budget, tried = self.results.budgets[key], self.results.sensitivity.get(key)
        rows = [] if budget.reason else budget_rows(budget)
        yield Pairs("Moment budget, with aftershocks", rows, budget.reason)
        if budget.reason:
            return
        texts = [Text(budget.finding)]
        if tried:
            texts.append(Text(tried.finding))
            texts += [
                Text(f"With “{each.name}” there is {each.reason}.", "small")
                for each in tried.alternatives
                if not each.conclusion
            ]
        yield Group("Budget and alternatives", texts)
        yield Figure(
            f"{zone_anchors(self.results)[key]}.budget",
            f"The budget of {key}, and what its ratio depends on. Bars and lines are 90% "
            "intervals; one that reaches the edge is open.",
        )

    def zone_figures(self, key: str, name: str) -> Iterator[Drawing]:
        if not self.results.budgets[key].reason:
            yield f"{name}.budget", partial(_budget_charts, self.results, key)

    def zone_summary(self, key: str) -> dict[str, Any]:
        return {
            "budget": self.results.budgets[key],
            "sensitivity": self.results.sensitivity.get(key),
        }

    def zone_columns(self) -> Iterator[pd.DataFrame]:
        yield zone_table(self.results.budgets).add_prefix("budget_")


def budget_rows(budget: MomentBudget) -> Rows:
    exponent = math.floor(math.log10(max(budget.loaded_nm.median, budget.released_nm.median)))
    is_limit = budget.is_upper_limit

    def moment(interval: Interval, is_limit: bool = is_limit) -> str:
        median, low, high = (significant(each / 10**exponent) for each in vars(interval).values())
        return f"at most {high}" if is_limit else f"{median} ({low} to {high})"

    def magnitude(interval: Interval) -> str:
        is_open = is_limit and math.isfinite(interval.p95)
        return f"at most {number(interval.p95)}" if is_open else magnitude_range(interval)

    def quiet(share: float) -> str:
        return f"at least {percent(share)}" if is_limit else chance(share)

    return [
        (
            f"Loaded since {budget.start_year:.0f}, {power_of_ten(exponent)} N·m",
            moment(budget.loaded_nm),
        ),
        ("Released", moment(budget.released_nm, is_limit=False)),
        ("Deficit", moment(budget.deficit_nm)),
        ("Its probability", chance(budget.deficit_probability)),
        ("Magnitude that repays it", magnitude(budget.deficit_magnitude)),
        ("Mmax that closes the budget", magnitude(budget.closing_mmax)),
        ("So quiet by chance, at that Mmax", quiet(budget.chance_at_closing_mmax)),
        ("The same at the assumed Mmax", quiet(budget.chance_at_mmax)),
    ]


def support(tried: Sensitivity) -> str:
    """The sensitivity in a few words, for the findings."""
    agrees = [each.agrees for each in tried.alternatives if each.conclusion]
    return f"That holds under {sum(agrees)} of {counted(len(agrees), 'alternative choice')}."


def _budget_charts(results: StudyResults, key: str) -> Axes:
    top: list[Chart] = [partial(maps.budget, results.budgets[key])]
    if results.ratios[key].drivers:
        top.append(partial(maps.tornado, results.ratios[key]))
    rows = [(top, 2.4)]
    if (tried := results.sensitivity.get(key)) and tried.alternatives:
        rows.append(([partial(maps.sensitivity, tried)], height_of(len(tried.alternatives) + 2)))
    return panels(rows)
