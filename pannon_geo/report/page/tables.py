"""Figures as the cells of the report's tables show them."""

import math
from collections.abc import Callable

from pannon_geo.core.formatting import (
    MISSING,
    percent_interval,
    significant,
    with_sigma,
)
from pannon_geo.core.results import Interval
from pannon_geo.deformation import ZoneRatio


def degrees(value: float, sigma: float = math.nan) -> str:
    return MISSING if math.isnan(value) else f"{with_sigma(value, sigma, 0)}°"


def spread(value: float, interval: Interval, show: Callable[[float], str] = significant) -> str:
    return (
        MISSING
        if math.isnan(value)
        else f"{show(value)} ({show(interval.p05)} to {show(interval.p95)})"
    )


def ratio_text(ratio: ZoneRatio, interval: Interval) -> str:
    flagged = ratio.is_lower_limit and not math.isnan(interval.median)
    return percent_interval(interval) + (" †" if flagged else "")
