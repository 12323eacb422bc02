"""A study's strain-rate field around its zones."""

import geopandas as gpd
import numpy as np

from pannon_geo import geodesy
from pannon_geo.core.errors import InsufficientDataError
from pannon_geo.geometry import polygons, sphere
from pannon_geo.models import grids
from pannon_geo.report.content import FieldResults

_NODES_ACROSS = 110
# A little more than the maps show around the zones.
_MARGIN = 0.22


def field_around(
    velocities: gpd.GeoDataFrame, zones: gpd.GeoDataFrame, spacing: float | None, seed: int
) -> FieldResults:
    lon, lat = np.hstack([polygons.outline(outline, 0.25) for outline in zones.geometry])
    west, east, south, north = grids.bounding_region(sphere.wrap_longitude(lon), lat)
    squeeze = max(np.cos(np.radians(max(abs(south), abs(north)))), 0.2)
    margin = _MARGIN * max((east - west) * squeeze, north - south, 0.5)
    padded = np.array([west, east, south, north]) + margin * np.array(
        [-1 / squeeze, 1 / squeeze, -1, 1]
    )
    spacing = spacing or grids.round_spacing(max(np.diff(padded)[::2]) / _NODES_ACROSS)
    region = grids.snapped(padded, spacing)
    try:
        model = geodesy.Collocation().fit(velocities, region)
        return FieldResults(
            model.grid(region, spacing),
            model.zone_strain(zones, seed=seed),
            model.rejected,
            spacing,
        )
    except InsufficientDataError as error:
        return FieldResults(reason=str(error))
