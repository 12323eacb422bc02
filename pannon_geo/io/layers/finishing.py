"""From a table that has been read to its layer, with the account of how it was read."""

import warnings
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pannon_geo.core.errors import PannonGeoWarning
from pannon_geo.io.remote import receipts
from pannon_geo.io.tables import cells, column_names
from pannon_geo.io.tables.table import Table
from pannon_geo.models.layers import CRS, LayerKind
from pannon_geo.models.provenance import Provenance, brief, counted


def finish(
    table: Table, kind: LayerKind, columns: dict[str, Any], geometry: np.ndarray
) -> gpd.GeoDataFrame:
    """The layer: the interpreted columns, then the file's others, for the rows that remain.

    `geometry` holds shapes, or the longitudes and latitudes of points. The table and
    `columns` are used up.
    """
    if not table.kept.any():
        if not table.left_out:
            table.fail("there is a header but no rows")
        worst = max(table.left_out, key=lambda entry: entry["count"])
        table.fail(f"no usable row; {brief(worst['where'])}: {worst['reason']}")
    for flag in filter(table.has, ("synthetic", "approximate")):
        columns[flag] = table.flags(flag)
    others = [header for header in table.cells if header not in table.used]
    in_file = [table.chosen.get(header, header) for header in table.cells]
    units = {role: unit for role in table.read_as if (unit := table.unit(role))} | table.units
    layer = _attributes(table, columns, others)
    # Points take more memory than all the rest, so the text goes before they come.
    cells.release_memory()
    geometry = geometry if table.kept.all() else geometry[table.kept]
    shapes = shapely.points(geometry) if geometry.ndim == 2 else geometry
    layer.set_geometry(gpd.array.from_shapely(shapes, CRS), inplace=True)
    layer.attrs["provenance"] = Provenance(
        file=str(table.path),
        layer=kind,
        format=table.format,
        rows=len(layer),
        left_out=table.left_out,
        notes=table.notes,
        read_as=table.read_as,
        source=receipts.origin_of(table.path),
        format_name=table.entry,
        headers=in_file,
        units_read=units,
    )
    _warn(table)
    return layer


def _attributes(table: Table, columns: dict[str, Any], others: list[str]) -> gpd.GeoDataFrame:
    names = column_names.unique(["geometry", *columns, *others])[1:]
    table.cells = table.cells[others]
    values = [*columns.values(), *(cells.typed(table.cells.pop(header)) for header in others)]
    columns.clear()
    frame = pd.DataFrame(dict(zip(names, values, strict=True)), table.cells.index, copy=False)
    frame = frame if table.kept.all() else frame[table.kept]
    return gpd.GeoDataFrame(frame.reset_index(drop=True))


def _warn(table: Table) -> None:
    dropped = [
        f"{counted(entry['count'], 'row')} left out: {entry['reason']}; {brief(entry['where'])}"
        for entry in table.left_out
    ]
    for message in dropped + table.notes:
        warnings.warn(f"{table.path}: {message}", PannonGeoWarning, stacklevel=2)
