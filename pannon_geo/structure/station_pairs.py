"""The cubic travel-time curve from differences between stations, and whether it has an inflection.

Bisztricsány and Egyed (1972) fit (ti − tk) / (Δi − Δk) over all pairs of stations. Weighting a pair
by (Δi − Δk)², as its error demands, and by one over its event's number of picks, is the same as
fitting times less their event's mean. That form is used here, since it needs no list of pairs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtri, stdtrit

from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.results import draw_normal
from pannon_geo.core.units import Floats, Integers
from pannon_geo.structure.herglotz import falling_curves
from pannon_geo.structure.within_events import bisquare, centred, event_medians

# How often a draw may contradict the fall of the slope, or its rise.
_DOUBT = 0.025
_LEAST_FALL, _AKAIKE = 0.005, 2.0
_SPARE_PAIRS, _KNOTS = 2, 10
_PN_S_PER_DEGREE = 14.0


@dataclass(frozen=True)
class Cubic:
    """a, b and c with their draws. Picks have a `weight`, which is 0 for an outlier."""

    coefficients: Floats
    draws: Floats
    distance: Floats
    time: Floats
    event: Integers
    weight: Floats
    residual: Floats

    @property
    def span(self) -> tuple[float, float]:
        used = self.distance[self.weight > 0]
        return float(used.min()), float(used.max())

    @property
    def inflection(self) -> float:
        return float(inflections(self.coefficients))

    @property
    def scatter(self) -> float:
        return _scatter(self.residual, self.event, self.weight)


def inflections(coefficients: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return -coefficients[..., 1] / (3 * coefficients[..., 0])


def slope(coefficients: Floats, distance: Floats | float) -> Floats:
    return coefficients @ np.array([3 * distance**2, 2 * distance, distance**0])


def _pairs(event: Integers, weight: Floats) -> int:
    """The number of independent differences."""
    return int(np.maximum(np.bincount(event, weight > 0) - 1, 0).sum())


def _scatter(residual: Floats, event: Integers, weight: Floats) -> float:
    """The error of a pick that is no outlier."""
    return float(np.sqrt((residual[weight > 0] ** 2).sum() / (_pairs(event, weight) - 3)))


def _solve(powers: Floats, time: Floats, event: Integers, weight: Floats) -> tuple[Floats, Floats]:
    """The coefficients, and the centred design with the residuals as one more column."""
    table = centred(np.column_stack([powers, time]), event, weight)
    rooted = table * np.sqrt(weight)[:, None]
    coefficients, _, rank, _ = np.linalg.lstsq(rooted[:, :-1], rooted[:, -1], rcond=1e-9)
    if rank < powers.shape[1] or _pairs(event, weight) < rank + _SPARE_PAIRS:
        raise InsufficientDataError("too few pairs of stations at different distances")
    table[:, -1] -= table[:, :-1] @ coefficients
    return coefficients, table


def fit_cubic(
    distance: Floats,
    time: Floats,
    event: Integers,
    given_weight: Floats,
    rng: np.random.Generator,
    draws: int,
) -> Cubic:
    powers = distance[:, None] ** np.array([3, 2, 1])
    residual = time - _PN_S_PER_DEGREE * distance
    residual -= event_medians(residual, event)
    # Least absolute values first, which no blunder can lead astray.
    for _ in range(15):
        floor = max(np.median(np.abs(residual)), 1e-3)
        weight = given_weight / np.maximum(np.abs(residual), floor)
        residual = _solve(powers, time, event, weight)[1][:, -1]
    for _ in range(15):
        weight = given_weight * bisquare(residual, event)
        coefficients, table = _solve(powers, time, event, weight)
        residual = table[:, -1]
    departures = _bootstrap(table, event, weight, rng, draws)
    return Cubic(coefficients, coefficients + departures, distance, time, event, weight, residual)


def _bootstrap(
    table: Floats, event: Integers, weight: Floats, rng: np.random.Generator, draws: int
) -> Floats:
    """How the coefficients change when events are drawn again, with replacement."""
    events = event.max() + 1
    sums = np.zeros((events, 3, 4))
    np.add.at(sums, event, (table[:, :3] * weight[:, None])[:, :, None] * table[:, None, :])
    variance = _scatter(table[:, -1], event, weight) ** 2 * weight[weight > 0].mean()
    formal = variance * np.linalg.inv(sums.sum(axis=0)[:, :3])
    if events == 1:
        return draw_normal(rng, 0.0, formal, draws)
    flat = sums.reshape(events, -1)
    counts = (
        np.bincount(rng.integers(events, size=events), minlength=events) for _ in range(draws)
    )
    drawn = np.array([count @ flat for count in counts]).reshape(draws, 3, 4)
    departures = (np.linalg.pinv(drawn[:, :, :3], hermitian=True) @ drawn[:, :, 3:])[:, :, 0]
    # Few events understate their own scatter: widen as Student's t does, and to the formal error.
    few = stdtrit(events - 1, 0.95) / ndtri(0.95) * np.sqrt(events / (events - 1))
    return departures * max(few, np.sqrt(formal[0, 0]) / (departures[:, 0].std() + 1e-300))


def objection(cubic: Cubic) -> str | None:
    """Why the curve shows no low-velocity layer, or None if its slope falls and then rises."""
    (near, far), turn = cubic.span, cubic.inflection
    span = f"between {near:.1f}° and {far:.1f}°"
    bends = cubic.draws[:, :2] @ np.array([[6 * near, 6 * far], [2, 2]])
    slopes = slope(cubic.coefficients, np.linspace(near, far, 200))
    if np.mean(bends[:, 0] >= 0) > _DOUBT or slopes.min() > (1 - _LEAST_FALL) * slopes[0]:
        return (
            f"the slope of the travel times does not clearly fall beyond {near:.1f}°, so the data "
            f"show no inflection {span} that a low-velocity layer would cause"
        )
    if not (cubic.coefficients[0] > 0 and near < turn < far):
        return f"the data show no inflection {span}: the slope falls throughout"
    if np.mean(bends[:, 1] <= 0) > _DOUBT:
        return f"the data show no clear inflection {span}: the slope may not rise after {turn:.1f}°"
    if slopes.min() <= 0:
        return "the fitted times fall with distance, which no wave's do; check the picks"
    if lead_over_levelling(cubic, _AKAIKE) <= 0:
        return (
            f"the data show no inflection {span}: the cubic turns at {turn:.1f}°, but a slope that "
            "only levels off fits as well"
        )
    return None


def lead_over_levelling(cubic: Cubic, charge: float = 0.0) -> float:
    """By how much the cubic's χ² beats that of the best curve whose slope never rises.

    A cubic puts an inflection into any curve that straightens, as at the change from Pg to Pn. The
    other curve pays `charge` for each unknown beyond the cubic's three.
    """
    knots = np.linspace(*cubic.span, _KNOTS)
    columns = np.column_stack([falling_curves(cubic.distance, knots), cubic.time])
    rooted = centred(columns, cubic.event, cubic.weight) * np.sqrt(cubic.weight)[:, None]
    falls, misfit = nnls(rooted[:, :-1], rooted[:, -1], maxiter=100 * _KNOTS)
    own = cubic.weight @ cubic.residual**2 + 1e-30
    lead = (misfit**2 / own - 1) * (_pairs(cubic.event, cubic.weight) - 3)
    return float(lead + charge * max(int((falls > 0).sum()) - 3, 0))
