"""The European-Mediterranean RCMT catalogue of INGV, as CSV with or without its header."""

import re
from pathlib import Path

from pannon_geo.io.formats import delimited
from pannon_geo.io.tables import column_names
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


def read_headerless(path: Path, content: str) -> Table | None:
    start = _ROW_START.search(content[:5000])
    if start is None:
        return None
    body, line = content[start.start() :], content.count("\n", 0, start.start()) + 1
    if body.partition("\n")[0].count(start[1]) < len(_HEADER) - 1:
        return None
    return delimited.from_rows(path, "RCMT", _HEADER, body, start[1], line)


def refine(table: Table) -> Table:
    """Join the tenths of a second, which RCMT keeps in a column of their own, to the time."""
    headers = {column_names.split_header(header)[0]: header for header in table.cells}
    if {"timeorig", "timeorigdecimals"} <= set(headers):
        tenths = table.cells.pop(headers["timeorigdecimals"]).str.extract(r"(\d+)")[0]
        clock = table.cells[headers["timeorig"]].str.strip()
        joins = tenths.notna() & clock.str.fullmatch(r"\d+:\s?\d+:\s?\d+")
        table.cells[headers["timeorig"]] = clock.mask(joins, clock + "." + tenths)
        table.format = "RCMT"
    return table
