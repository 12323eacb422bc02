"""The Gutenberg-Richter law: its a and b, and the moment rate that it implies."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from pannon_geo.core.errors import InputError, InsufficientDataError
from pannon_geo.core.results import bulk, draw_normal
from pannon_geo.core.settings import check_choice, check_range
from pannon_geo.core.units import Floats
from pannon_geo.seismicity.completeness import Completeness, rounding_step

Truncation = Literal["density", "cumulative"]

MIN_EVENTS = 10
# The moment rate diverges as b nears 1.5, and vanishes as b nears 0.
B_RANGE = (0.2, 1.45)
_LN10 = np.log(10)


@dataclass(frozen=True)
class Recurrence:
    """lg N = a − b M, with N the annual number of events of at least M, before the cut at Mmax."""

    a: float
    a_sigma: float
    b: float
    b_sigma: float
    ab_correlation: float
    n_events: int
    bins: pd.DataFrame = bulk()
    """A row per magnitude bin: `low`, `high`, `count` and the `years` for which it is complete."""

    def draw(self, rng: np.random.Generator, draws: int) -> tuple[Floats, Floats]:
        """Pairs of a and b from their covariance, with b inside `B_RANGE`."""
        cross = self.ab_correlation * self.a_sigma * self.b_sigma
        covariance = [[self.a_sigma**2, cross], [cross, self.b_sigma**2]]
        pairs = np.empty((0, 2))
        while len(pairs) < draws:
            more = draw_normal(rng, [self.a, self.b], covariance, draws)
            pairs = np.vstack([pairs, more[(more[:, 1] > B_RANGE[0]) & (more[:, 1] < B_RANGE[1])]])
        return pairs[:draws, 0], pairs[:draws, 1]


def weichert(
    years: ArrayLike,
    magnitudes: ArrayLike,
    completeness: Completeness,
    *,
    end_year: float,
    mmax: float,
    magnitude_step: float | None = None,
) -> Recurrence:
    """Maximum-likelihood a and b from periods of unequal length (Weichert 1980).

    Bin i, complete for T_i years, holds a Poisson count with mean
    T_i 10^a (10^(−b low_i) − 10^(−b high_i)). The empty bins up to `mmax` count too. The
    covariance is the inverse Fisher information, which takes the events to be independent.

    Parameters
    ----------
    completeness
        Rows of (year, magnitude): complete from the start of that year, at that magnitude and up.
    magnitude_step
        The step to which magnitudes are rounded, found from them by default. With a step of 0.2,
        a threshold of 3.8 covers the true magnitudes from 3.7 up.
    """
    years, magnitudes = np.asarray(years, dtype=float), np.asarray(magnitudes, dtype=float)
    step = rounding_step(magnitudes) if magnitude_step is None else magnitude_step
    check_range("magnitude_step", step, 0, 1)
    bins = _count(years, magnitudes, completeness, end_year, mmax, step)
    low, high, count, span = bins[["low", "high", "count", "years"]].to_numpy(float).T
    total = int(count.sum())
    if total < MIN_EVENTS:
        raise InsufficientDataError(
            f"too few events: a and b take {MIN_EVENTS}, and only {total} are in complete periods"
        )

    def exposure(b: float) -> tuple[Floats, Floats]:
        """Each bin's expected count per unit 10^a, and the slope of its logarithm in b."""
        above_low, above_high = 10 ** (-b * low), 10 ** (-b * high)
        share = above_low - above_high
        return span * share, -_LN10 * (low * above_low - high * above_high) / share

    def score(b: float) -> float:
        expected, slope = exposure(b)
        return float(count @ slope - total * (expected @ slope) / expected.sum())

    if not score(B_RANGE[0]) > 0 > score(B_RANGE[1]):
        side = f"above {B_RANGE[1]}" if score(B_RANGE[1]) >= 0 else f"below {B_RANGE[0]}"
        raise InsufficientDataError(
            f"the {total} complete events give a b-value {side}, from which no moment rate "
            "follows; check the completeness table and the magnitudes"
        )
    b = brentq(score, *B_RANGE, xtol=1e-12)
    expected, slope = exposure(b)
    a = np.log10(total / expected.sum())
    gradient = np.stack([np.full_like(slope, _LN10), slope])
    covariance = np.linalg.inv(gradient * (10**a * expected) @ gradient.T)
    a_sigma, b_sigma = np.sqrt(np.diag(covariance)).tolist()
    correlation = float(covariance[0, 1] / (a_sigma * b_sigma))
    return Recurrence(float(a), a_sigma, float(b), b_sigma, correlation, total, bins)


def _count(
    years: Floats,
    magnitudes: Floats,
    table: Completeness,
    end_year: float,
    mmax: float,
    step: float,
) -> pd.DataFrame:
    if not len(table):
        raise InputError("the completeness table is empty")
    starts, thresholds = np.array(table, dtype=float).T
    # A threshold means the first rounded value at or above it, whose bin begins half a step lower.
    if step:
        thresholds = np.ceil(thresholds / step - 1e-6) * step - step / 2
    seen = np.isfinite(magnitudes) & (years >= starts.min()) & (years <= end_year)
    years, magnitudes = years[seen], magnitudes[seen]
    top = max(mmax, magnitudes.max(initial=-np.inf) + max(step / 2, 1e-3))
    if top <= thresholds.min():
        raise InsufficientDataError("no event is above the completeness threshold, nor is Mmax")
    width = step * np.ceil(0.1 / step - 1e-6) if step else 0.1
    edges = np.concatenate([np.arange(thresholds.min(), top, width), thresholds, [top]])
    edges = np.unique(edges[edges <= top].round(6))
    bin_start = np.where(thresholds <= edges[:-1, None] + 1e-6, starts, np.inf).min(axis=1)
    index = np.searchsorted(edges, magnitudes + 1e-9, side="right") - 1
    complete = (index >= 0) & (years >= bin_start[index])
    bins = pd.DataFrame(
        {
            "low": edges[:-1],
            "high": edges[1:],
            "count": np.bincount(index[complete], minlength=len(bin_start)),
            "years": end_year - bin_start,
        }
    )
    return bins[bins["years"] > 0].reset_index(drop=True)


def moment_rate(
    a: ArrayLike, b: ArrayLike, mmax: ArrayLike, *, truncation: Truncation = "density"
) -> Floats:
    """The moment rate in N·m/yr of a Gutenberg-Richter law; NaN unless 0 < b < 1.5.

    It is k / (1.5 − b) × 10^(a + 9.1 + (1.5 − b) Mmax). If the `density` is cut at Mmax, as in
    OpenQuake, k = b. If the `cumulative` curve is cut, the events beyond pile up at Mmax and
    k = 1.5 (Anderson and Luco 1983).
    """
    check_choice("truncation", truncation, Truncation)
    b = np.asarray(b, dtype=float)
    b = np.where((b > 0) & (b < 1.5), b, np.nan)
    factor = b if truncation == "density" else 1.5
    return factor / (1.5 - b) * 10 ** (np.asarray(a) + 9.1 + (1.5 - b) * np.asarray(mmax))
