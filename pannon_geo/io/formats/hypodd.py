"""The hypocentres that hypoDD writes (.loc and .reloc) and that it reads (event.dat)."""

from pannon_geo.io.formats.positional import Rows
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables.table import Table

_LOCATION = [
    *["event_id", "lat", "lon", "depth_km"],
    *[f"{axis}_{what}_m" for what in ("offset", "error") for axis in ("east", "north", "down")],
    *["year", "month", "day", "hour", "minute", "second", "magnitude"],
]
_COUNTS = ["n_cc_p", "n_cc_s", "n_ct_p", "n_ct_s", "rms_cc", "rms_ct"]
_EVENT = [
    "date",
    "time",
    "lat",
    "lon",
    "depth_km",
    "magnitude",
    "eh_km",
    "ez_km",
    "rms",
    "event_id",
]


def _columns(rows: Rows) -> list[str] | None:
    if rows.fit(r"n{18}|n{24}") and rows.within(10, 1000, 2200, whole=True):
        is_dated = rows.within(11, 1, 12, whole=True) and rows.within(12, 1, 31, whole=True)
        return [*_LOCATION, *_COUNTS * rows.fit(r"n{24}"), "cluster"] if is_dated else None
    is_dated = rows.fit(r"n{10}") and rows.within(0, 1e7, 2.2e7, whole=True)
    return _EVENT if is_dated and rows.within(1, 0, 2.4e7, whole=True) else None


def claims(source: Source) -> bool:
    return _columns(source.rows) is not None


def read(source: Source) -> Table | None:
    if (columns := _columns(source.rows)) is None:
        return None
    table = source.rows.table("hypoDD", columns)
    table.kind = "epicentres"
    if columns is _EVENT:
        # Hours to hundredths of a second, as one number without its leading zeros.
        clock = table.cells["time"].str.zfill(8)
        table.cells["time"] = clock.str.replace(r"^(..)(..)(..)", r"\1:\2:\3.", regex=True)
    return table
