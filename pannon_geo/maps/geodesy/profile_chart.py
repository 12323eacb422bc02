"""The velocities of the stations on a profile across a zone."""

import numpy as np
from matplotlib.axes import Axes

from pannon_geo.core.formatting import number, with_sigma
from pannon_geo.geodesy import VelocityProfile
from pannon_geo.maps.base import style
from pannon_geo.maps.base.chart_style import (
    DASHES,
    chart_axes,
    explain,
    with_legend,
)


def profile(result: VelocityProfile, /, *, ax: Axes | None = None) -> Axes:
    """Fault-parallel and fault-normal velocities across a zone, with the fitted steps."""
    ax = chart_axes(
        ax,
        f"{result.zone.id}: velocity profile across strike {number(result.fault_strike, 0)}°",
        result.synthetic,
    )
    if result.reason:
        return explain(ax, result.reason)
    used = result.stations[result.stations["used"]]
    components = (
        (
            "parallel",
            "o",
            style.BLUE,
            "left-lateral",
            result.parallel_mm_yr,
            result.parallel_sigma_mm_yr,
        ),
        (
            "normal",
            "s",
            style.VERMILION,
            "extension",
            result.normal_mm_yr,
            result.normal_sigma_mm_yr,
        ),
    )
    for (name, marker, colour, sense, rate, sigma), dashes in zip(components, DASHES, strict=False):
        label = f"Fault-{name} ({sense} +): {with_sigma(rate, sigma, 2)} mm/yr"
        points = (used["distance_km"], used[name], used[f"{name}_sigma"])
        ax.errorbar(
            *points, fmt=marker, ms=3, elinewidth=0.4, mew=0, color=colour, alpha=0.75, label=label
        )
        ax.plot(
            result.curve["distance_km"],
            result.curve[name],
            color=colour,
            lw=1.4,
            ls=dashes,
            zorder=3,
        )
    values = used[["parallel", "normal"]].to_numpy()
    low, span = values.min(), max(np.ptp(values), used["parallel_sigma"].median())
    ax.set(ylim=(low - 0.15 * span, low + 1.45 * span), ylabel="Velocity, mm/yr")
    towards = (result.fault_strike + 90) % 360
    ax.set_xlabel(f"Distance from the zone's centre towards azimuth {towards:.0f}°, km")
    return with_legend(ax, "upper left")
