"""Zones."""

import geopandas as gpd
import numpy as np
import shapely

from pannon_geo.geometry import polygons
from pannon_geo.io.layers.finishing import finish
from pannon_geo.io.layers.outlines import in_degrees, with_geometry
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.column_names import split_header
from pannon_geo.io.tables.table import Table
from pannon_geo.io.tables.user_columns import ZONE_PARAMETERS
from pannon_geo.models.zones import parameters_of

# Each parameter in full, and as a shapefile cuts it; `thickness_` is the thickness itself.
_SPELLINGS = {
    split_header(cut)[0]: name for name in ZONE_PARAMETERS[::-1] for cut in (name, name[:10])
}


def build_zones(table: Table) -> gpd.GeoDataFrame:
    table.set_headers([_SPELLINGS.get(split_header(name)[0], name) for name in table.cells])
    label = "name" if table.has("name") and not table.has("zone") else "zone"
    table = with_geometry(table, label, closed=True)
    outlines = _outlines(table)

    name = table.label("name")
    numbered = cells.numbered("Z", name.index)
    zone = table.identifier("zone")
    if (zone == "").all():
        zone = name
        table.notes.append(f"no zone ids; zones go by their {'name' if name.any() else 'order'}")
    zone = zone.where(zone != "", numbered)
    if (repeated := zone.where(table.kept).duplicated().to_numpy() & table.kept).any():
        table.fail(f"zone {zone[repeated].iloc[0]!r} appears twice; give each its own id", repeated)

    layer = finish(table, "zones", {"zone": zone, "name": name.where(name != "", zone)}, outlines)
    for row in layer.to_dict("records"):
        parameters_of(row, f"{table.path}, zone {row['zone']}")
    return layer


def _outlines(table: Table) -> np.ndarray:
    shapes = in_degrees(table)
    outlines, repaired = np.full(len(shapes), None), np.zeros(len(shapes), dtype=bool)
    for row in np.flatnonzero(table.kept):
        outlines[row], repaired[row] = polygons.normalise(shapes[row])
    table.drop(~(shapely.area(outlines) > 0), "the geometry is not a polygon with an area")
    table.note(repaired, "the outline crosses itself, and every part that it encloses is kept")
    return outlines
