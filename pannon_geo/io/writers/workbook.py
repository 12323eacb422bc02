"""Tables to xlsx, with text kept as text."""

import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import XlsxWriterException

from pannon_geo.core.errors import OutputError

# Excel's own limits.
_ROWS, _COLUMNS, _CHARACTERS = 1_048_575, 16_384, 32_767
# A fixed date, so that the same tables give the same bytes.
_CREATED = datetime(2000, 1, 1)


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A sheet for each table. Times must be text already: Excel has no dates before 1900."""
    for table in sheets.values():
        _check(table, path)
    try:
        with xlsxwriter.Workbook(path) as book:
            book.set_properties({"created": _CREATED})
            bold = book.add_format({"bold": True})
            for name, table in sheets.items():
                sheet = book.add_worksheet(name)
                sheet.freeze_panes(1, 0)
                sheet.set_row(0, None, bold)
                for column, (header, values) in enumerate(table.items()):
                    cells = [str(header), *values.astype(object).where(values.notna(), None)]
                    longest = max(len(str(cell)) for cell in cells[:200])
                    sheet.set_column(column, column, min(longest + 2, 40))
                    for row, cell in enumerate(cells):
                        _write(sheet, row, column, cell)
    except XlsxWriterException as error:
        raise OutputError(f"{path.name}: cannot be written ({error})") from error


def _check(table: pd.DataFrame, path: Path) -> None:
    if len(table) > _ROWS or table.shape[1] > _COLUMNS:
        raise OutputError(
            f"{path.name}: a sheet holds {_ROWS:,} rows of {_COLUMNS:,} columns; write .csv"
        )
    for header, values in table.select_dtypes(exclude=["number", "bool"]).items():
        if (values.astype("str").str.len() > _CHARACTERS).any():
            raise OutputError(
                f"{path.name}: {header!r} has text beyond the {_CHARACTERS:,} characters of a "
                "cell; write .csv or .gpkg"
            )


def _write(sheet: Any, row: int, column: int, cell: Any) -> None:
    """By type, since the library's own `write` takes `=1+1` for a formula."""
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int | float) and math.isfinite(cell) and not _loses_digits(cell):
        sheet.write_number(row, column, cell)
    elif (text := "" if cell is None else str(cell)).startswith("<r>"):
        # As one piece, the library would take this for its own markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(row, column, text)


def _loses_digits(number: float) -> bool:
    return isinstance(number, int) and abs(number) >= 10**15
