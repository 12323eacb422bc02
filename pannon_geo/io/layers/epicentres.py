"""Epicentres."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core import times
from pannon_geo.io.layers.depths import find_depths, read_depths
from pannon_geo.io.layers.event_types import read_event_types
from pannon_geo.io.layers.finishing import finish
from pannon_geo.io.layers.magnitudes import event_magnitudes
from pannon_geo.io.layers.points import read_points
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.dates import DateOrder, find_time_columns, read_times
from pannon_geo.io.tables.table import Table

_FIXED_DEPTHS = ("operator assigned", "f", "fix", "fixed")


def build_epicentres(table: Table, date_order: DateOrder | None) -> gpd.GeoDataFrame:
    points = read_points(table)
    find_time_columns(table)
    if not any(map(table.has, ("date", "year", "decimal_year"))):
        if table.format == "GMT psmeca":
            table.fail("psmeca has no times, so it reads as mechanisms but not as a catalogue")
        table.need("time")
    columns = event_columns(table, date_order)
    table.drop(np.isnat(columns["time"]), "no date")
    table.note(np.isnan(columns["magnitude"]), "no magnitude")
    return finish(table, "epicentres", columns, points)


def event_columns(table: Table, date_order: DateOrder | None) -> dict[str, Any]:
    """The columns that epicentres and mechanisms share."""
    time, precision = read_times(table, date_order)
    table.text("decimal_year")  # Replaced by the value that follows from `time`.
    magnitude, magnitude_type, sigma = event_magnitudes(table)
    find_depths(table)
    columns = {
        "event_id": _event_ids(table),
        "time": time,
        "decimal_year": times.decimal_year(time),
        "time_precision": precision,
        "depth_km": read_depths(table),
        "magnitude": magnitude,
        "magnitude_type": magnitude_type.where(magnitude_type != ""),
    }
    if (kinds := read_event_types(table)) is not None:
        columns["event_type"] = kinds
    if not np.isnan(sigma).all():
        columns["magnitude_sigma"] = sigma
    columns |= _depth_types(table)
    if table.has("completeness_magnitude"):
        columns["completeness_magnitude"] = table.numbers("completeness_magnitude").round(10)
        if table.columns["completeness_magnitude"] != "completeness_magnitude":
            table.pass_through("completeness_magnitude")
    return columns


def _event_ids(table: Table) -> pd.Series:
    numbered = cells.numbered(f"{table.path.stem}-", table.cells.index)
    if not table.has("event_id"):
        return numbered
    event_id = table.identifier("event_id")
    is_given = (event_id != "").to_numpy()
    table.note(event_id.duplicated().to_numpy() & is_given, "repeated event id", event_id)
    return event_id if is_given.all() else event_id.where(is_given, numbered)


def _depth_types(table: Table) -> dict[str, pd.Series]:
    """Whether the depth was fixed, and QuakeML's words for how it was found."""
    found = {"depth_fixed": table.flags("depth_fixed")} if table.has("depth_fixed") else {}
    if table.has("depth_type") and (words := table.text("depth_type").str.lower()).any():
        found.setdefault("depth_fixed", words.isin(_FIXED_DEPTHS))
        if words.str.contains(" ").any():
            found["depth_type"] = words.where(words != "")
    return found
