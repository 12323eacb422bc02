"""Charts of one zone: recurrence, the velocity profile and the ratio's distribution."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.ndimage import gaussian_filter1d
from scipy.special import gammaincinv

from pannon_geo.core.formatting import number, with_sigma
from pannon_geo.core.results import generator
from pannon_geo.core.settings import check_choice
from pannon_geo.deformation import ZoneRatio
from pannon_geo.deformation.finding import Measure
from pannon_geo.geodesy import VelocityProfile
from pannon_geo.maps import style
from pannon_geo.maps.chart_style import (
    DASHES,
    SERIES,
    chart_axes,
    explain,
    percent_log_x,
    plain_log,
    with_legend,
)
from pannon_geo.seismicity import SeismicStrain
from pannon_geo.seismicity.laws import exceedance

_ONE_SIGMA = (0.1587, 0.8413)


def recurrence(seismic: SeismicStrain, /, *, ax: Axes | None = None) -> Axes:
    """Cumulative annual rates, corrected for completeness, with the fitted law and its 90% band."""
    ax = chart_axes(ax, f"{seismic.zone.id}: recurrence", seismic.synthetic)
    if (law := seismic.recurrence) is None:
        return explain(ax, seismic.reason)
    bins = law.bins
    rate = (bins["count"] / bins["years"])[::-1].cumsum()[::-1]
    count = bins["count"][::-1].cumsum()[::-1]
    seen = bins["count"] > 0
    limits = gammaincinv(np.array([count[seen], count[seen] + 1]), np.array(_ONE_SIGMA)[:, None])
    errors = np.abs(limits / count[seen].to_numpy() - 1) * rate[seen].to_numpy()

    magnitudes = np.linspace(bins["low"].min(), bins["high"].max() - 0.01, 120)
    top = max(seismic.mmax) if seismic.truncation == "tapered" else bins["high"].max()
    a, b = (
        np.append(best, drawn)[:, None]
        for best, drawn in zip((law.a, law.b), law.draw(generator(0), 2000), strict=True)
    )
    curves = exceedance(magnitudes, a, b, top, seismic.truncation)
    ax.fill_between(
        magnitudes,
        *np.quantile(curves, [0.05, 0.95], axis=0),
        color=style.SEISMIC,
        alpha=0.18,
        lw=0,
        label="90% band",
    )
    fit = f"a = {with_sigma(law.a, law.a_sigma, 2)}, b = {with_sigma(law.b, law.b_sigma, 2)}"
    ax.plot(magnitudes, curves[0], color=style.SEISMIC, lw=1.2, label=fit)
    if (main := seismic.mainshocks) and seismic.n_mainshocks < seismic.n_in_zone:
        alone = exceedance(magnitudes, main.a, main.b, main.bins["high"].max(), "density")
        label = f"Mainshocks: a = {number(main.a, 2)}, b = {number(main.b, 2)}"
        ax.plot(magnitudes, alone, color=style.BLUE, lw=0.9, ls="--", label=label)
    ax.errorbar(
        bins["low"][seen],
        rate[seen],
        errors,
        fmt="o",
        ms=3,
        lw=0.6,
        color=style.INK,
        label=f"{law.n_events:,} events, ± 1σ",
    )
    for row, mmax in enumerate(seismic.mmax):
        ax.axvline(mmax, ymax=0.55, color=style.GREY, lw=0.7, ls=":", label=None if row else "Mmax")
    ax.set_ylim(rate[seen].min() / 12, rate.max() * 25)
    plain_log(ax, "y")
    ax.set(xlabel="Magnitude M", ylabel="Events of at least M per year")
    return with_legend(ax, "upper right")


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


def ratio_distribution(
    result: ZoneRatio, /, *, measure: Measure = "strain_ratio", ax: Axes | None = None
) -> Axes:
    """The distribution of a zone's ratio for each Mmax, and the pooled 90% interval."""
    check_choice("measure", measure, Measure)
    ax = chart_axes(ax, f"{result.zone.id}: {measure.replace('_', ' ')}", result.synthetic)
    interval = getattr(result, measure)
    draws = result.strain_draws if measure == "strain_ratio" else result.moment_draws
    if np.isnan(interval.median) or not (finite := np.isfinite(draws) & (draws > 0)).any():
        return explain(ax, result.reason or "one of the two tensors shows no contraction")
    low, high = np.log10(np.quantile(draws[finite], [0.003, 0.99]))
    edges = np.linspace(min(low, 0) - 0.2, max(high, 0) + 0.2, 121)
    peak = 0.0
    for row, (each, values, usable) in enumerate(zip(result.by_mmax, draws, finite, strict=True)):
        counts = np.histogram(np.log10(values[usable]), edges)[0]
        density = gaussian_filter1d(counts / (len(values) * (edges[1] - edges[0])), 1.5)
        line: dict[str, Any] = {
            "color": SERIES[row % len(SERIES)],
            "ls": DASHES[row % len(DASHES)],
            "lw": 1.2,
        }
        ax.plot(
            10 ** ((edges[1:] + edges[:-1]) / 2), density, label=f"Mmax {number(each.mmax)}", **line
        )
        peak = max(peak, density.max())
    first, last = 10 ** edges[[0, -1]]
    band = np.clip([interval.p05, np.inf if result.is_lower_limit else interval.p95], first, last)
    label = "Above the lower limit" if result.is_lower_limit else "90% interval"
    ax.axvspan(band[0], band[1], ymax=0.72, color=style.GREY, alpha=0.14, lw=0, label=label)
    ax.axvline(1, ymax=0.72, color=style.INK, lw=0.7, label="Fully seismic")
    percent_log_x(ax, first, last)
    ax.set(xlabel="Seismic/geodetic, %", ylabel="Probability per decade", ylim=(0, 1.45 * peak))
    return with_legend(ax, "upper left", columns=2)
