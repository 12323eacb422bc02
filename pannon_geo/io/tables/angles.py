"""Longitudes and latitudes, with the minutes, seconds and hemispheres that stand beside them."""

from itertools import pairwise

import numpy as np
import pandas as pd

from pannon_geo.core.units import Floats
from pannon_geo.io.tables import cells, lookalikes
from pannon_geo.io.tables.table import Table

SWAPPED = "longitude and latitude look swapped; --columns lon=HEADER,lat=HEADER sets them right"
# In English, Hungarian and German.
_POSITIVE, _NEGATIVE = ["", "N", "E", "É", "K", "O"], ["S", "W", "D", "NY"]


def read_degrees(table: Table, column: str, *, required: bool = False) -> Floats:
    """A column of angles, east and north positive."""
    return table.numbers(
        column, required=required, parse=lambda text: _degrees(table, column, text)
    )


def _degrees(table: Table, column: str, text: pd.Series) -> Floats:
    values = cells.to_numbers(text)
    is_plain = ~np.isnan(values)
    if not is_plain.all():
        values = cells.to_degrees(text)
        letters = "NS" if column.endswith("lon") else "EW"
        crossed = text.str.contains(f"^[{letters}]|[{letters}]$", case=False).to_numpy()
        if (crossed := crossed & ~np.isnan(values)).any():
            table.fail(
                f"{text[crossed].iloc[0]!r} under {table.columns[column]}; {SWAPPED}", crossed
            )
    if table.has(f"{column}_minutes") and not (values % 1 > 0).any():
        minutes, seconds = table.numbers(f"{column}_minutes"), table.numbers(f"{column}_seconds")
        share = np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600
        values += np.copysign(np.where((share >= 0) & (share <= 1), share, np.nan), values)
    elif not (values % 1 > 0).any():
        _mention_minutes(table, column)
    if table.has(f"{column}_hemisphere"):
        # NS may as well be the number of stations.
        sides = table.peek(f"{column}_hemisphere").str.upper()
        if sides.isin(_POSITIVE + _NEGATIVE).mean() > 0.5 and not sides.str.match(r"\d").any():
            table.text(f"{column}_hemisphere")
            return np.where(sides.isin(_NEGATIVE), -np.abs(values), values)
    return np.where(is_plain, _sign_in_header(table, column, values[is_plain]) * values, values)


def _mention_minutes(table: Table, column: str) -> None:
    """Whole degrees with a column like minutes right after them."""
    following = dict(pairwise(table.cells)).get(table.columns.get(column, ""))
    named = rf"^(min|perc|column|{table.header(column).name[:3]}|$)"
    if column in ("lon", "lat") and following in lookalikes.find(
        table, named, lookalikes.between(0, 60)
    ):
        lookalikes.mention(table, f"{column}_minutes", "minutes of arc", [following])


def _sign_in_header(table: Table, column: str, values: Floats) -> int:
    side, header = table.header(column).side, table.written(column)
    if side and (side in "NS") == column.endswith("lon"):
        table.fail(f"{header!r} is read as {column}; {SWAPPED}")
    if side not in ("S", "W") or not len(values):
        return 1
    name = "south" if side == "S" else "west"
    if (values <= 0).all():
        table.notes.append(f"{header!r} holds negative numbers, which are read as {name}")
        return 1
    table.units[column] = f"degrees {name}"
    if (values < 0).any():
        table.notes.append(f"{header!r} counts {name} as positive, so its signs are turned")
    return -1
