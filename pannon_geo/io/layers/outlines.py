"""The lines and polygons of zones and faults."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pannon_geo.core import limits
from pannon_geo.io.layers import projections
from pannon_geo.io.layers.points import check_axes, from_wkt
from pannon_geo.io.tables.table import Table
from pannon_geo.models.layers import CRS

_EDGE_STEP_M = 10_000


def with_geometry(table: Table, label: str, *, closed: bool) -> Table:
    """A table with a geometry a row, from a GIS layer, a column of WKT or a row per vertex."""
    if table.geometry is not None:
        return table
    if table.has("wkt"):
        table.geometry = from_wkt(table)
        return table
    table.need(label)
    limits.check_vertices(table.path, len(table.cells))
    vertices = np.column_stack(projections.read_pair(table, "lon", "lat", required=True))
    if table.left_out:
        first = table.left_out[0]
        table.fail(f"{first['where']}: {first['reason']}; a lost corner would change the outline")
    ids = table.peek(label)
    groups = pd.factorize(ids.where(ids != "").ffill().fillna(""))[0]
    _, first_rows, counts = np.unique(groups, return_index=True, return_counts=True)
    parts = np.split(vertices[np.argsort(groups, kind="stable")], np.cumsum(counts))[:-1]
    build, least = (shapely.Polygon, 3) if closed else (shapely.LineString, 2)
    geometry = gpd.GeoSeries([build(p) if len(p) >= least else None for p in parts], crs=CRS)
    if table.crs is not None:
        # The edges are straight in the table's own coordinates.
        geometry = geometry.to_crs(table.crs)
    table.keep_only(first_rows)
    table.geometry, table.crs = geometry, None
    return table


def in_degrees(table: Table) -> np.ndarray:
    """Each row's geometry in longitude and latitude. Rows without one are dropped."""
    geometry = projections.with_crs(table)
    limits.check_vertices(table.path, geometry.count_coordinates().sum())
    if geometry.crs is not None:
        if geometry.crs.is_projected:
            # Edges that are straight in the file's projection are curves in degrees.
            step = _EDGE_STEP_M / geometry.crs.axis_info[0].unit_conversion_factor
            limits.check_vertices(table.path, int(np.nan_to_num(geometry.length.sum() / step)))
            geometry = geometry.segmentize(step)
        geometry = geometry.to_crs(CRS)
    shapes = geometry.force_2d().to_numpy()
    table.drop(shapely.is_missing(shapes) | shapely.is_empty(shapes), "no geometry")
    vertices, rows = shapely.get_coordinates(shapes, return_index=True)
    off_earth = np.isin(range(len(shapes)), rows[~(np.abs(vertices) <= [540, 90]).all(axis=1)])
    if off_earth.any():
        table.fail(
            "the coordinates are not longitude and latitude; give the file its CRS "
            "(--crs, or a shapefile's .prj), or check that the two are not swapped",
            off_earth,
        )
    check_axes(table, *vertices.T)
    return shapes
