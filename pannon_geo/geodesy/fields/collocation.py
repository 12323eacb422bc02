"""Least-squares collocation: Gaussian processes on overlapping tiles."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
from scipy.spatial import KDTree

from pannon_geo.core.display import ByZone
from pannon_geo.core.errors import InputError
from pannon_geo.core.results import generator
from pannon_geo.core.units import EARTH_RADIUS_KM, Floats
from pannon_geo.geodesy.fields.basis import TENSOR, Points
from pannon_geo.geodesy.fields.model import Solution, StrainModel
from pannon_geo.geodesy.fields.screening import Screened, tile_at, tuned_tiles
from pannon_geo.geodesy.fields.tile import Process, Tile
from pannon_geo.geodesy.fields.tiling import STATIONS_PER_TILE, Tiling
from pannon_geo.geodesy.stations import Stations
from pannon_geo.geodesy.uniform import GeodeticStrain, describe
from pannon_geo.geometry import polygons, sphere
from pannon_geo.models.zones import Zone, each_zone

# Both are set for 95% intervals to hold on synthetic fields: how far the errors of overlapping
# tiles go together, and how much their disagreement, a sign of a poor model, adds.
_TILE_CORRELATION, _DISAGREEMENT = 0.5, 3.0
_POINTS_PER_ZONE, _STATIONS_PER_ZONE = 500, 350
_LEAST_COVERED = 0.8


class Collocation(StrainModel):
    """The default strain field. It has no parameter to choose.

    In each tile of about 120 stations, the velocity is a rigid rotation, a uniform strain, and a
    rotation whose rate varies as a Matérn 5/2 field. That field's strike, two lengths and two
    amplitudes, and an extra noise, are fitted by marginal likelihood. Strain and its covariance
    come from the derivatives of the kernel. Overlapping tiles are averaged, so the field adapts to
    structures of different strike, and its cost is linear in the stations.
    """

    method = "collocation"
    _needs_tiles = True

    def _fit(self, stations: Stations, tiling: Tiling | None, screened: Screened | None) -> None:
        assert tiling is not None
        self._tiling, self._tiles = tiling, tuned_tiles(stations, tiling, screened, self._runner)

    def _solve(self, points: Points) -> Solution:
        point, tile, weight = self._tiling.weights(points.up)
        order = np.argsort(tile, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if len(order) else []
        tasks = [(self._tiles[tile[group[0]]], points[point[group]]) for group in groups]
        mean, (within, products) = np.zeros((len(points), 6)), np.zeros((2, len(points), 6, 6))
        for group, (own_mean, own_covariance) in zip(
            groups, self._runner.map("Predicting", _predict, tasks), strict=True
        ):
            rows, share = point[group], weight[group, None]
            mean[rows] += share * own_mean
            within[rows] += share[..., None] * own_covariance
            products[rows] += (share * own_mean)[:, :, None] * own_mean[:, None, :]
        concentration = np.bincount(point, weight**2, len(points))[:, None, None]
        within *= _TILE_CORRELATION + (1 - _TILE_CORRELATION) * concentration
        return Solution(
            mean, within + _DISAGREEMENT * (products - mean[:, :, None] * mean[:, None, :])
        )

    def zone_strain(self, zones: gpd.GeoDataFrame, *, seed: int = 0) -> dict[str, GeodeticStrain]:
        """The field's mean tensor over each zone, by zone id.

        Nodes err together, so their sigmas cannot be averaged. The covariance is that of the mean
        under one process for the whole zone, plus the square of the field's departure from it.
        """
        if not self._is_fitted:
            raise InputError("fit the model to velocities first")
        return ByZone(
            {
                zone.id: replace(
                    self._zone_mean(zone, generator(seed)), zone=zone, synthetic=self._synthetic
                )
                for zone in each_zone(zones)
            }
        )

    def _zone_mean(self, zone: Zone, rng: np.random.Generator) -> GeodeticStrain:
        lon, lat, share = _quadrature(zone)
        points, stations = Points.at(lon, lat), self._stations
        inside = polygons.contains(zone.outline, stations.lon, stations.lat)
        if (covered := share @ self._covers(points.up)) < _LEAST_COVERED:
            return GeodeticStrain(
                int(inside.sum()), reason=f"the stations reach only {covered:.0%} of the zone"
            )
        # A tensor E at a point is Tᵀ E T at the centre.
        (a, b), (c, d) = np.moveaxis(sphere.local_frame(lon, lat, zone.centre)[1], 0, -1)
        carry = np.array(
            [[a * a, 2 * a * c, c * c], [a * b, a * d + b * c, c * d], [b * b, 2 * b * d, d * d]]
        )
        weights = np.moveaxis(carry * share, -1, 0)
        solved = self._solve(points)
        mean = np.einsum("nij,nj->i", weights, solved.mean[:, TENSOR])

        gap = KDTree(points.up).query(sphere.unit_vectors(stations.lon, stations.lat))[0]
        nearby = np.argsort(gap * ~inside, kind="stable")[: inside.sum() + STATIONS_PER_TILE]
        nearby = nearby[:: -(-len(nearby) // _STATIONS_PER_ZONE)]
        task = (tile_at(sphere.unit_vectors(*zone.centre), stations[nearby]), points, weights)
        ((own, covariance),) = self._runner.map("Averaging", _average, [task])
        return describe(
            mean, covariance + np.outer(mean - own, mean - own), zone, rng, int(inside.sum())
        )


def _predict(tile: Tile, points: Points) -> tuple[Floats, Floats]:
    return Process(tile).predict(points)


def _average(tile: Tile, points: Points, weights: Floats) -> tuple[Floats, Floats]:
    return Process(tile.tuned()).average(points, weights)


def _quadrature(zone: Zone) -> tuple[Floats, Floats, Floats]:
    """An even lattice of points in a zone, and each one's share of its area."""
    edge, _ = sphere.local_frame(*polygons.outline(zone.outline), zone.centre)
    step = max(np.sqrt(zone.area_km2 / _POINTS_PER_ZONE), np.ptp(edge, axis=0).max() / 1000)
    axes = (
        np.arange(low + step / 2, high, step)
        for low, high in zip(edge.min(axis=0), edge.max(axis=0), strict=True)
    )
    offsets = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    lon, lat = sphere.from_local(offsets, zone.centre)
    inside = polygons.contains(zone.outline, lon, lat)
    if not inside.any():
        return np.array(zone.centre[:1]), np.array(zone.centre[1:]), np.ones(1)
    area = np.sinc(np.linalg.norm(offsets[inside], axis=1) / EARTH_RADIUS_KM / np.pi)
    return lon[inside], lat[inside], area / area.sum()
