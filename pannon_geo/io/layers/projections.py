"""Coordinates in the system that the user states, checked against where that system is valid."""

from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from pannon_geo.core.errors import InputError
from pannon_geo.core.units import Floats
from pannon_geo.io.tables import lookalikes
from pannon_geo.io.tables.angles import read_degrees
from pannon_geo.io.tables.table import Table
from pannon_geo.models.layers import CRS

REMEDY = "state their system with --crs (crs= in Python), as in EPSG:23700"

_EOV = 23700
# Catalogues reach across the border of the country that their system was made for.
_MARGIN_DEG = 3


def parse_crs(crs: Any) -> pyproj.CRS | None:
    if crs is None:
        return None
    try:
        found = pyproj.CRS.from_user_input(_EOV if str(crs).upper() == "EOV" else crs)
    except pyproj.exceptions.CRSError:
        found = None
    # PROJ takes any word for the first system whose name resembles it.
    if found is None or (
        str(crs).isalpha() and str(crs).upper() not in ("EOV", found.name.upper())
    ):
        raise InputError(f"unknown CRS {str(crs)[:60]!r}; give a code such as EPSG:23700")
    if not (found.is_geographic or found.is_projected):
        raise InputError(f"the CRS {found.name} gives no positions on a map")
    return found


def with_crs(table: Table) -> gpd.GeoSeries:
    """The table's geometry. The user's CRS wins, since GeoJSON claims WGS84 whatever it holds."""
    geometry, crs = table.geometry, table.crs
    assert geometry is not None
    if crs is None:
        if geometry.crs is None:
            table.notes.append("no CRS is given; coordinates read as WGS84 degrees")
        return geometry
    if geometry.crs is not None and not crs.equals(geometry.crs, ignore_axis_order=True):
        table.notes.append(f"read in {crs.name}, as stated, and not in its own {geometry.crs.name}")
    x, y = shapely.get_coordinates(geometry.to_numpy()).T
    _check(table, crs, x, y)
    return geometry.set_crs(crs, allow_override=True)


def read_pair(
    table: Table, east: str, north: str, *, required: bool = False
) -> tuple[Floats, Floats]:
    """Two columns as longitude and latitude in WGS84."""
    if required:
        _find_axes(table)
        table.need(east, north)
    crs = table.crs
    if crs is None or crs.is_geographic:
        x, y = (read_degrees(table, axis, required=required) for axis in (east, north))
    else:
        x, y = (table.numbers(axis, required=required) for axis in (east, north))
    if crs is None or np.isnan(x).all():
        return x, y
    if crs.is_projected:
        table.units |= dict.fromkeys((east, north), crs.name)
        # In many national grids X points north.
        is_bare = {table.header(east).name, table.header(north).name} == {"x", "y"}
        if is_bare and any(
            _share_inside(crs, x, y, margin) < 0.5 < _share_inside(crs, y, x, margin)
            for margin in (0, _MARGIN_DEG)
        ):
            x, y = y, x
            table.notes.append(f"X is read as north and Y as east, as only that fits {crs.name}")
    _check(table, crs, x, y)
    lon, lat = _in_degrees(crs, x, y)
    if required:
        table.drop(np.isnan(lon), f"the position does not exist in {crs.name}")
    return lon, lat


def _find_axes(table: Table) -> None:
    if table.crs is None and table.header("lon").name == "eovy":
        table.crs = pyproj.CRS(_EOV)
        table.notes.append(f"by their headers the coordinates are in EOV (EPSG:{_EOV})")
    if table.crs is not None and table.crs.is_projected:
        for role, name in (("lon", "^(e|east|ost|rw)$"), ("lat", "^(n|north|nord|hw)$")):
            if not table.has(role):
                found = lookalikes.find(table, name, lookalikes.between(-1e8, 1e8))
                lookalikes.adopt(table, role, "a coordinate", found)


def _in_degrees(crs: pyproj.CRS, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    try:
        lon, lat = pyproj.Transformer.from_crs(crs, CRS, always_xy=True).transform(x, y)
    except pyproj.exceptions.ProjError:
        raise InputError(f"the CRS {crs.name} cannot be converted to WGS84") from None
    lon, lat = np.where(np.isfinite(lon) & np.isfinite(lat), [lon, lat], np.nan)
    return lon, lat


def _share_inside(crs: pyproj.CRS, x: Floats, y: Floats, margin: float = _MARGIN_DEG) -> float:
    given = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if (area := crs.area_of_use) is None or not len(given):
        return 1.0
    some = given[:: len(given) // 1000 + 1]
    lon, lat = _in_degrees(crs, x[some], y[some])
    span = (area.east - area.west) % 360 or 360
    across = (lon - area.west + margin) % 360 <= span + 2 * margin
    return float(np.mean(across & (lat > area.south - margin) & (lat < area.north + margin)))


def _check(table: Table, crs: pyproj.CRS, x: Floats, y: Floats) -> None:
    in_metres = crs.is_projected and crs.axis_info[0].unit_conversion_factor <= 1
    if in_metres and len(x) and not ((np.abs(x) > 360) | (np.abs(y) > 90)).any():
        table.fail(f"the coordinates look like degrees, but {crs.name} is projected; omit the CRS")
    if _share_inside(crs, x, y) < 0.5:
        table.notes.append(
            f"most positions lie outside the area that {crs.name} is made for; check the CRS, "
            "the unit, and which column points east"
        )
