"""The positions of a point layer."""

import numpy as np
import shapely

from pannon_geo.core.units import Floats
from pannon_geo.geometry.sphere import wrap_longitude
from pannon_geo.io.tables.table import SWAPPED, Table
from pannon_geo.models.layers import CRS


def read_points(table: Table) -> np.ndarray:
    """One point per row. Rows without a position on Earth are dropped."""
    if table.geometry is None:
        table.need("lon", "lat")
        lon, lat = table.numbers("lon", required=True), table.numbers("lat", required=True)
    else:
        geometry = table.geometry if table.geometry.crs is None else table.geometry.to_crs(CRS)
        parts = shapely.get_geometry(geometry.to_numpy(), 0)
        single = shapely.get_num_geometries(geometry.to_numpy()) == 1
        parts = np.where(single & ~shapely.is_empty(parts), parts, None)
        lon, lat = shapely.get_x(parts), shapely.get_y(parts)
        table.drop(~np.isfinite(lon + lat), "the geometry is not a point")
        if table.geometry.crs is None:
            table.notes.append("no CRS is given; coordinates read as WGS84 degrees")
    in_metres = (np.abs(lon) > 1000) & (np.abs(lat) > 1000)
    if 2 * in_metres.sum() > len(lon):
        table.fail("the coordinates look projected; save the layer with its CRS, or in degrees")
    beyond_pole = np.abs(lat) > 90
    fits_swapped = not (np.abs(lon) > 90).any() and not (np.abs(lat) > 360).any()
    if fits_swapped and beyond_pole.sum() > max(1, 0.1 * len(lat)):
        table.fail(f"latitudes beyond 90°; {SWAPPED}", beyond_pole)
    table.drop(beyond_pole, "latitude is beyond ±90°")
    table.drop(np.abs(lon) > 360, "longitude is beyond ±360°")
    check_axes(table, lon[table.kept], lat[table.kept])
    lon, lat = np.where(table.kept, [lon, lat], 0.0)
    return shapely.points(wrap_longitude(lon), lat)


def check_axes(table: Table, lon: Floats, lat: Floats) -> None:
    """Swapped, central Europe falls on Arabia, where no latitude gives it away."""
    if len(lon) and np.mean((lon > 42) & (lon < 52) & (lat > 9) & (lat < 30)) >= 0.9:
        table.notes.append(
            "the positions lie in or near Arabia; if central Europe is meant, longitude and "
            "latitude are swapped, and --columns lon=HEADER,lat=HEADER sets them right"
        )
