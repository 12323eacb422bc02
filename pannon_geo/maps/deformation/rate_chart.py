"""Each zone's moment rates from GNSS, earthquakes, faults and a source model, side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from pannon_geo.core.results import Interval
from pannon_geo.deformation import RateRatio
from pannon_geo.geodesy import GeodeticStrain
from pannon_geo.maps.base import style
from pannon_geo.maps.base.chart_style import chart_axes, explain
from pannon_geo.maps.base.zone_layer import shared_start
from pannon_geo.seismicity import SeismicStrain

MOST_ZONES = 20
LOOKS = {
    "GNSS": (style.GEODETIC, "o"),
    "Earthquakes": (style.SEISMIC, "s"),
    "Faults": (style.GREEN, "D"),
    "Source model": (style.INK, "^"),
}
_LIMITS = {1: (">", "At least"), -1: ("<", "At most")}
Estimate = tuple[Interval, int]
"""A moment rate, with 1 if it is only a lower limit and −1 if only an upper one."""


def moment_rates(
    loading: Mapping[str, GeodeticStrain],
    /,
    seismic: Mapping[str, SeismicStrain] | None = None,
    faults: Mapping[str, RateRatio] | None = None,
    model: Mapping[str, RateRatio] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """The geodetic, seismic, geological and modelled moment rates of each zone.

    Of more than 20 zones, those with faults come first, and then those of the largest loading.

    Parameters
    ----------
    loading : dict of GeodeticStrain
        From `geodesy.zone_loading`.
    seismic : dict of SeismicStrain, default None
        From `seismicity.zone_strain`.
    faults : dict of RateRatio, default None
        The `zones` of `deformation.fault_ratios`.
    model : dict of ModelRatio, default None
        The `zones` of `deformation.model_ratios`.
    ax : matplotlib.axes.Axes, default None
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The chart.
    """
    every = {key: estimates(key, loading, seismic, faults, model) for key in loading}
    synthetic = any(
        e.synthetic for of in (loading, seismic, faults, model) for e in (of or {}).values()
    )
    return draw_estimates(every, synthetic, ax)


def estimates(
    key: str,
    loading: Mapping[str, GeodeticStrain],
    seismic: Mapping[str, SeismicStrain] | None,
    faults: Mapping[str, RateRatio] | None,
    model: Mapping[str, RateRatio] | None,
) -> dict[str, Estimate]:
    """Those that the zone has, by the names of `LOOKS`."""
    ground, found = loading[key], {}
    if ground.is_resolved or not ground.is_partial:
        found["GNSS"] = ground.loading_nm_yr, int(ground.is_partial) - int(not ground.is_resolved)
    if seismic:
        found["Earthquakes"] = seismic[key].moment_rate_interval, 0
    for name, rated in (("Faults", faults), ("Source model", model)):
        if rated:
            found[name] = rated[key].moment_rate_interval, int(bool(rated[key].not_counted))
    return {name: each for name, each in found.items() if each[0].median > 0}


def draw_estimates(
    every: Mapping[str, Mapping[str, Estimate]], synthetic: bool, ax: Axes | None = None
) -> Axes:
    def size(key: str) -> float:
        return every[key]["GNSS"][0].median if "GNSS" in every[key] else 0.0

    ranked = sorted(filter(every.get, every), key=lambda k: ("Faults" not in every[k], -size(k)))
    shown = sorted(ranked[:MOST_ZONES], key=size, reverse=True)
    title = "Moment rates" + f" of {len(shown)} of {len(every)} zones" * (len(shown) < len(every))
    is_new, ax = ax is None, chart_axes(ax, title, synthetic, 1)
    if not shown:
        return explain(ax, "no zone has a moment rate")
    names = [name for name in LOOKS if any(name in every[key] for key in shown)]
    if is_new and (figure := ax.get_figure(root=True)):
        figure.set_figheight(1.3 + len(shown) * (0.06 + 0.065 * len(names)))
    entries, limits = [], set()
    for number, name in enumerate(names):
        colour, marker = LOOKS[name]
        entries.append(style.swatch(name, color=colour, marker=marker, ms=3.5, linestyle="-", lw=1))
        for row, key in enumerate(shown):
            if name not in every[key]:
                continue
            (rate, limit), y = every[key][name], row + 0.8 * ((number + 0.5) / len(names) - 0.5)
            if limit:
                limits.add(limit)
                end = rate.p05 if limit > 0 and rate.p05 else rate.median if limit > 0 else rate.p95
                ax.plot(end, y, _LIMITS[limit][0], color=colour, mfc="white", ms=4.5, mew=0.9)
            else:
                ax.plot([rate.p05 or rate.median / 100, rate.p95], [y, y], color=colour, lw=1)
                ax.plot(rate.median, y, marker, color=colour, ms=3.5, mew=0)
    hollow: dict[str, Any] = {"color": style.GREY, "mfc": "white", "ms": 4.5}
    entries += [style.swatch(_LIMITS[n][1], marker=_LIMITS[n][0], **hollow) for n in sorted(limits)]
    for row in range(0, len(shown), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", lw=0, zorder=0)
    prefix = shared_start(list(every))
    ax.set_yticks(range(len(shown)), [style.literal(key.removeprefix(prefix)) for key in shown])
    label = "Moment rate, N·m/yr, with its 90% interval" + " (faults: range)" * ("Faults" in names)
    ax.set(xscale="log", xlabel=label, ylim=(len(shown) - 0.5, -0.5))
    low, high = np.log10(ax.get_xlim())
    if high - low < 2:
        # So that at least two powers of ten are labelled.
        ax.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color="#d9d9d9", lw=0.4)
    above: dict[str, Any] = {
        "loc": "lower left",
        "bbox_to_anchor": (0, 1),
        "borderaxespad": 0.1,
        "borderpad": 0.1,
    }
    ax.legend(handles=entries, ncols=6, frameon=False, fontsize=style.SMALL_SIZE, **above)
    style.set_titles(ax, title, synthetic, pad=18)
    return ax
