"""A zone's counted rates beside its Gutenberg-Richter law."""

import numpy as np
from matplotlib.axes import Axes
from scipy.special import gammaincinv

from pannon_geo.core.formatting import number, with_sigma
from pannon_geo.core.results import generator
from pannon_geo.maps.base import style
from pannon_geo.maps.base.chart_style import (
    chart_axes,
    explain,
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
