"""The Nordic format of SEISAN, with the old or the new layout of its phase lines."""

import re

from pannon_geo.core.errors import InputError
from pannon_geo.io.formats.bulletin import Bulletin, Record, travel_time
from pannon_geo.io.formats.source import Source

_HEADER = re.compile(r"^ [ \d]{3}\d [ \d]{4}[ F][ \d]{4} [ \d.]{4}.[LRD]", re.MULTILINE)
_TYPES = {"L": "ML", "b": "mb", "B": "mB", "s": "Ms", "S": "MS", "W": "Mw", "G": "mbLg", "C": "Mc"}
_EVENT_TYPES = {
    "Q": "earthquake",
    "E": "explosion",
    "P": "explosion",
    "I": "induced",
    "L": "landslide",
    "X": "landslide",
    "S": "acoustic noise",
    "C": "ice quake",
    "G": "ice quake",
    "O": "other event",
    "U": "",
    "V": "volcanic",
}
# A phase line of the new layout has its seconds in columns 32 to 37.
_NEW_LAYOUT = re.compile(r".{26}[ \d]{4} [ \d]\d\.\d{3}")


def is_nordic(content: str) -> bool:
    return bool(_HEADER.search(content[:400]))


def read(source: Source) -> Bulletin:
    path, content, kind = source.path, source.text, source.kind
    bulletin, in_event = Bulletin(path, "Nordic"), False
    lines = content.split("\n")
    # A compact file has header lines only, one for each event.
    is_compact = all(map(_HEADER.match, content.strip("\n").split("\n")))
    for number, raw in enumerate(lines, start=1):
        line = raw.ljust(80)
        if not line.strip():
            in_event = False
        elif line[79] in "1 " and _HEADER.match(line):
            # The first header line holds the origin; later ones add other agencies' magnitudes.
            if not in_event or is_compact:
                bulletin.events.append(_origin(line, number))
            _add_magnitudes(bulletin, line, number, not in_event or is_compact)
            in_event = True
        elif not in_event:
            continue
        elif line[79] == "H" and line[23:32].strip():
            bulletin.events[-1] |= _exact_origin(line)
        elif line[79] == "I" and line[57:60] == "ID:":
            bulletin.events[-1]["event_id"] = line[60:74].strip().replace(" ", "0")
        elif line[79] in " 4" and kind == "picks":
            # Amplitudes and back azimuths have lines of their own.
            if not re.match(r"I?[AV]|BAZ", (pick := _pick(line, bulletin.events[-1]))["phase"]):
                bulletin.add(bulletin.picks, number, **pick)
        elif line[79] in " 4" and (reading := _reading(line))["amplitude_nm"]:
            bulletin.add(bulletin.amplitudes, number, **reading)
    if raw.strip() and len(raw) < 79:
        raise InputError(f"{path}, line {number}: the file ends inside a line; it looks cut short")
    if len(bulletin.events) > 1 and not is_compact and all(map(str.strip, lines[-2:-1])):
        bulletin.notes.append("no blank line ends the last event, so the file may be cut short")
    return bulletin


def _origin(line: str, number: int) -> Record:
    year, month, day, hour, minute = (
        line[a:b].strip() or "0" for a, b in ((1, 5), (6, 8), (8, 10), (11, 13), (13, 15))
    )
    time = f"{year:0>4}-{month:0>2}-{day:0>2}T{hour:0>2}:{minute:0>2}:{line[16:20].strip() or 0}"
    return {
        "line": number,
        "event_id": time,
        "time": time,
        "lat": line[23:30].strip(),
        "lon": line[30:38].strip(),
        "depth_km": line[38:43].strip(),
        "depth_fixed": line[43] == "F",
        "event_type": _EVENT_TYPES.get(line[22], line[22].strip(" *")),
        "agency": line[45:48].strip(),
    }


def _exact_origin(line: str) -> Record:
    """The same origin with more digits."""
    minute = _origin(line, 0)["time"].rpartition(":")[0]
    place = {"lat": line[23:32], "lon": line[33:43], "depth_km": line[44:52]}
    return {"time": f"{minute}:{line[16:22].strip() or 0}", **place}


def _add_magnitudes(bulletin: Bulletin, line: str, number: int, is_main: bool) -> None:
    for start in (55, 63, 71):
        if value := line[start : start + 4].strip():
            kind, agency = (
                _TYPES.get(line[start + 4], line[start + 4].strip()),
                line[start + 5 : start + 8].strip(),
            )
            bulletin.add_magnitude(number, value, kind, agency, is_preferred=is_main)


def _pick(line: str, event: Record) -> Record:
    if _NEW_LAYOUT.match(line):
        phase, weight, clock = line[16:24], line[24], (line[26:28], line[28:30], line[31:37])
    else:
        # A long phase name takes the weight's column, which then moves to the ninth.
        is_long = line[13] != " " and line[14].isalpha()
        phase, weight = (line[10:18], line[8]) if is_long else (line[10:14], line[14])
        clock = (line[18:20], line[20:22], line[22:29])
    time = ":".join(part.strip() or "0" for part in clock) if "".join(clock).strip() else ""
    return {
        "station": line[1:6].strip(),
        "phase": phase.strip(),
        "travel_time_s": travel_time(time, event["time"]),
        "weight_class": weight.strip(),
        "distance_km": line[70:75].strip(),
        "azimuth_deg": line[76:79].strip(),
    }


def _reading(line: str) -> Record:
    if _NEW_LAYOUT.match(line):
        station, phase, amplitude, period = line[1:6], line[16:24], line[37:44], line[44:50]
        # The same columns hold polarities, coda lengths and back azimuths.
        amplitude = amplitude if re.match(r"I?[AV]", phase) else ""
    else:
        station, phase, amplitude, period = line[1:6], line[10:18], line[33:40], line[40:45]
    return {
        "station": station.strip(),
        "phase": "".join(phase.split()[:1]),
        "amplitude_nm": amplitude.strip(),
        "period_s": period.strip(),
        "distance_km": line[70:75].strip(),
        "azimuth_deg": line[76:79].strip(),
        "reported_type": "",
        "is_velocity": False,
    }
