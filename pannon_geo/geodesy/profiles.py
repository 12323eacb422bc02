"""Velocity profiles across a zone: how fast it slips and shortens, and over what width."""

from dataclasses import dataclass, field, replace
from math import nan

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core.display import ByZone, Result
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.results import Interval, bulk
from pannon_geo.core.settings import check_range
from pannon_geo.core.units import Floats
from pannon_geo.geodesy.frames import rotation_design
from pannon_geo.geodesy.robust import robust_fit, solve, whiten
from pannon_geo.geodesy.stations import SIGMA_FLOOR_MM_YR, Stations
from pannon_geo.geodesy.uniform import check_layout
from pannon_geo.geometry import polygons, sphere
from pannon_geo.models import layers
from pannon_geo.models.zones import Zone, each_zone

MARGIN_KM = 100.0
_MIN_STATIONS = 6
_GRID = 30
# The narrowest step tried, as a share of the profile's length.
_NARROWEST = 0.02


@dataclass(frozen=True)
class VelocityProfile(Result):
    """The change in velocity from one end of a profile to the other.

    `parallel_mm_yr` is positive for left-lateral slip, and `normal_mm_yr` for extension.
    `width_km` is the step divided by its steepest gradient. Distances run towards strike + 90°.
    """

    fault_strike: float
    n_stations: int
    length_km: float = nan
    parallel_mm_yr: float = nan
    parallel_sigma_mm_yr: float = nan
    normal_mm_yr: float = nan
    normal_sigma_mm_yr: float = nan
    width_km: Interval = field(default_factory=Interval)
    width_is_resolved: bool = False
    rejected_stations: tuple[str, ...] = ()
    synthetic: bool = False
    reason: str | None = None
    zone: Zone = bulk()
    stations: pd.DataFrame = bulk()
    curve: pd.DataFrame = bulk()


@dataclass(frozen=True)
class _Steps:
    """A grid of trial shapes: every width at every position."""

    widths: Floats
    positions: Floats
    ends: Floats

    def at(self, distance: Floats) -> Floats:
        """Each shape's values, which rise from 0 at one end of the profile to 1 at the other."""
        width, position = (grid.reshape(-1, 1) for grid in np.meshgrid(self.widths, self.positions))
        first, last = np.tanh(2 * (self.ends - position) / width).T[..., None]
        return (np.tanh(2 * (distance - position) / width) - first) / (last - first)

    def around(self, likelihood: Floats) -> "_Steps":
        """A finer grid over the likely shapes and one cell beyond."""
        likely = np.argwhere(likelihood.reshape(_GRID, _GRID) > 1e-6 * likelihood.max())
        first, last = np.clip([likely.min(axis=0) - 1, likely.max(axis=0) + 1], 0, _GRID - 1)
        widths = np.geomspace(self.widths[first[1]], self.widths[last[1]], _GRID)
        positions = np.linspace(self.positions[first[0]], self.positions[last[0]], _GRID)
        return _Steps(widths, positions, self.ends)


def zone_profiles(
    velocities: gpd.GeoDataFrame,
    zones: gpd.GeoDataFrame,
    *,
    margin_km: float = MARGIN_KM,
    sigma_floor_mm_yr: float = SIGMA_FLOOR_MM_YR,
) -> dict[str, VelocityProfile]:
    """A profile across each zone, at right angles to its `fault_strike` or else to its long axis.

    The stations of a swath as long as the zone, and `margin_km` wider on both sides, are fitted
    with a rigid rotation plus a step tanh(2 (x − x0) / w) in both components. The results are
    averaged over x0 and w by likelihood, so the sigmas include the doubt about the step's shape.
    The reference frame does not matter; both sides are taken not to spin against each other.
    """
    check_range("margin_km", margin_km, 0, 5000)
    stations = Stations.of(velocities, sigma_floor_mm_yr)
    synthetic = layers.is_synthetic(velocities)
    return ByZone(
        {
            zone.id: replace(_profile(stations, zone, margin_km), zone=zone, synthetic=synthetic)
            for zone in each_zone(zones)
        }
    )


def _profile(stations: Stations, zone: Zone, margin_km: float) -> VelocityProfile:
    edge, _ = sphere.local_frame(*polygons.outline(zone.outline), zone.centre)
    strike = zone.parameters.fault_strike
    if strike is None:
        east, north = np.linalg.svd(edge - edge.mean(axis=0), full_matrices=False)[2][0]
        strike = float(np.round(np.degrees(np.arctan2(east, north))) % 180)
    axes = sphere.heading([strike, strike + 90]).T
    low, high = (edge @ axes).min(axis=0), (edge @ axes).max(axis=0)

    offsets, transport = sphere.local_frame(stations.lon, stations.lat, zone.centre)
    offsets = offsets @ axes
    reach = np.array([0, margin_km])
    inside = ((offsets >= low - reach) & (offsets <= high + reach)).all(axis=1)
    try:
        check_layout(offsets[inside], _MIN_STATIONS, "in the profile's swath")
        across = offsets[inside, 1]
        if min((across < 0).sum(), (across > 0).sum()) < 2:
            raise InsufficientDataError(
                "fewer than two stations lie on one side of the zone's centre"
            )
    except InsufficientDataError as error:
        return VelocityProfile(strike, int(inside.sum()), reason=str(error))
    span = (max(low[1], across.min()), min(high[1], across.max()))
    return _fit_step(stations[inside], across, transport[inside] @ axes, span, strike)


def _fit_step(
    stations: Stations, across: Floats, directions: Floats, span: tuple[float, float], strike: float
) -> VelocityProfile:
    """`directions` (n, 2, 2) holds each station's fault-parallel and fault-normal unit vectors."""
    ends = np.array([across.min(), across.max()])
    length = float(ends[1] - ends[0])
    rigid = rotation_design(stations.lon, stations.lat)

    def design(steps: _Steps) -> Floats:
        moving = steps.at(across)[..., None, None] * directions
        return np.concatenate([moving, np.broadcast_to(rigid, (len(moving), *rigid.shape))], -1)

    # Which stations are bad depends on the shape, and the shape on them: start broad and repeat.
    every = _Steps(
        np.geomspace(_NARROWEST * length, length, _GRID), np.linspace(*span, _GRID), ends
    )
    best = design(_Steps(np.array([length]), np.array([np.mean(span)]), ends))[0]
    steps, likelihood = every, np.ones(_GRID**2)
    for is_last in (False, False, True):
        fit = robust_fit(stations, best)
        # Precise data single out less than one cell of the first grid.
        steps = every.around(likelihood) if is_last else every
        designs = design(steps)
        whitened, data = whiten(stations, designs)
        parameters, covariances = solve(whitened, data, fit.weights)
        residuals = data - np.einsum("snip,sp->sni", whitened, parameters)
        chi_square = (residuals**2).sum(axis=-1) @ fit.weights
        best = designs[chi_square.argmin()]
        likelihood = np.exp((chi_square.min() - chi_square) / (2 * fit.variance_factor))
    likelihood /= likelihood.sum()

    mean = likelihood @ parameters
    within = fit.variance_factor * np.diagonal(covariances, axis1=1, axis2=2)
    sigma = np.sqrt(likelihood @ (within + (parameters - mean) ** 2))
    by_width = likelihood.reshape(_GRID, _GRID).sum(axis=0)
    width = Interval(
        *np.interp([0.5, 0.05, 0.95], by_width.cumsum() - by_width / 2, steps.widths).tolist()
    )

    relative = np.einsum("nij,ni->nj", directions, stations.velocity - rigid @ mean[2:])
    sigmas = np.sqrt(np.einsum("nij,nik,nkj->nj", directions, stations.covariance, directions))
    distance = np.linspace(ends[0], ends[1], 200)
    curve = steps.at(distance).T @ (likelihood[:, None] * parameters[:, :2])
    used = fit.weights > 0
    return VelocityProfile(
        fault_strike=strike,
        n_stations=len(stations),
        length_km=length,
        parallel_mm_yr=float(mean[0]),
        parallel_sigma_mm_yr=float(sigma[0]),
        normal_mm_yr=float(mean[1]),
        normal_sigma_mm_yr=float(sigma[1]),
        width_km=width,
        width_is_resolved=bool(every.widths[2] < width.p05 and width.p95 < every.widths[-3]),
        rejected_stations=tuple(stations.name[~used]),
        stations=_components(across, relative).assign(
            station=stations.name, parallel_sigma=sigmas[:, 0], normal_sigma=sigmas[:, 1], used=used
        ),
        curve=_components(distance, curve),
    )


def _components(distance: Floats, rates: Floats) -> pd.DataFrame:
    return pd.DataFrame({"distance_km": distance, "parallel": rates[:, 0], "normal": rates[:, 1]})
