"""VELEST's files: events with their travel times (.cnv), and the station list (.sta)."""

import re

import pandas as pd

from pannon_geo.core.errors import InputError
from pannon_geo.io.formats.bulletin import Bulletin, Record
from pannon_geo.io.formats.source import Source
from pannon_geo.io.tables.table import Table

_PLACE = r" *(?P<lat>\d*\.\d+ ?[NS]) *(?P<lon>\d*\.\d+ ?[EW])"
_EVENT = re.compile(
    r"^(?P<year>\d{4}|[ \d]\d)(?P<month>[ \d]\d)(?P<day>[ \d]\d) (?P<hour>[ \d]\d)"
    rf"(?P<minute>[ \d]\d) *(?P<second>-?\d*\.\d+){_PLACE} *(?P<depth>-?\d*\.\d+)"
    r"(?: *(?P<magnitude>-?\d*\.\d+))?",
    re.MULTILINE,
)
# Four characters for the station in the original program, and more in its descendants.
_PICK = re.compile(r"(.{4,9}?)([PSMpsm-])(\d)([ \d-]{3}\.\d\d)")
_STATION_FORMAT = re.compile(r"^\s*\(a(\d+),.*f\d+\.\d+,\s*a1", re.IGNORECASE | re.MULTILINE)
_FIRST_TWO_DIGIT_YEAR = 1960


def has_events(source: Source) -> bool:
    return source.has(_EVENT.pattern, 2000)


def has_stations(source: Source) -> bool:
    return bool(_STATION_FORMAT.search(source.text[:1000]))


def read_events(source: Source) -> Bulletin | None:
    path, content = source.path, source.text
    if not (start := _EVENT.search(content[:2000])):
        return None
    bulletin = Bulletin(path, "VELEST", usual_kind="picks")
    lines = content[start.start() :].split("\n")
    for number, line in enumerate(lines, start=content.count("\n", 0, start.start()) + 1):
        if line.strip() == "9999":
            break
        if event := _EVENT.match(line):
            _add_event(bulletin, event, number)
        elif line.strip() and not line.startswith("#"):
            _add_picks(bulletin, line.rstrip(), number)
    else:
        if lines[-1].strip():
            bulletin.notes.append("no blank line ends the last event, so it may be cut short")
    if len(start["year"]) == 2:
        bulletin.notes.append(
            f"two-digit years read as {_FIRST_TWO_DIGIT_YEAR} to {_FIRST_TWO_DIGIT_YEAR + 99}"
        )
    return bulletin


def _add_event(bulletin: Bulletin, event: re.Match, number: int) -> None:
    year, month, day, hour, minute = map(int, event.groups()[:5])
    if year < 100:
        year = _FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100
    time = f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{event['second']:0>5}"
    # Relocation moves the seconds out of their minute, and VELEST prints them so.
    if not 0 <= (second := float(event["second"])) < 60:
        start = pd.to_datetime(time[:16], errors="coerce")
        time = (start + pd.Timedelta(seconds=min(max(second, -100), 1000))).isoformat()
    origin: Record = {"lon": event["lon"], "lat": event["lat"], "depth_km": event["depth"]}
    event_id = str(len(bulletin.events) + 1)
    bulletin.events.append({"line": number, "event_id": event_id, "time": time, **origin})
    bulletin.add_magnitude(number, event["magnitude"], "", "", is_preferred=True)


def _add_picks(bulletin: Bulletin, line: str, number: int) -> None:
    position = 0
    while position < len(line):
        if not (pick := _PICK.match(line, position)):
            raise InputError(
                f"{bulletin.path}, line {number}: {line[position:][:20]!r} is not a pick like "
                "'BUD P0  5.25'; the file is cut short or damaged"
            )
        station, phase, weight_class, seconds = pick.groups()
        bulletin.add(
            bulletin.picks,
            number,
            station=station.strip(),
            phase=phase,
            weight_class=weight_class,
            travel_time_s=seconds,
        )
        position = pick.end()


def read_stations(source: Source) -> Table | None:
    """The list's first line is its Fortran format, which gives the width of the codes."""
    path, content = source.path, source.text
    if not (header := _STATION_FORMAT.search(content[:1000])):
        return None
    lines = pd.Series(content.split("\n"), dtype="str")
    lines.index += 1
    lines = lines.iloc[content.count("\n", 0, header.end()) + 1 :]
    lines = lines[lines.str.strip() != ""]
    width = min(int(header[1][:3]), 100)
    frame = lines.str.extract(rf"^(?P<station>.{{{width}}}){_PLACE} *(?P<elevation_m>-?\d+)")
    table = Table(path, "VELEST station list", frame, kind="stations")
    if (broken := frame["station"].isna().to_numpy()).any():
        table.fail("not a station like 'BUD 47.4836N  19.0239E  196'; cut short or damaged", broken)
    return table
