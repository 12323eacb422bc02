"""The loading of each zone, from a strain field around the zones."""

import geopandas as gpd
import numpy as np

from pannon_geo.core.display import ByZone
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.geodesy.fields.collocation import Collocation
from pannon_geo.geodesy.stations import SIGMA_FLOOR_MM_YR
from pannon_geo.geodesy.zone_result import GeodeticStrain
from pannon_geo.geometry import polygons, sphere
from pannon_geo.models import grids, layers
from pannon_geo.models.zones import each_zone

# A little more than the maps show around the zones.
_MARGIN = 0.22


def zone_loading(
    velocities: gpd.GeoDataFrame,
    zones: gpd.GeoDataFrame,
    *,
    sigma_floor_mm_yr: float = SIGMA_FLOOR_MM_YR,
    seed: int = 0,
) -> dict[str, GeodeticStrain]:
    """The geodetic moment rate and mean strain rate of each zone, from the strain field.

    The loading is 2 μ H ∫ max(|e_min|, |e_max|, |e_min + e_max|) dA (Savage and Simpson 1997) over
    a `Collocation` field. Unlike the uniform fit of `zone_strain`, it holds where strain gathers on
    faults or changes its sense within the zone.

    Parameters
    ----------
    velocities
        GNSS velocities in any one frame, from `read_velocities`.
    zones
        The zones, from `read_zones`. Their columns give thickness and rigidity.
    sigma_floor_mm_yr
        Added in quadrature to every sigma, for the noise that formal errors leave out.
    seed
        For the draws of the field's errors.

    Returns
    -------
    dict of GeodeticStrain
        By zone id. Where `is_partial`, the stations reach only part of the zone and the loading is
        a lower limit. Where not `is_resolved`, the strain is within the noise and the loading is an
        upper limit.
    """
    try:
        model = Collocation(sigma_floor_mm_yr=sigma_floor_mm_yr)
        return model.fit(velocities, region_around(zones)).zone_strain(zones, seed=seed)
    except InsufficientDataError as error:
        return without_field(zones, str(error), layers.is_synthetic(velocities))


def without_field(
    zones: gpd.GeoDataFrame, reason: str, synthetic: bool
) -> dict[str, GeodeticStrain]:
    return ByZone(
        {
            zone.id: GeodeticStrain(
                0, synthetic=synthetic, reason=reason, zone=zone, method="field"
            )
            for zone in each_zone(zones)
        }
    )


def region_around(zones: gpd.GeoDataFrame) -> grids.Region:
    """West, east, south and north, with a margin."""
    lon, lat = np.hstack([polygons.outline(zone.outline, 0.25) for zone in each_zone(zones)])
    west, east, south, north = grids.bounding_region(sphere.wrap_longitude(lon), lat)
    squeeze = max(np.cos(np.radians(max(abs(south), abs(north)))), 0.2)
    margin = _MARGIN * max((east - west) * squeeze, north - south, 0.5)
    sideways = min(margin / squeeze, (360 - east + west) / 2)
    return west - sideways, east + sideways, max(south - margin, -90), min(north + margin, 90)
