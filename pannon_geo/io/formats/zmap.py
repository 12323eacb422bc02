"""ZMAP catalogues, with or without seconds, and with the three errors that CSEP adds."""

import numpy as np

from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table

_COLUMNS = ["lon", "lat", "year", "month", "day", "magnitude", "depth_km", "hour", "minute"]
_ERRORS = ["horizontal_sigma_km", "depth_sigma_km", "magnitude_sigma"]


def claims(source: Source) -> bool:
    rows = source.rows
    return (
        rows.fit(r"n{9,}")
        and rows.within(2, 100, 2200)
        and rows.within(3, 0, 12, whole=True)
        and rows.within(4, 0, 31, whole=True)
        and rows.within(5, -10, 10)
    )


def read(source: Source) -> Table | None:
    if not (rows := source.rows).fit(r"n{9,}"):
        return None
    columns = _COLUMNS + ["second"] * rows.fit(r"n{10,}") + _ERRORS * rows.fit(r"n{13}")
    table = rows.table("ZMAP", columns)
    table.kind = "epicentres"
    table.notes.append(f"no header; read as ZMAP: {', '.join(columns)}")
    year, month = (cells.to_numbers(table.peek(part)) for part in ("year", "month"))
    # A decimal year of few digits rounds the last hours of December up into the next.
    if np.mean(year % 1 > 0) > 0.5:
        rounded_up = (year % 1 == 0) & (month == 12)
        table.cells["year"] = table.cells["year"].mask(rounded_up, (year - 1).astype(str))
    return table
