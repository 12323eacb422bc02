"""The ISC's three lists in CSV: events, arrivals and focal mechanisms.

Their headers repeat names, which mean the event's own after AUTHOR and the station's before it.
"""

import re

from pannon_geo.core.errors import InputError
from pannon_geo.io.formats import delimited
from pannon_geo.io.formats.bulletin import Bulletin, Record, travel_time
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables.table import Table

# A spreadsheet may have saved it with quotes, or with another delimiter.
_HEADER = re.compile(
    r'^[ "]*EVENT_?ID[ "]*([,;\t])(?:.*\1)?[ "]*'
    + r'[ "]*\1[ "]*'.join(
        ["AUTHOR", "DATE", "TIME", "LAT", "LON", "DEPTH", '(?:.*\\1)?[ "]*AUTHOR', ".*$"]
    ),
    re.MULTILINE,
)
_END = re.compile(r'^[ "]*STOP[ ",;\t]*$', re.MULTILINE)


def claims(source: Source) -> bool:
    return bool(_HEADER.search(source.text[:50_000]))


def read(source: Source) -> Table | Bulletin | None:
    path, content = source.path, source.text
    if not (start := _HEADER.search(content)):
        return None
    header = delimited.split(start[0].rstrip(",;\t "), delimiter := start[1])
    first_line = content.count("\n", 0, start.end()) + 2
    end = _END.search(content, start.end())
    body = content[start.end() + 1 : end.start() if end else None]
    if not end and "DATA_TYPE" in content[: start.start()]:
        source.notes.append("there is no STOP line, so the list may be cut short")
    if "MRR" in header:
        table = delimited.from_rows(path, "ISC mechanisms CSV", header, body, delimiter, first_line)
        table.kind, table.units["mrr"] = "mechanisms", "nm"
        table.assign("exponent", table.cells.columns[header.index("MRR") - 1])
        return table

    origin = header.index("DEPTH") - 5
    if header[origin : origin + 5] != ["AUTHOR", "DATE", "TIME", "LAT", "LON"]:
        return None
    magnitudes = len(header) - 1 - header[::-1].index("AUTHOR")
    bulletin = Bulletin(path, "ISC arrivals CSV" if "STA" in header else "ISC events CSV")
    for number, line in enumerate(body.split("\n"), start=first_line):
        row = delimited.split(line, delimiter)
        if not any(row) or row[0] == header[0]:
            continue
        if len(row) < origin + 6:
            raise InputError(
                f"{path}, line {number}: {len(row)} fields where the header has {len(header)}; "
                "the file is cut short or damaged"
            )
        before = dict(zip(header[:origin], row, strict=False))
        own = dict(zip(header[origin:magnitudes], row[origin:], strict=False))
        if "STA" not in before or not bulletin.events or bulletin.events[-1]["event_id"] != row[0]:
            _add_event(bulletin, number, before | own, row[magnitudes:])
        if "STA" in before:
            _add_arrival(bulletin, number, before)
    return bulletin


def _add_event(bulletin: Bulletin, number: int, row: Record, magnitudes: list[str]) -> None:
    event = {
        "line": number,
        "event_id": row.get("EVENTID") or row.get("EVENT_ID"),
        "time": f"{row['DATE']} {row['TIME']}",
        "lat": row["LAT"],
        "lon": row["LON"],
        "depth_km": row["DEPTH"],
        "event_type": row.get("TYPE", ""),
        "agency": row["AUTHOR"],
    }
    bulletin.events.append(event | ({"depth_fixed": row["DEPFIX"]} if "DEPFIX" in row else {}))
    for agency, scale, value in zip(*(magnitudes[at::3] for at in range(3)), strict=False):
        if value:
            bulletin.add_magnitude(
                number, value, scale, agency, is_preferred=agency == row["AUTHOR"]
            )


def _add_arrival(bulletin: Bulletin, number: int, row: Record) -> None:
    arrival = {
        "station": row["STA"],
        "phase": row.get("ISCPHASE") or row.get("REPPHASE", ""),
        "station_lon": row.get("LON"),
        "station_lat": row.get("LAT"),
        "elevation_m": row.get("ELEV"),
        "distance_deg": row.get("DIST"),
    }
    seconds = travel_time(row.get("TIME", ""), bulletin.events[-1]["time"])
    bulletin.add(bulletin.picks, number, **arrival, travel_time_s=seconds)
    if row.get("AMPLITUDE"):
        sizes = {"amplitude_nm": row["AMPLITUDE"], "period_s": row.get("PER")}
        bulletin.add(
            bulletin.amplitudes, number, **arrival, **sizes, reported_type="", is_velocity=False
        )
