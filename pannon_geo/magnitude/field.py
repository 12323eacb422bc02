"""A smoothed ΔM field on the sphere, and the source-region correction that follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import geopandas as gpd
import numpy as np
import xarray as xr
from scipy import sparse
from scipy.spatial import KDTree

from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.results import generator
from pannon_geo.core.settings import check_range
from pannon_geo.core.units import EARTH_RADIUS_KM, KM_PER_DEGREE, Floats, Integers
from pannon_geo.geometry import sphere
from pannon_geo.magnitude.residual_layer import by_event
from pannon_geo.models import layers
from pannon_geo.models.grids import bounding_region, grid_axes, grid_dataset, round_spacing, snapped

CONFIDENCE = 0.99
MIN_EVENTS = 15
_NODES_ACROSS = 120
# Bandwidths in grid steps, and pulls towards the overall mean in events' worth of weight.
_BANDWIDTHS = np.geomspace(1.5, 8, 6)
_PULLS = np.array([0.3, 1, 3, 10, 100, 1e9])
_EVENTS_TO_TEST = 4
# Three sigmas of a normal distribution, in median absolute values.
_TRIM_MEDIANS = 4.45
# Choosing the bandwidth from the data is like making about this many tests.
_DISTINCT_BANDWIDTHS = 3
_FOLDS, _SHUFFLES, _CHUNK = 5, 1500, 1500


@dataclass(frozen=True)
class _Events:
    """Event means, each at its nearest node. `places` are the nodes that have any."""

    places: Floats
    place: Integers
    value: Floats
    weight: Floats

    def sums(self, values: Floats) -> Floats:
        """The sum at each place of one or more values per event."""
        rows = (np.ones(len(self.place)), (self.place, np.arange(len(self.place))))
        return sparse.csr_array(rows, (len(self.places), len(self.place))) @ values


def residual_field(
    residuals: gpd.GeoDataFrame, *, confidence: float = CONFIDENCE, seed: int = 0
) -> xr.Dataset:
    """The mean ΔM around each node, weighted by a Gaussian of distance.

    The variables are `delta_m` and `delta_m_sigma`, NaN away from the events; `significant`, which
    holds for the whole map at once at this `confidence`; `n_events`, the effective number; and
    `correction`, to be added to magnitudes. The correction is drawn towards the overall mean where
    events are few. That pull and the bandwidth are chosen by leaving out one event at a time.

    The attributes `rms_before`, `rms_constant` and `rms_after` are the errors on held-out events
    with no correction, with the overall mean alone, and with the field, each fold tuned anew.
    """
    check_range("confidence", confidence, 0.5, 0.999)
    means, rng = by_event(residuals), generator(seed)
    if len(means) < MIN_EVENTS:
        raise InsufficientDataError(
            f"a field takes {MIN_EVENTS} events, and there are {len(means)}"
        )
    lon, lat = _axes(*layers.positions(means))
    step_km = (lat[1] - lat[0]) * KM_PER_DEGREE
    nodes = sphere.unit_vectors(*np.meshgrid(lon, lat)).reshape(-1, 3)
    nearest = KDTree(nodes).query(sphere.unit_vectors(*layers.positions(means)))[1]
    occupied, place = np.unique(nearest, return_inverse=True)
    events = _Events(
        nodes[occupied], place, means["delta_m"].to_numpy(), means["weight"].to_numpy()
    )

    # The last column trains on every event, and each of the others leaves one fold out.
    trains = (rng.permutation(len(means)) % _FOLDS)[:, None] != np.arange(_FOLDS + 1)
    predicted, (bandwidth_km, pull) = _cross_validate(events, trains, _BANDWIDTHS * step_km)
    weights = events.weight[:, None] * trains
    overall = events.value @ weights / weights.sum(axis=0)
    fold = trains.argmin(axis=1)
    errors = {
        "rms_before": events.value,
        "rms_constant": events.value - overall[fold],
        "rms_after": events.value - predicted[np.arange(len(fold)), fold],
    }
    noise = (events.value - predicted[:, -1]) * np.sqrt(events.weight)

    reach = sphere.chord(min(1.5 * bandwidth_km, 5 * step_km))
    is_near = np.isfinite(KDTree(events.places).query(nodes, distance_upper_bound=reach)[0])
    total, weight, squares = _smooth(events, nodes, bandwidth_km)
    # One event alone makes no mean.
    weight_shown = np.where(is_near & (weight**2 >= 2 * squares), weight, np.nan)
    delta, sigma = total / weight_shown, np.sqrt(np.mean(noise**2) * squares) / weight_shown
    count = weight_shown**2 / squares
    significant = count >= _EVENTS_TO_TEST
    significant[significant] = _exceeds_noise(
        events, nodes[significant], bandwidth_km, noise, confidence, rng
    )
    variables = {
        "delta_m": (delta, "smoothed magnitude residual", "1"),
        "delta_m_sigma": (sigma, "standard error of delta_m", "1"),
        "significant": (
            significant,
            "delta_m differs from zero",
            "1",
        ),
        "n_events": (count, "effective number of events", "1"),
        "correction": (
            -(total + pull * overall[-1]) / (weight + pull),
            "source-region correction, to be added",
            "1",
        ),
    }
    attrs = {
        "title": ("Synthetic " if layers.is_synthetic(residuals) else "") + "magnitude residuals",
        "synthetic": int(layers.is_synthetic(residuals)),
        "bandwidth_km": bandwidth_km,
        "confidence": confidence,
        **{name: float(np.sqrt(np.mean(error**2))) for name, error in errors.items()},
    }
    return grid_dataset(lon, lat, variables, attrs)


def _axes(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """A grid around the events, or over the whole globe."""
    west, east, south, north = bounding_region(lon, lat)
    if east - west > 200:
        return np.arange(-179.0, 180, 2), np.arange(-89.0, 90, 2)
    step = round_spacing(max(east - west, north - south) / _NODES_ACROSS)
    margins = 6 * step * np.array([-1, 1, -1, 1])
    return grid_axes(snapped(np.array([west, east, south, north]) + margins, step), step)


def _kernels(points: Floats, places: Floats) -> Iterator[tuple[slice, Floats]]:
    """Minus half the squared chord in km from each chunk of points to the places."""
    for start in range(0, len(points), _CHUNK):
        rows = slice(start, start + _CHUNK)
        yield rows, np.minimum(points[rows] @ places.T - 1, 0) * EARTH_RADIUS_KM**2


def _gaussian(exponent: Floats, bandwidth_km: float) -> Floats:
    # The floor keeps clear of subnormal numbers, which are slow.
    return np.exp(np.maximum(exponent / bandwidth_km**2, -60))


def _cross_validate(
    events: _Events, trains: np.ndarray, bandwidths_km: Floats
) -> tuple[Floats, tuple[float, float]]:
    """For each training set, every event's prediction without itself; and the last set's tuning."""
    own_weight = events.weight[:, None] * trains
    own_total = own_weight * events.value[:, None]
    at_places = events.sums(np.hstack([own_total, own_weight]))
    smoothed = np.empty((len(bandwidths_km), *at_places.shape))
    for rows, exponent in _kernels(events.places, events.places):
        for index, bandwidth in enumerate(bandwidths_km):
            smoothed[index, rows] = _gaussian(exponent, bandwidth) @ at_places
    overall = (own_total.sum(axis=0) - own_total) / (own_weight.sum(axis=0) - own_weight)

    best, least, tuning = np.empty_like(own_total), np.full(trains.shape[1], np.inf), (0.0, 0.0)
    for bandwidth, sums in zip(bandwidths_km[::-1], smoothed[::-1], strict=True):
        total, weight = np.hsplit(sums[events.place], 2)
        for pull in _PULLS:
            predicted = (total - own_total + pull * overall) / (weight - own_weight + pull)
            error = (own_weight * (predicted - events.value[:, None]) ** 2).sum(axis=0)
            better = error < least * (1 - 1e-6)
            best[:, better], least[better] = predicted[:, better], error[better]
            tuning = (float(bandwidth), float(pull)) if better[-1] else tuning
    return best, tuning


def _smooth(events: _Events, nodes: Floats, bandwidth_km: float) -> Floats:
    """At each node, the kernel sums of weighted values and of weights, and that of its square."""
    at_places = events.sums(np.column_stack([events.weight * events.value, events.weight]))
    sums = np.empty((3, len(nodes)))
    for rows, exponent in _kernels(nodes, events.places):
        kernel = _gaussian(exponent, bandwidth_km)
        sums[:, rows] = *(kernel @ at_places).T, kernel**2 @ at_places[:, 1]
    return sums


def _exceeds_noise(
    events: _Events,
    nodes: Floats,
    bandwidth_km: float,
    noise: Floats,
    confidence: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Which nodes depart further from zero than shuffled noise does anywhere on the map.

    Wild values are trimmed first, in the data and in the noise alike: one of them would otherwise
    set the level for the whole map.
    """
    root, limit = np.sqrt(events.weight), _TRIM_MEDIANS * np.median(np.abs(noise))
    trimmed = np.clip(noise, -limit, limit)
    columns = [events.weight * events.value + root * (trimmed - noise)]
    shuffles = (
        root * rng.permutation(trimmed) * rng.choice([-1, 1], len(root)) for _ in range(_SHUFFLES)
    )
    at_places = np.column_stack(
        [np.bincount(events.place, each) for each in chain(columns, shuffles)]
    )
    weights, observed, largest = (
        events.sums(events.weight),
        np.empty(len(nodes)),
        np.zeros(_SHUFFLES),
    )
    for rows, exponent in _kernels(nodes, events.places):
        kernel = _gaussian(exponent, bandwidth_km)
        scores = np.abs(kernel @ at_places) / np.sqrt(kernel**2 @ weights)[:, None]
        observed[rows], largest = scores[:, 0], np.maximum(largest, scores[:, 1:].max(axis=0))
    level = 1 - (1 - confidence) / _DISTINCT_BANDWIDTHS
    return observed > np.quantile(largest, level, method="higher") + 1e-6
