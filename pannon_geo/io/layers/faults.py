"""Faults: traces, or planes as seen from above."""

import geopandas as gpd
import numpy as np
import shapely

from pannon_geo.geometry import polygons
from pannon_geo.io.layers.finishing import finish
from pannon_geo.io.layers.outlines import in_degrees, with_geometry
from pannon_geo.io.tables.table import Table


def build_faults(table: Table) -> gpd.GeoDataFrame:
    table = with_geometry(table, "fault", closed=False)
    shapes = in_degrees(table)
    dimension = shapely.get_dimensions(shapes)
    for row in np.flatnonzero(table.kept & (dimension > 0)):
        plane = polygons.normalise(shapes[row])[0] if dimension[row] == 2 else shapely.Polygon()
        # From above, a vertical plane is a line.
        shapes[row] = polygons.normalise_lines(shapes[row]) if plane.is_empty else plane
    table.drop(~(shapely.length(shapes) > 0), "the geometry is neither a line nor a polygon")
    return finish(table, "faults", {"name": table.identifier("fault")}, shapes)
