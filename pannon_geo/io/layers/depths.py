"""Focal depths in km."""

import numpy as np
import shapely

from pannon_geo.core.units import Floats
from pannon_geo.io.tables import headers, lookalikes
from pannon_geo.io.tables.table import Table

_DEEPEST_KM = 800
_NAMES = (
    r"^(h[o0fz]?|z|cd|hypoz)(km)?$|dep|tiefe|melys|^prof|hypocent|dubin|hloub|adanc|derinl|gleb"
)
_OTHER_MEANINGS = (
    r"^[de]dep|^er|err|sig|unc|std|sd$|delta|m[ia][nx]|typ|fix|flag|qual|good|depi|dist|dept$|depar"
)
_THIRD = "third coordinate"


def find_depths(table: Table, *, use: bool = True) -> None:
    """Look for a depth among the unused columns, if none has a known name."""
    if table.has("depth_km"):
        return
    found = lookalikes.find(table, _NAMES, lookalikes.between(-_DEEPEST_KM, 1e6), _OTHER_MEANINGS)
    if use and not found and table.geometry is not None:
        shapes = table.geometry.to_numpy()
        is_solid = shapely.has_z(shapes) & (shapely.get_type_id(shapes) == 0)
        if np.nan_to_num(z := shapely.get_z(np.where(is_solid, shapes, None))).any():
            # Feeds of earthquakes put the depth there, and GIS programs the elevation.
            table.cells[_THIRD] = z * (-1 if np.nanmedian(z) < 0 else 1)
            table.assign("depth_km", _THIRD)
            table.notes.append("the third coordinate of the points is read as the depth")
            return
    (lookalikes.adopt if use else lookalikes.mention)(table, "depth_km", "the depth", found)
    if use and not found:
        other = rf"{_OTHER_MEANINGS}|^[dr]|[xy]$|len|wid|rad|maj|hor|off|elev|east|north"
        lengths = lookalikes.find(table, r"\w", lookalikes.between(0, _DEEPEST_KM), other)
        in_km = [header for header in lengths if headers.parse(header).unit == "km"]
        lookalikes.mention(table, "depth_km", "the depth", in_km)


def read_depths(table: Table) -> Floats:
    depth = table.numbers("depth_km")
    real = depth[(depth > 0) & ~np.isin(depth, [999, 9999, 99999])]
    if table.unit("depth_km") == "m":
        depth = depth / 1000
    elif len(real) and np.median(real) > _DEEPEST_KM:
        depth, table.units["depth_km"] = depth / 1000, "m"
        table.notes.append(f"most depths exceed {_DEEPEST_KM}, so all were read as metres")
    if not (filler := (depth < -9) | (depth > _DEEPEST_KM)).any():
        return depth
    if len(real) == 0 and len(np.unique(depth[filler])) > 2:
        table.notes.append("no depth is positive, so all were read as elevations")
        return np.abs(depth) / (1000 if np.nanmedian(depth) < -_DEEPEST_KM else 1)
    table.note(filler, "the depth is a filler and left empty", table.peek("depth_km"))
    return np.where(filler, np.nan, depth)
