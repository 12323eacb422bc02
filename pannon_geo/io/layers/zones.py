"""Zones."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pannon_geo.core import limits, polygons
from pannon_geo.core.layers import CRS
from pannon_geo.core.zones import ZoneParameters, parameters_of
from pannon_geo.io.names import split_header, unique
from pannon_geo.io.table import Table

_PARAMETERS = (*ZoneParameters.model_fields, "thickness_sigma_km")
# Each parameter in full, and as a shapefile cuts it; `thickness_` is the thickness itself.
_SPELLINGS = {split_header(cut)[0]: name for name in _PARAMETERS[::-1] for cut in (name, name[:10])}
_EDGE_STEP_M = 10_000


def build_zones(table: Table) -> gpd.GeoDataFrame:
    table.cells.columns = unique(
        _SPELLINGS.get(split_header(name)[0], name) for name in table.cells
    )
    if table.geometry is None:
        table = _from_wkt(table) if table.has("wkt") else _from_vertices(table)
    outlines = _outlines(table)

    name = table.label("name")
    numbered = "Z" + pd.RangeIndex(1, len(name) + 1).astype("str")
    zone = table.identifier("zone")
    if (zone == "").all():
        zone = name
        table.notes.append(f"no zone ids; zones go by their {'name' if name.any() else 'order'}")
    zone = zone.where(zone != "", numbered.to_numpy())
    if (repeated := zone.where(table.kept).duplicated().to_numpy() & table.kept).any():
        table.fail(f"zone {zone[repeated].iloc[0]!r} appears twice; give each its own id", repeated)

    layer = table.finish("zones", {"zone": zone, "name": name.where(name != "", zone)}, outlines)
    for row in layer.to_dict("records"):
        parameters_of(row, f"{table.path}, zone {row['zone']}")
    return layer


def _from_wkt(table: Table) -> Table:
    text = table.text("wkt").to_numpy(dtype=object)
    table.geometry = gpd.GeoSeries(shapely.from_wkt(text, on_invalid="ignore"), crs=CRS)
    return table


def _from_vertices(table: Table) -> Table:
    """A table with a row per corner, in order around each zone."""
    table.need("zone" if not table.has("name") else "name", "lon", "lat")
    corners = np.column_stack([table.numbers(axis, required=True) for axis in ("lon", "lat")])
    if table.left_out:
        first = table.left_out[0]
        table.fail(f"{first['where']}: {first['reason']}; a lost corner would change the zone")
    ids = table.peek("zone" if table.has("zone") else "name")
    groups = pd.factorize(ids.where(ids != "").ffill().fillna(""))[0]
    rings = [corners[groups == group] for group in np.unique(groups)]
    shapes = [shapely.Polygon(ring) if len(ring) >= 3 else None for ring in rings]
    first_rows = table.cells.iloc[np.unique(groups, return_index=True)[1]]
    cells = first_rows.drop(columns=[table.columns["lon"], table.columns["lat"]])
    geometry = gpd.GeoSeries(shapes, crs=CRS)
    return Table(table.path, table.format, cells, geometry=geometry, notes=table.notes)


def _outlines(table: Table) -> np.ndarray:
    geometry = table.geometry
    assert geometry is not None
    limits.check_vertices(table.path, geometry.count_coordinates().sum())
    if geometry.crs is None:
        table.notes.append("no CRS is given; coordinates read as WGS84 degrees")
    else:
        if geometry.crs.is_projected:
            # Edges that are straight in the file's projection are curves in degrees.
            step = _EDGE_STEP_M / geometry.crs.axis_info[0].unit_conversion_factor
            geometry = geometry.segmentize(step)
        geometry = geometry.to_crs(CRS)
    shapes = geometry.force_2d().to_numpy()
    table.drop(shapely.is_missing(shapes) | shapely.is_empty(shapes), "no geometry")
    off_earth = table.kept & ~(np.abs(shapely.bounds(shapes)) <= [540, 90, 540, 90]).all(axis=1)
    if off_earth.any():
        table.fail(
            "the coordinates are not longitude and latitude; give the file its CRS "
            "(a shapefile needs its .prj), or check that the two are not swapped",
            off_earth,
        )
    outlines, repaired = np.full(len(shapes), None), np.zeros(len(shapes), dtype=bool)
    for row in np.flatnonzero(table.kept):
        outlines[row], repaired[row] = polygons.normalise(shapes[row])
    table.drop(~(shapely.area(outlines) > 0), "the geometry is not a polygon with an area")
    table.note(repaired, "the outline crosses itself, and every part that it encloses is kept")
    return outlines
