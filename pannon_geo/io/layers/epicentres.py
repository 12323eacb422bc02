"""Epicentres."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core import times
from pannon_geo.core.units import Floats
from pannon_geo.io.layers.event_types import read_event_types
from pannon_geo.io.layers.points import read_points
from pannon_geo.io.tables.dates import DateOrder, read_times
from pannon_geo.io.tables.table import Table

_SCALES = {
    "mw": "Mw",
    "ms": "Ms",
    "ml": "ML",
    "mb": "mb",
    "md": "Md",
    "felt_area_magnitude": "Mfa",
    "untyped_magnitude": "",
}
_FIXED_DEPTHS = ("operator assigned", "f", "fix", "fixed")
_DEEPEST_KM = 800


def build_epicentres(table: Table, date_order: DateOrder | None) -> gpd.GeoDataFrame:
    points = read_points(table)
    if not any(map(table.has, ("date", "year", "decimal_year"))):
        if table.format == "GMT psmeca":
            table.fail("psmeca has no times, so it reads as mechanisms but not as a catalogue")
        table.need("time")
    columns = event_columns(table, date_order)
    table.drop(np.isnat(columns["time"]), "no date")
    table.note(np.isnan(columns["magnitude"]), "no magnitude")
    return table.finish("epicentres", columns, points)


def event_columns(table: Table, date_order: DateOrder | None) -> dict[str, Any]:
    """The columns that epicentres and mechanisms share."""
    time, precision = read_times(table, date_order)
    table.text("decimal_year")  # Replaced by the value that follows from `time`.
    magnitude, magnitude_type = _magnitudes(table)
    event_id = table.identifier("event_id")
    table.note((event_id.duplicated() & (event_id != "")).to_numpy(), "repeated event id", event_id)
    numbered = f"{table.path.stem}-" + pd.RangeIndex(1, len(time) + 1).astype("str")
    columns = {
        "event_id": event_id.where(event_id != "", numbered.to_numpy()),
        "time": time,
        "decimal_year": times.decimal_year(time),
        "time_precision": pd.array(precision, dtype="str"),
        "depth_km": read_depths(table),
        "magnitude": magnitude,
        "magnitude_type": magnitude_type.where(magnitude_type != ""),
    }
    columns |= _qualities(table)
    if table.has("completeness_magnitude"):
        columns["completeness_magnitude"] = table.numbers("completeness_magnitude").round(10)
        if table.columns["completeness_magnitude"] != "completeness_magnitude":
            table.pass_through("completeness_magnitude")
    return columns


def _qualities(table: Table) -> dict[str, Any]:
    """The event's type, its magnitude's sigma and whether its depth was fixed, where given."""
    found: dict[str, Any] = {}
    if (kinds := read_event_types(table)) is not None:
        found["event_type"] = kinds
    sigma = table.numbers("magnitude_sigma")
    filler = (sigma <= 0) | (sigma > 3)
    remark = "the magnitude's sigma is a filler and left empty"
    table.note(filler, remark, table.peek("magnitude_sigma"))
    if not np.isnan(sigma).all():
        found["magnitude_sigma"] = np.where(filler, np.nan, sigma)
    if table.has("depth_fixed"):
        found["depth_fixed"] = table.flags("depth_fixed")
    elif table.has("depth_type") and table.text("depth_type").any():
        found["depth_fixed"] = table.text("depth_type").str.lower().isin(_FIXED_DEPTHS)
    return found


def _magnitudes(table: Table) -> tuple[Floats, pd.Series]:
    """The `magnitude` column, or else the first of Mw, Ms, ML, mb, … that each row has."""
    magnitude, kind = read_magnitudes(table, "magnitude"), table.text("magnitude_type")
    for column in () if table.has("magnitude") else filter(table.has, _SCALES):
        values = read_magnitudes(table, column)
        # Beside other scales, 0 is how catalogues write "not measured".
        if sum(map(table.has, _SCALES)) > 1:
            values[values == 0] = np.nan
            table.pass_through(column)
        fills = np.isnan(magnitude) & ~np.isnan(values)
        magnitude, kind = np.where(fills, values, magnitude), kind.mask(fills, _SCALES[column])
    return magnitude, kind


def read_magnitudes(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    filler = (values < -5) | (values > 9.8)
    table.note(filler, "the magnitude is a filler and left empty", table.peek(column))
    # Rounding removes float noise such as 5.6000000000000005, which would cross a threshold.
    return np.where(filler, np.nan, values).round(10)


def read_depths(table: Table) -> Floats:
    depth = table.numbers("depth_km")
    real = depth[(depth > 0) & ~np.isin(depth, [999, 9999, 99999])]
    if table.unit("depth_km") == "m":
        depth = depth / 1000
    elif len(real) and np.median(real) > _DEEPEST_KM:
        depth = depth / 1000
        table.notes.append(f"most depths exceed {_DEEPEST_KM}, so all were read as metres")
    filler = (depth < -9) | (depth > _DEEPEST_KM)
    if filler.any() and len(real) == 0 and len(np.unique(depth[filler])) > 2:
        table.notes.append("no depth is positive, so all were read as elevations")
        return np.abs(depth)
    table.note(filler, "the depth is a filler and left empty", table.peek("depth_km"))
    return np.where(filler, np.nan, depth)
