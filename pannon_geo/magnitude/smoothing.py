"""Gaussian means on the sphere whose width follows the spacing of the events."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from pannon_geo.core.units import EARTH_RADIUS_KM, Floats, Integers, Mask

# The least widths in grid steps, and the numbers of nearest events that a width must span.
_FLOORS, _NEIGHBOURS = (8.0, 4.0, 2.0, 1.0), (32, 16, 8)
# At this share of their RMS distance, the nearest events all keep a good part of their weight.
_WIDTH_SHARE = 0.8
# Pulls towards the overall mean, in events' worth of weight.
_PULLS = (1e9, 100, 10, 3, 1, 0.3, 0.1)
# Three sigmas of a normal distribution, in median absolute values.
_TRIM_MEDIANS = 4.45
# The widest smoothing is taken whose χ² is within this of the least: two sigmas of one parameter.
_CHANCE_GAIN = 4.0
_CHUNK = 1000


@dataclass(frozen=True)
class Events:
    """Event means, each at its nearest node. `places` are the nodes that have any."""

    tree: KDTree
    places: Floats
    place: Integers
    value: Floats
    weight: Floats

    def sums(self, values: Floats) -> Floats:
        """The sum at each place of one or more values per event."""
        rows = (np.ones(len(self.place)), (self.place, np.arange(len(self.place))))
        return sparse.csr_array(rows, (len(self.places), len(self.place))) @ values


@dataclass(frozen=True)
class Tuning:
    floor_km: float
    neighbours: int
    pull: float = 0.0

    def widths_km(self, events: Events) -> Floats:
        """At each place."""
        spacing = spacing_km(events.tree, events.places, self.neighbours, at_events=True)
        return np.hypot(self.floor_km, _WIDTH_SHARE * spacing)

    def widths_between(self, events: Events, points: Floats) -> Floats:
        """Those of the nearest places. Wider ones would make empty ground look best known."""
        ranks = np.arange(1, min(_NEIGHBOURS[-1], len(events.places)) + 1)
        chords, nearest = KDTree(events.places).query(points, ranks)
        weights = ((EARTH_RADIUS_KM * chords) ** 2 + self.floor_km**2) ** -2
        return np.average(self.widths_km(events)[nearest], axis=1, weights=weights)


def spacing_km(tree: KDTree, points: Floats, count: int, *, at_events: bool = False) -> Floats:
    """The RMS distance to the nearest events; `at_events`, not counting a point's own."""
    ranks = np.arange(1 + at_events, min(count + at_events, tree.n) + 1)
    return EARTH_RADIUS_KM * np.sqrt(np.mean(tree.query(points, ranks)[0] ** 2, axis=1))


def kernels(points: Floats, widths_km: Floats, places: Floats) -> Iterator[tuple[slice, Floats]]:
    """The weights of the places, for each chunk of points."""
    for rows, closeness in _closeness(points, places):
        yield rows, _gaussian(closeness, widths_km[rows])


def _closeness(points: Floats, places: Floats) -> Iterator[tuple[slice, Floats]]:
    """Minus half the squared chord in km."""
    for start in range(0, len(points), _CHUNK):
        rows = slice(start, start + _CHUNK)
        yield rows, ((points[rows] @ places.T - 1) * EARTH_RADIUS_KM**2).astype(np.float32)


def _gaussian(closeness: Floats, widths_km: Floats) -> Floats:
    # The floor keeps the squares clear of subnormal numbers, which are slow.
    return np.exp(np.clip(closeness * (widths_km[:, None] ** -2).astype(np.float32), -30, 0))


def tamed(events: Events, known: Mask) -> Floats:
    """The values, none further than three sigmas from the median of its `known` neighbours."""
    points, values = events.tree.data[known], events.value[known]
    nearest = KDTree(points).query(points, min(_NEIGHBOURS[-1] + 1, len(values)))[1]
    usual, root = np.median(values[nearest[:, 1:]], axis=1), np.sqrt(events.weight[known])
    departure = np.abs(values - usual) * root
    # Catalogue magnitudes in tenths often agree exactly, which leaves a median of zero.
    limit = max(_TRIM_MEDIANS * np.median(departure), 2 * np.quantile(departure, 0.8)) / root
    result = events.value.copy()
    result[known] = np.clip(values, usual - limit, usual + limit)
    return result


def cross_validate(events: Events, trains: Mask, step_km: float) -> tuple[Floats, Tuning]:
    """For each training set, every event's prediction without itself; and the last set's tuning."""
    own_weight = events.weight[:, None] * trains
    values = np.column_stack([tamed(events, each) for each in trains.T])
    own_total = own_weight * values
    at_places = events.sums(np.hstack([own_total, own_weight])).astype(np.float32)
    trials = [Tuning(floor * step_km, count) for count, floor in product(_NEIGHBOURS, _FLOORS)]
    widths = [each.widths_km(events) for each in trials]
    smoothed = np.empty((len(trials), *at_places.shape))
    for rows, closeness in _closeness(events.places, events.places):
        for index, width in enumerate(widths):
            smoothed[index, rows] = _gaussian(closeness, width[rows]) @ at_places
    overall = (own_total.sum(axis=0) - own_total) / (own_weight.sum(axis=0) - own_weight)

    def predicted(trial: int, pull: float) -> Floats:
        total, weight = np.hsplit(smoothed[trial][events.place], 2)
        return (total - own_total + pull * overall) / (weight - own_weight + pull)

    errors = np.array(
        [
            [(own_weight * (predicted(trial, pull) - values) ** 2).sum(axis=0) for pull in _PULLS]
            for trial in range(len(trials))
        ]
    )
    least = errors.min(axis=1)
    is_good = least <= least.min(axis=0) * (1 + _CHANCE_GAIN / trains.sum(axis=0))
    typical = np.array([np.log(width[events.place]).mean() for width in widths])
    chosen = np.where(is_good, typical[:, None], -np.inf).argmax(axis=0)
    pulls = [_PULLS[errors[trial, :, column].argmin()] for column, trial in enumerate(chosen)]
    best = [
        predicted(*each)[:, column] for column, each in enumerate(zip(chosen, pulls, strict=True))
    ]
    return np.column_stack(best), replace(trials[chosen[-1]], pull=pulls[-1])
