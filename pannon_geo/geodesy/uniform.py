"""One uniform strain rate per zone, fitted together with a rigid rotation on the sphere."""

from dataclasses import replace

import geopandas as gpd
import numpy as np

from pannon_geo.core.display import ByZone
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.core.results import generator
from pannon_geo.core.settings import check_range
from pannon_geo.core.units import NANO_PER_MM_PER_KM, Floats
from pannon_geo.geodesy.fields.reach import Reach
from pannon_geo.geodesy.frames import rotation_design
from pannon_geo.geodesy.robust import robust_fit
from pannon_geo.geodesy.stations import SIGMA_FLOOR_MM_YR, Stations
from pannon_geo.geodesy.zone_result import GeodeticStrain, describe
from pannon_geo.geodesy.zone_sample import ZoneSample
from pannon_geo.geometry import polygons, sphere
from pannon_geo.models import layers
from pannon_geo.models.zones import Zone, each_zone

BUFFER_KM = 30.0
# Three stations fit exactly, so nothing could reveal a bad one.
MIN_STATIONS = 4
MIN_WIDTH_TO_LENGTH = 0.05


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
    reach = Reach(sphere.unit_vectors(stations.lon, stations.lat)) if len(stations) > 1 else None
    results = {}
    for zone in each_zone(zones):
        nearby = stations[polygons.contains(zone.outline, stations.lon, stations.lat, buffer_km)]
        try:
            result = _fit(nearby, zone, buffer_km, generator(seed))
            assert reach is not None
            result = replace(result, coverage=ZoneSample.of(zone, reach.covers).coverage)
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
        describe(fit.parameters[:3], fit.covariance[:3, :3], zone, rng),
        n_stations=len(stations),
        rotation=float(up @ fit.parameters[3:]),
        rotation_sigma=float(np.sqrt(up @ fit.covariance[3:, 3:] @ up)),
        misfit=float(fit.misfit),
        rejected_stations=tuple(stations.name[~used]),
        stations=layers.point_layer(columns, stations.lon, stations.lat),
    )
