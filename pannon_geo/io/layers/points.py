"""The positions of a point layer."""

import geopandas as gpd
import numpy as np
import shapely

from pannon_geo.core.units import Floats
from pannon_geo.geometry.sphere import wrap_longitude
from pannon_geo.io.layers import projections
from pannon_geo.io.tables.angles import SWAPPED
from pannon_geo.io.tables.table import Table
from pannon_geo.models.layers import CRS


def read_points(table: Table) -> Floats:
    """Each row's longitude and latitude, shape (n, 2). Rows that are not on Earth are dropped."""
    if table.geometry is None and table.has("wkt") and not table.has("lon", "lat"):
        table.geometry = from_wkt(table)
    if table.geometry is None:
        lon, lat = projections.read_pair(table, "lon", "lat", required=True)
    else:
        geometry = projections.with_crs(table)
        shapes = (geometry if geometry.crs is None else geometry.to_crs(CRS)).to_numpy()
        is_multiple = (shapely.get_type_id(shapes) > 0).any()
        parts = shapely.get_geometry(shapes, 0) if is_multiple else shapes.copy()
        parts[(shapely.get_num_geometries(shapes) != 1) | shapely.is_empty(parts)] = None
        lon, lat = shapely.get_x(parts), shapely.get_y(parts)
        table.drop(~np.isfinite(lon) | ~np.isfinite(lat), "the geometry is not a point")
    in_metres = (np.abs(lon) > 1000) & (np.abs(lat) > 1000)
    if 2 * in_metres.sum() > len(lon):
        table.fail(f"the coordinates look projected; {projections.REMEDY}")
    beyond_pole = np.abs(lat) > 90
    fits_swapped = not (np.abs(lon) > 90).any() and not (np.abs(lat) > 360).any()
    if fits_swapped and beyond_pole.sum() > max(1, 0.1 * len(lat)):
        table.fail(f"latitudes beyond 90°; {SWAPPED}", beyond_pole)
    table.drop(beyond_pole, "latitude is beyond ±90°")
    table.drop(np.abs(lon) > 360, "longitude is beyond ±360°")
    check_axes(table, lon[table.kept], lat[table.kept])
    lon, lat = np.where(table.kept, lon, 0.0), np.where(table.kept, lat, 0.0)
    return np.column_stack([wrap_longitude(lon), lat])


def from_wkt(table: Table) -> gpd.GeoSeries:
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(table.text("wkt").to_numpy(dtype=object), on_invalid="ignore")
    return gpd.GeoSeries(shapes, crs=table.crs or CRS)


def check_axes(table: Table, lon: Floats, lat: Floats) -> None:
    """Swapped, central Europe falls on Arabia, where no latitude gives it away."""
    if len(lon) and np.mean((lon > 42) & (lon < 52) & (lat > 9) & (lat < 30)) >= 0.9:
        table.notes.append(
            "the positions lie in or near Arabia; if central Europe is meant, longitude and "
            "latitude are swapped, and --columns lon=HEADER,lat=HEADER sets them right"
        )
