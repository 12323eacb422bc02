"""One uniform strain rate per zone, fitted together with a rigid rotation on the sphere."""

from dataclasses import dataclass, replace
from math import nan

import geopandas as gpd
import numpy as np
from scipy.special import chdtrc

from pannon_geo.core.display import ByZone, Result
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.results import DRAWS, bulk, draw_normal, generator
from pannon_geo.core.settings import check_range
from pannon_geo.core.units import NANO_PER_MM_PER_KM, Floats
from pannon_geo.geodesy.frames import rotation_design
from pannon_geo.geodesy.robust import robust_fit
from pannon_geo.geodesy.stations import SIGMA_FLOOR_MM_YR, Stations
from pannon_geo.geometry import polygons, sphere, strain
from pannon_geo.models import layers
from pannon_geo.models.zones import Zone, each_zone

BUFFER_KM = 30.0
# Three stations fit exactly, so nothing could reveal a bad one.
MIN_STATIONS = 4
MIN_WIDTH_TO_LENGTH = 0.05
SIGNIFICANCE = 0.05
_STYLES = ("reverse", "strike-slip", "normal")


@dataclass(frozen=True)
class GeodeticStrain(Result):
    """A zone's strain rate from GNSS, in nanostrain/yr with extension positive.

    Each `*_sigma` is one standard deviation. Where there is no estimate, the figures are NaN and
    `reason` says why. docs/outputs.md describes every field.
    """

    n_stations: int
    e_min: float = nan
    e_min_sigma: float = nan
    e_max: float = nan
    e_max_sigma: float = nan
    e_min_azimuth: float = nan
    e_min_azimuth_sigma: float = nan
    exx: float = nan
    exx_sigma: float = nan
    exy: float = nan
    exy_sigma: float = nan
    eyy: float = nan
    eyy_sigma: float = nan
    dilatation: float = nan
    dilatation_sigma: float = nan
    max_shear: float = nan
    max_shear_sigma: float = nan
    rotation: float = nan
    rotation_sigma: float = nan
    style: str | None = None
    style_probability: float = nan
    style_index: float = nan
    style_index_sigma: float = nan
    moment_rate_nm_yr: float = nan
    moment_rate_sigma_nm_yr: float = nan
    moment_rate_inflation: float = nan
    moment_rate_of_noise_nm_yr: float = nan
    p_value: float = nan
    misfit: float = nan
    covariance: tuple[tuple[float, ...], ...] = ()
    rejected_stations: tuple[str, ...] = ()
    synthetic: bool = False
    reason: str | None = None
    zone: Zone = bulk()
    stations: gpd.GeoDataFrame = bulk()

    @property
    def is_resolved(self) -> bool:
        """Whether the strain differs from zero at the 5% level."""
        return self.p_value < SIGNIFICANCE

    def draw(self, rng: np.random.Generator, draws: int) -> Floats:
        """Tensors (exx, exy, eyy) drawn from the estimate and its covariance."""
        return draw_normal(rng, [self.exx, self.exy, self.eyy], self.covariance, draws)


def zone_strain(
    velocities: gpd.GeoDataFrame,
    zones: gpd.GeoDataFrame,
    *,
    buffer_km: float = BUFFER_KM,
    sigma_floor_mm_yr: float = SIGMA_FLOOR_MM_YR,
    seed: int = 0,
) -> dict[str, GeodeticStrain]:
    """The geodetic strain rate of each zone, by zone id.

    The model is v = ω × r + E x, with x a station's offset from the zone's centre and E x carried
    to the station along the great circle. As ω is free, the reference frame does not matter.
    The moment rate is 2 μ H A max(|e_min|, |e_max|, |e_min + e_max|) (Savage and Simpson 1997).

    Parameters
    ----------
    buffer_km
        Stations this far outside a zone are used too.
    sigma_floor_mm_yr
        Added in quadrature to every sigma, for the noise that formal errors leave out.
    seed
        For the draws behind the sigmas of the azimuth, the style and the moment rate.
    """
    check_range("buffer_km", buffer_km, 0, 5000)
    stations = Stations.of(velocities, sigma_floor_mm_yr)
    results = {}
    for zone in each_zone(zones):
        nearby = stations[polygons.contains(zone.outline, stations.lon, stations.lat, buffer_km)]
        try:
            result = _fit(nearby, zone, buffer_km, generator(seed))
        except InsufficientDataError as error:
            result = GeodeticStrain(len(nearby), reason=str(error))
        results[zone.id] = replace(result, zone=zone, synthetic=layers.is_synthetic(velocities))
    return ByZone(results)


def check_layout(offsets_km: Floats, least: int, where: str) -> None:
    """Refuse a network that is too small or too thin to measure strain in two directions."""
    count = len(offsets_km)
    if count < least:
        raise InsufficientDataError(f"too few stations {where}: {count} of the {least} needed")
    length, width = np.linalg.svd(offsets_km - offsets_km.mean(axis=0), compute_uv=False)
    if width < MIN_WIDTH_TO_LENGTH * length:
        raise InsufficientDataError(
            f"the {count} stations {where} are nearly collinear: their network is "
            f"{width / length:.1%} as wide as it is long"
        )


def _fit(
    stations: Stations, zone: Zone, buffer_km: float, rng: np.random.Generator
) -> GeodeticStrain:
    offsets, transport = sphere.local_frame(stations.lon, stations.lat, zone.centre)
    check_layout(offsets, MIN_STATIONS, f"within {buffer_km:g} km of the zone")
    x, y = offsets.T / NANO_PER_MM_PER_KM
    stretching = np.stack([x, y, 0 * x, 0 * x, x, y], axis=-1).reshape(-1, 2, 3)
    design = np.concatenate(
        [transport @ stretching, rotation_design(stations.lon, stations.lat)], -1
    )
    fit = robust_fit(stations, design)
    used = fit.weights > 0
    check_layout(offsets[used], MIN_STATIONS, "that fit")

    up = sphere.unit_vectors(*zone.centre)
    residual = stations.velocity - design @ fit.parameters
    columns = {
        "station": stations.name,
        "weight": fit.weights,
        "residual_ve": residual[:, 0],
        "residual_vn": residual[:, 1],
    }
    return replace(
        describe(fit.parameters[:3], fit.covariance[:3, :3], zone, rng, len(stations)),
        rotation=float(up @ fit.parameters[3:]),
        rotation_sigma=float(np.sqrt(up @ fit.covariance[3:, 3:] @ up)),
        misfit=float(fit.misfit),
        rejected_stations=tuple(stations.name[~used]),
        stations=layers.point_layer(columns, stations.lon, stations.lat),
    )


def describe(
    tensor: Floats, covariance: Floats, zone: Zone, rng: np.random.Generator, n_stations: int
) -> GeodeticStrain:
    """Everything that follows from a zone's tensor and its covariance."""
    azimuth = float(strain.principal(tensor)[2])
    figures: dict = {
        name: float(value) for name, value in strain.with_sigmas(tensor, covariance).items()
    }

    draws = draw_normal(rng, tensor, covariance, DRAWS)
    rate, drawn_rates = float(strain.largest_rate(tensor)), strain.largest_rate(draws)
    per_nanostrain = float(zone.moment_per_nanostrain())
    drawn_moments = drawn_rates * zone.moment_per_nanostrain(zone.draw_thickness(rng, DRAWS))
    index, drawn_index = _style_index(tensor), _style_index(draws)
    style = int(np.digitize(index, [-0.5, 0.5]))
    return GeodeticStrain(
        n_stations=n_stations,
        **figures,
        e_min_azimuth=azimuth,
        e_min_azimuth_sigma=strain.azimuth_sigma(draws, azimuth),
        style=_STYLES[style],
        style_probability=float(np.mean(np.digitize(drawn_index, [-0.5, 0.5]) == style)),
        style_index=float(index),
        style_index_sigma=float(drawn_index.std()),
        moment_rate_nm_yr=rate * per_nanostrain,
        moment_rate_sigma_nm_yr=float(drawn_moments.std()),
        moment_rate_inflation=float(drawn_rates.mean() / rate) if rate else nan,
        moment_rate_of_noise_nm_yr=float(
            strain.largest_rate(draws - tensor).mean() * per_nanostrain
        ),
        p_value=float(chdtrc(3, tensor @ np.linalg.solve(covariance, tensor))),
        covariance=tuple(map(tuple, covariance.tolist())),
    )


def _style_index(tensor: Floats) -> Floats:
    """Dilatation over the larger principal rate: −1 is pure thrusting, 0 strike-slip, +1 normal."""
    e_min, e_max, _ = strain.principal(tensor)
    return (e_min + e_max) / np.maximum(np.maximum(np.abs(e_min), np.abs(e_max)), 1e-30)
