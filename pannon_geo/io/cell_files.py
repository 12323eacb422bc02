"""Reading the cells of a forecast: a list of their centres, or a forecast in CSEP's format."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from pannon_geo.core.errors import InputError, PannonGeoWarning
from pannon_geo.core.units import Floats
from pannon_geo.io.formats import open_table
from pannon_geo.io.layers.points import read_points
from pannon_geo.io.read import FilePath
from pannon_geo.io.tables import cells as text_cells
from pannon_geo.io.tables import user_columns
from pannon_geo.io.tables.table import Request, Table
from pannon_geo.models.cells import Cells, OffLatticeError
from pannon_geo.models.provenance import brief

_CSEP_COLUMNS = 10


def read_cells(given: FilePath | pd.DataFrame, spacing: float | None = None) -> Cells:
    """The cells in the file's order. A bad row is an error, as it would leave a hole."""
    table = _opened(given if isinstance(given, pd.DataFrame) else Path(given).expanduser())
    corners = _csep_corners(table)
    if corners is None:
        centres = read_points(table)
    else:
        centres = (corners[:, ::2] + corners[:, 1::2]) / 2
        spacing = spacing or round(float(corners[0, 1] - corners[0, 0]), 7)
    for entry in table.left_out:
        raise InputError(f"{table.path}, {brief(entry['where'])}: {entry['reason']}")
    if not len(centres):
        table.fail("there is a header but no cell")
    try:
        cells = Cells.around(centres[:, 0], centres[:, 1], spacing)
    except OffLatticeError as error:
        table.fail(str(error), np.arange(len(centres)) == error.row)
    except InputError as error:
        table.fail(str(error))
    is_repeat = pd.DataFrame({"column": cells.column, "row": cells.row}).duplicated().to_numpy()
    if corners is None:
        table.note(is_repeat, "the cell is listed before, and counts once")
    for note in table.notes:
        warnings.warn(f"{table.path}: {note}", PannonGeoWarning, stacklevel=2)
    column, row = cells.column[~is_repeat], cells.row[~is_repeat]
    return Cells(cells.west, cells.south, cells.spacing, column, row)


def _opened(given: Path | pd.DataFrame) -> Table:
    """By its header, or else with longitude first."""
    try:
        table = open_table(given, Request(format="table"))
        if table.geometry is not None or table.has("lon", "lat"):
            return table
    except InputError:
        if isinstance(given, Path) and not given.is_file():
            raise
    try:
        return open_table(given, Request(columns=user_columns.parse("lon,lat")))
    except InputError as error:
        if "--columns" not in str(error):
            raise
        raise InputError(
            f"{given if isinstance(given, Path) else 'the table'}: found no cells; each row "
            "should hold the longitude and latitude of a centre"
        ) from None


def _csep_corners(table: Table) -> Floats | None:
    """West, east, south and north of each row, if the table is a forecast."""
    if table.cells.shape[1] != _CSEP_COLUMNS:
        return None
    columns = (text_cells.as_text(table.cells.iloc[:, place]) for place in range(4))
    corners = np.column_stack([text_cells.to_numbers(each) for each in columns])
    width, height = (corners[:, 1::2] - corners[:, ::2]).T
    is_square = (width > 0) & (np.abs(width - height) < 1e-4)
    if not is_square.mean() > 0.5:
        return None
    if not is_square.all():
        table.fail("the first four numbers are not the edges of a square cell", ~is_square)
    return corners
