"""The Gutenberg-Richter law with its three upper ends, and the moment rate of each."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma

from pannon_geo.core.settings import check_choice
from pannon_geo.core.units import Floats

Truncation = Literal["density", "cumulative", "tapered"]

# The moment rate diverges as b nears 1.5, and vanishes as b nears 0.
B_RANGE = (0.2, 1.45)
LARGEST_MMAX = 9.6
# This far above its corner magnitude, a tapered law has fallen by a factor of 10 million.
TAPER_REACH = 0.8


def moment_rate(
    a: ArrayLike, b: ArrayLike, mmax: ArrayLike, *, truncation: Truncation = "density"
) -> Floats:
    """The moment rate in N·m/yr of a Gutenberg-Richter law; NaN unless 0 < b < 1.5.

    It is k × 10^(a + 9.1 + (1.5 − b) Mmax). If the `density` is cut at Mmax, as in OpenQuake,
    k = b / (1.5 − b). If the `cumulative` curve is cut, the events beyond pile up at Mmax and
    k = 1.5 / (1.5 − b) (Anderson and Luco 1983). If that curve is `tapered` by exp(−M0 / Mc), Mmax
    is the magnitude of the corner moment Mc and k = Γ(1 − b / 1.5) (Kagan 2002).
    """
    check_choice("truncation", truncation, Truncation)
    b = np.asarray(b, dtype=float)
    b = np.where((b > 0) & (b < 1.5), b, np.nan)
    if truncation == "tapered":
        factor = gamma(1 - b / 1.5)
    else:
        factor = (b if truncation == "density" else 1.5) / (1.5 - b)
    return factor * 10 ** (np.asarray(a) + 9.1 + (1.5 - b) * np.asarray(mmax))


def a_releasing(rate: ArrayLike, b: ArrayLike, mmax: ArrayLike, truncation: Truncation) -> Floats:
    """The a at which the law releases a moment rate."""
    return np.log10(np.asarray(rate) / moment_rate(0, b, mmax, truncation=truncation))


def mmax_releasing(rate: ArrayLike, a: ArrayLike, b: Floats, truncation: Truncation) -> Floats:
    """The Mmax at which the law releases a moment rate."""
    return np.log10(np.asarray(rate) / moment_rate(a, b, 0, truncation=truncation)) / (1.5 - b)


def exceedance(
    magnitudes: ArrayLike, a: ArrayLike, b: ArrayLike, mmax: ArrayLike, truncation: Truncation
) -> Floats:
    """The annual number of events above each magnitude."""
    size, a, b, mmax = map(np.asarray, (magnitudes, a, b, mmax))
    unbounded = np.exp(np.log(10) * (a - b * size))
    if truncation == "tapered":
        return unbounded * np.exp(-(10.0 ** (1.5 * (size - mmax))))
    beyond = 10.0 ** (a - b * mmax) if truncation == "density" else 0.0
    return np.where(size < mmax, unbounded - beyond, 0.0)
