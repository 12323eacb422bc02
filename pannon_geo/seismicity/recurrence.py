"""The a and b of the Gutenberg-Richter law, by three estimators."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.optimize import brentq

from pannon_geo.core.display import Result
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.results import bulk, draw_normal
from pannon_geo.core.settings import check_choice, check_range
from pannon_geo.core.units import Floats
from pannon_geo.models import layers
from pannon_geo.seismicity import laws
from pannon_geo.seismicity.completeness import Completeness, Record, rounding_step
from pannon_geo.seismicity.laws import B_RANGE, Truncation

Estimator = Literal["weichert", "aki-utsu", "b-positive"]
Score = Callable[[float], float]

ESTIMATOR_NAMES: dict[Estimator, str] = {
    "weichert": "Weichert",
    "aki-utsu": "Aki-Utsu",
    "b-positive": "b-positive",
}
MIN_EVENTS, MIN_EVENTS_WITH_PRIOR = 10, 3
_SEARCHED_B = (0.1, 3.0)
_LN10, _DELTA = np.log(10), 1e-4


@dataclass(frozen=True)
class Recurrence(Result):
    """lg N = a − b M, with N the annual number of events of at least M, before the cut at Mmax.

    `prior_weight` is the share of what is known about b that comes from its prior.
    """

    a: float
    a_sigma: float
    b: float
    b_sigma: float
    ab_correlation: float
    n_events: int
    estimator: Estimator = "weichert"
    prior_weight: float = 0.0
    bins: pd.DataFrame = bulk()
    """A row per magnitude bin: `low`, `high`, `count` and the `years` for which it is complete."""

    def draw(self, rng: np.random.Generator, draws: int) -> tuple[Floats, Floats]:
        """Pairs of a and b from their covariance, with b inside `B_RANGE`."""
        require_moment_rate(self)
        cross = self.ab_correlation * self.a_sigma * self.b_sigma
        covariance = [[self.a_sigma**2, cross], [cross, self.b_sigma**2]]
        pairs = np.empty((0, 2))
        while len(pairs) < draws:
            more = draw_normal(rng, [self.a, self.b], covariance, draws)
            pairs = np.vstack([pairs, more[(more[:, 1] > B_RANGE[0]) & (more[:, 1] < B_RANGE[1])]])
        return pairs[:draws, 0], pairs[:draws, 1]


def require_moment_rate(law: Recurrence) -> None:
    if not B_RANGE[0] < law.b < B_RANGE[1]:
        raise InsufficientDataError(
            f"the {law.n_events} complete events give a b-value of {law.b:.2f}, from which no "
            "moment rate follows; check the completeness table and the magnitudes"
        )


def fit_recurrence(
    catalogue: gpd.GeoDataFrame,
    completeness: Completeness,
    *,
    estimator: Estimator = "weichert",
    end_year: float | None = None,
    mmax: float = 10.0,
    truncation: Truncation = "density",
    magnitude_step: float | None = None,
    b_prior: tuple[float, float] | None = None,
) -> Recurrence:
    """Maximum-likelihood a and b, with their covariance, from every event given.

    Whatever gives b, a makes the law predict the number of events in the complete periods. The
    covariance takes the events to be independent.

    Parameters
    ----------
    completeness
        Rows of (year, magnitude): complete from the start of that year, at that magnitude and up.
    estimator
        `weichert` (1980) fits the count of every bin, the empty ones up to `mmax` too. `aki-utsu`
        uses each event's excess over the threshold of its time (Aki 1965; Kijko and Smit 2012).
        `b-positive` uses the rises from one event to the next, and so resists the incompleteness
        after a large event (van der Elst 2021). The last two take the law to have no upper end.
    end_year
        When the record ends, as a decimal year; by default at the last event.
    mmax, truncation
        The law's upper end, as in `moment_rate`.
    magnitude_step
        The step to which magnitudes are rounded, found from them by default. With a step of 0.2,
        a threshold of 3.8 covers the true magnitudes from 3.7 up.
    b_prior
        The mean and sigma of a normal prior. With one, 3 events are enough instead of 10.
    """
    layers.require(catalogue, "epicentres")
    years, magnitudes = catalogue[["decimal_year", "magnitude"]].to_numpy(float).T
    step = rounding_step(magnitudes) if magnitude_step is None else magnitude_step
    end = float(catalogue["decimal_year"].max()) if end_year is None else end_year
    record = Record.of(completeness, end, step)
    return fit(years, magnitudes, record, estimator, mmax, truncation, b_prior)


def fit(
    years: Floats,
    magnitudes: Floats,
    record: Record,
    estimator: Estimator,
    mmax: float,
    truncation: Truncation,
    b_prior: tuple[float, float] | None,
) -> Recurrence:
    check_choice("estimator", estimator, Estimator)
    check_choice("truncation", truncation, Truncation)
    if b_prior:
        check_range("the prior's mean", b_prior[0], *_SEARCHED_B)
        check_range("the prior's sigma", b_prior[1], 0.001, 10)
    complete = np.flatnonzero(record.holds(years, magnitudes))
    complete = complete[np.argsort(years[complete], kind="stable")]
    years, magnitudes, total = years[complete], magnitudes[complete], len(complete)
    _require_events(total, "are in complete periods", b_prior)
    is_tapered = truncation == "tapered"
    bins = record.count(magnitudes, mmax + laws.TAPER_REACH * is_tapered)
    low, high, count, span = bins[["low", "high", "count", "years"]].to_numpy(float).T
    # An event above the stated end moves the end up; a corner may lie below the largest events.
    end = max(mmax, high[-1] - laws.TAPER_REACH) if is_tapered else np.inf

    def exposure(b: float) -> Floats:
        """Each bin's expected count per unit 10^a."""
        above = laws.exceedance([low, high], 0, b, end, "tapered" if is_tapered else "density")
        return span * (above[0] - above[1])

    score: Score
    if estimator == "weichert":
        score = _slope(lambda b: count @ np.log(exposure(b) / exposure(b).sum()))
    elif estimator == "aki-utsu":
        score = _exponential(magnitudes - record.edge_at(years) - record.step / 2, record.step)
    else:
        rises = np.diff(magnitudes)
        rises = rises[rises > record.step / 2] - record.step
        _require_events(len(rises), "are larger than the one before", b_prior)
        score = _exponential(rises, record.step)
    b, b_variance, prior_weight = _peak(score, b_prior, total)

    a = np.log10(total / exposure(b).sum())
    lever = -_slope(lambda b: np.log10(exposure(b).sum()))(b)
    a_sigma, b_sigma = np.sqrt([1 / (total * _LN10**2) + lever**2 * b_variance, b_variance])
    figures = np.array([a, a_sigma, b, b_sigma, lever * b_sigma / a_sigma]).tolist()
    a, a_sigma, b, b_sigma, correlation = figures
    return Recurrence(a, a_sigma, b, b_sigma, correlation, total, estimator, prior_weight, bins)


def _require_events(count: int, which: str, b_prior: tuple[float, float] | None) -> None:
    if count < (needed := MIN_EVENTS_WITH_PRIOR if b_prior else MIN_EVENTS):
        remedy = "" if b_prior or count < MIN_EVENTS_WITH_PRIOR else "; a prior on b would do"
        raise InsufficientDataError(
            f"too few events: a and b take {needed}, and only {count} {which}{remedy}"
        )


def _slope(function: Callable[[float], float]) -> Score:
    return lambda b: float(function(b + _DELTA) - function(b - _DELTA)) / (2 * _DELTA)


def _exponential(excess: Floats, step: float) -> Score:
    """The score of exponential excesses; rounded ones are geometric (Tinti and Mulargia 1987)."""
    count, total = len(excess), float(excess.sum())
    if not step:
        return lambda b: count / b - _LN10 * total
    return lambda b: _LN10 * (count * step / np.expm1(b * _LN10 * step) - total)


def _peak(
    score: Score, b_prior: tuple[float, float] | None, total: int
) -> tuple[float, float, float]:
    """The most probable b, its variance, and the prior's share of the information."""
    mean, precision = (b_prior[0], b_prior[1] ** -2) if b_prior else (0.0, 0.0)

    def posterior(b: float) -> float:
        return score(b) - precision * (b - mean)

    lowest, highest = _SEARCHED_B
    if not posterior(lowest) > 1e-6 > -1e-6 > posterior(highest):
        side = f"above {highest:g}" if posterior(highest) >= -1e-6 else f"below {lowest:g}"
        raise InsufficientDataError(
            f"the {total} complete events give a b-value {side}; check the completeness table "
            "and the magnitudes"
        )
    b = float(brentq(posterior, lowest, highest, xtol=1e-10))
    information = -_slope(posterior)(b)
    return b, 1 / information, min(precision / information, 1.0)
