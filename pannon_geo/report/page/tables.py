"""Figures as the cells of the report's tables show them."""

import math
from collections.abc import Callable

from pannon_geo.core.formatting import (
    MISSING,
    percent,
    percent_interval,
    power_of_ten,
    significant,
    with_sigma,
)
from pannon_geo.core.results import Interval
from pannon_geo.deformation import ZoneRatio
from pannon_geo.report.page.blocks import Rows


def degrees(value: float, sigma: float = math.nan) -> str:
    return MISSING if math.isnan(value) else f"{with_sigma(value, sigma, 0)}°"


def spread(value: float, interval: Interval, show: Callable[[float], str] = significant) -> str:
    return (
        MISSING
        if math.isnan(value)
        else f"{show(value)} ({show(interval.p05)} to {show(interval.p95)})"
    )


def without_empty_columns(rows: Rows) -> Rows:
    """The first row holds the headings."""
    columns = (each for each in zip(*rows, strict=True) if set(each[1:]) - {MISSING, ""})
    return list(zip(*columns, strict=True))


def limit_of(ratio: ZoneRatio) -> int:
    """1 if only the lower end of the zone's intervals holds, -1 if only the upper, and else 0."""
    return 1 if ratio.is_lower_limit else -int(ratio.is_upper_limit)


def bounds(ratio: ZoneRatio, interval: Interval) -> tuple[float, float]:
    """An interval's ends, of which a limit leaves one open."""
    if math.isnan(interval.median):
        return math.nan, math.nan
    limit = limit_of(ratio)
    return 0.0 if limit < 0 else interval.p05, math.inf if limit > 0 else interval.p95


def ratio_text(ratio: ZoneRatio, interval: Interval) -> str:
    if math.isnan(interval.median) or not (limit := limit_of(ratio)):
        return percent_interval(interval)
    return f"at least {percent(interval.p05)}" if limit > 0 else f"at most {percent(interval.p95)}"


def moment_text(interval: Interval) -> tuple[str, str]:
    """`2.1 × 10¹⁷`, and `(1.2 to 3.0)` in the same unit."""
    if not math.isfinite(interval.median):
        return MISSING, ""
    # A median near zero must not make thousands of its interval's ends.
    size = max(abs(interval.median), (interval.p95 - interval.p05) / 50)
    exponent = int(f"{size:.1e}".partition("e")[2])
    median, low, high = (significant(each / 10**exponent) for each in vars(interval).values())
    return f"{median} × {power_of_ten(exponent)}", f"({low} to {high})"
