"""The European-Mediterranean RCMT catalogue of INGV, as CSV with or without its header."""

import re

from pannon_geo.io.formats import agencies, delimited
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table

_HEADER = [
    *["ev_id", "date", "time_orig", "time_orig_decimals", "lat_orig", "long_orig", "depth"],
    *["Mb", "Ms", "region", "source_type"],
    *[f"{wave}wave_{item}" for wave in "bms" for item in ("n_stations", "n_inv", "cutoff")],
    "dcouple",
    *[f"{d}centroid_{item}" for item in ("time", "lat", "long", "depth") for d in ("", "delta_")],
    *["prof", "half_dur", "inv_date_string", "exp"],
    *[f"{d}m{pair}" for pair in ("rr", "ss", "ee", "rs", "re", "se") for d in ("", "delta_")],
    *[f"{item}_{axis}" for axis in "tnp" for item in ("eigen", "plunge", "strike")],
    "scalar_moment",
    *[f"{angle}{plane}" for plane in "12" for angle in ("strike", "dip", "rake")],
    *["Mw", "status_flag", "quality_flag"],
]
_ROW_START = re.compile(r'^[ "]*[A-Z]\d{6,12}[A-Z]?[ "]*([,;\t|])[ "]*\d+[-./]\d', re.MULTILINE)


def _first_row(content: str) -> re.Match | None:
    start = _ROW_START.search(content[:5000])
    row = content[start.start() : 10_000].partition("\n")[0] if start else ""
    return start if start and row.count(start[1]) >= len(_HEADER) - 1 else None


def claims(source: Source) -> bool:
    if source.table:
        return agencies.headed("timeorig timeorigdecimals")(source)
    return _first_row(source.text) is not None


def read(source: Source) -> Table | None:
    table, content = source.table, source.text
    if table is None and (start := _first_row(content)):
        body, line = content[start.start() :], content.count("\n", 0, start.start()) + 1
        table = delimited.from_rows(source.path, "RCMT", _HEADER, body, start[1], line)
    if table is None or not {"timeorig", "timeorigdecimals"} <= set(agencies.by_spelling(table)):
        return None
    # The tenths of a second have a column of their own.
    headers = agencies.by_spelling(table)
    tenths = cells.as_text(table.cells.pop(headers["timeorigdecimals"])).str.extract(r"(\d+)")[0]
    clock = cells.as_text(table.cells[headers["timeorig"]])
    joins = tenths.notna() & clock.str.fullmatch(r"\d+:\s?\d+:\s?\d+")
    table.cells[headers["timeorig"]] = clock.mask(joins, clock + "." + tenths)
    table.format = "RCMT"
    return table
