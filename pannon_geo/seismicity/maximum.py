"""The largest possible magnitude, from the largest seen."""

from dataclasses import dataclass
from math import nan
from typing import Literal

import geopandas as gpd
import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from pannon_geo.core.display import Result
from pannon_geo.models import layers
from pannon_geo.seismicity.homogenising import magnitude_sigmas
from pannon_geo.seismicity.laws import LARGEST_MMAX
from pannon_geo.seismicity.recurrence import Recurrence
from pannon_geo.seismicity.sample import Sample

MmaxMethod = Literal["spread", "increment", "kijko-sellevoll"]

# No area source of ESHM20 has a lower Mmax, since quiet regions have had such earthquakes.
MMAX_FLOOR = 6.6
MMAX_INCREMENT = 0.5
_ABOVE_LARGEST, _SPREAD = 0.055, np.array([0, 0.3, 0.6])
_EVENTS_AT_LEAST = 5


@dataclass(frozen=True)
class MaximumMagnitude(Result):
    """`n_events` above `min_magnitude` stand behind it. `reason` says why there is no `mmax`."""

    mmax: float = nan
    mmax_sigma: float = nan
    largest_magnitude: float = nan
    min_magnitude: float = nan
    n_events: float = nan
    reason: str | None = None


def default_mmax(
    events: Sample, method: MmaxMethod, estimate: MaximumMagnitude | None = None
) -> tuple[tuple[float, ...], str]:
    """The equally likely values for a zone that states none, and where they come from."""
    largest = float(events.magnitudes.max())
    source = f"the largest observed magnitude plus {MMAX_INCREMENT}"
    values = np.array([round(largest + MMAX_INCREMENT, 1)])
    if method == "spread":
        # The largest of many rough magnitudes is likely to be too large, by β σ².
        stated = np.where(events.is_assumed, 0, np.maximum(events.variances, 0))
        lowest = (
            np.ceil(10 * ((events.magnitudes - np.log(10) * stated).max() + _ABOVE_LARGEST)) / 10
        )
        source = "a spread from the largest observed magnitude up"
        if lowest < MMAX_FLOOR:
            source = f"a spread from the floor of {MMAX_FLOOR}"
        values = max(lowest, MMAX_FLOOR) + _SPREAD
    elif method == "kijko-sellevoll" and estimate is not None:
        if estimate.reason:
            source += f", since {estimate.reason}"
        else:
            source = "Kijko-Sellevoll, ± 1 sigma"
            values = np.maximum(estimate.mmax + estimate.mmax_sigma * np.array([-1, 0, 1]), largest)
    return tuple(np.unique(np.minimum(values, LARGEST_MMAX).round(2)).tolist()), source


def kijko_sellevoll(catalogue: gpd.GeoDataFrame, recurrence: Recurrence) -> MaximumMagnitude:
    """Mmax from the largest event and the fitted law (Kijko and Sellevoll 1989; Kijko 2004).

    It solves Mmax = Mobs + ∫ F(m)^n dm, with F the law's distribution up to Mmax and n the events
    that the law gives over the record's longest complete period. The sigma joins that of the
    largest event with Mmax − Mobs. There is no solution once the largest event is as large as a law
    without an upper end would give on average, as happens in 43% of the catalogues of such a law.
    """
    layers.require(catalogue, "epicentres")
    bins, b = recurrence.bins, recurrence.b
    magnitudes = catalogue["magnitude"].to_numpy(float)
    largest = float(np.nanmax(magnitudes))
    lowest = float(bins["low"].min())
    span = float(bins["years"][bins["low"] <= largest].max())
    count = span * float(
        -np.diff(10 ** (recurrence.a - b * np.array([lowest, bins["high"].max()])))[0]
    )
    known: dict = {"largest_magnitude": largest, "min_magnitude": lowest, "n_events": count}
    if count < _EVENTS_AT_LEAST:
        return MaximumMagnitude(**known, reason="Kijko-Sellevoll has too few events")

    def excess(mmax: float) -> float:
        def chance_of_none_above(magnitude: float) -> float:
            share = np.expm1(-b * np.log(10) * (np.array([magnitude, mmax]) - lowest))
            return float((share[0] / share[1]) ** count)

        # With many events, all of the integral lies close under Mmax.
        steps = [max(mmax - gap, lowest) for gap in (1, 0.1, 0.01)]
        return mmax - largest - quad(chance_of_none_above, lowest, mmax, points=steps)[0]

    if largest >= LARGEST_MMAX or excess(LARGEST_MMAX) <= 0:
        reason = (
            f"Kijko-Sellevoll does not converge, as the largest event, M {largest:.1f}, is as "
            "large as a law with no upper end would give"
        )
        return MaximumMagnitude(**known, reason=reason)
    mmax = float(brentq(excess, largest, LARGEST_MMAX, xtol=1e-6))
    sigma = np.hypot(magnitude_sigmas(catalogue)[np.nanargmax(magnitudes)], mmax - largest)
    return MaximumMagnitude(mmax, float(sigma), **known)
