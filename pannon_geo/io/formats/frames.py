"""Data frames: those that a notebook holds, and those that GDAL and Arrow read."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core import times
from pannon_geo.core.errors import InputError
from pannon_geo.io.tables.table import Table


def as_table(path: Path, frame: pd.DataFrame) -> Table:
    """A copy of a user's frame. Its rows go by their position, counted from 0."""
    named = [name for name in frame.index.names if name is not None and name not in frame]
    if named:
        frame = frame.reset_index(level=named)
    elif isinstance(frame.index, pd.DatetimeIndex) and "time" not in frame:
        frame = frame.rename_axis("time").reset_index()
    if frame.empty:
        raise InputError(f"{path}: it has no rows")
    cells, geometry = split(frame.reset_index(drop=True))
    return Table(path, path.name, cells, place="row", geometry=geometry)


def split(frame: pd.DataFrame) -> tuple[pd.DataFrame, gpd.GeoSeries | None]:
    """The attributes, as every format can hold them, and the geometry."""
    name = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    geometry = frame.geometry if name in frame else None
    kept = [place for place, header in enumerate(frame) if geometry is None or header != name]
    cells = pd.DataFrame({place: _plain(frame.iloc[:, place]) for place in kept}, frame.index)
    return cells.set_axis([str(frame.columns[place]) for place in kept], axis=1), geometry


def _plain(column: pd.Series) -> pd.Series:
    column = pd.Series(column.array, column.index)  # Without the frame's attrs.
    if column.dtype.kind == "M":
        text = times.iso_text(column.to_numpy(times.TIME_TYPE))
        return pd.Series(text, column.index, dtype="str")
    if isinstance(column.dtype, gpd.array.GeometryDtype):
        return gpd.GeoSeries(column).to_wkt(rounding_precision=-1).astype("str")
    # GDAL unpacks JSON text, which the other formats could not hold.
    return column.map(_as_json_text) if column.dtype == "object" else column


def _as_json_text(cell: object) -> object:
    cell = cell.tolist() if isinstance(cell, np.ndarray) else cell
    return (
        json.dumps(cell, ensure_ascii=False, default=str) if isinstance(cell, dict | list) else cell
    )
