"""ISF and IMS1.0 bulletins."""

import re

from pannon_geo.core.errors import InputError
from pannon_geo.io.formats.bulletin import Bulletin, Record, travel_time
from pannon_geo.io.formats.source import Source

_EVENT = re.compile(r"event\s+(\S+)\s*(.*)", re.IGNORECASE)
_ORIGIN_HEADER = re.compile(r"^[ \t]*Date\s+Time\s+Err\s+RMS\s+Latitude\s+Longitude", re.MULTILINE)
_ORIGIN = re.compile(r"\d{4}[/-]\d\d[/-]\d\d \d\d:")
_MAGNITUDE = re.compile(r"(\S{0,5}?)\s*[<>]?\s*(-?\d+\.\d+)")
_NUMBER = re.compile(r"-?\d*\.?\d+(?:[eE][+-]?\d+)?")
_STATION_MAGNITUDE = re.compile(r"([A-Za-z]\w*?)?\s*[<>]?\s*(-?\d+\.\d+)(?:\s|$)")


def claims(source: Source) -> bool:
    return source.has(_ORIGIN_HEADER.pattern, 50_000) and not source.has("BULLETIN GSE2")


def read(source: Source) -> Bulletin:
    path, content, kind = source.path, source.text, source.kind
    bulletin, block = Bulletin(path, "ISF"), ""
    lines = content.split("\n")
    has_prime = is_stopped = False
    for number, line in enumerate(lines, start=1):
        stripped = line.strip()
        if stripped.upper() == "STOP" or not stripped:
            block, is_stopped = "", is_stopped or bool(stripped)
        elif event := _EVENT.match(line):
            # A line of prose may start with the same word; an event has an origin block below.
            if any(map(_ORIGIN_HEADER.match, lines[number : number + 6])):
                bulletin.events.append(
                    {"line": number, "event_id": event[1], "region": event[2].strip()}
                )
                block, has_prime, is_stopped = "", False, False
        elif not bulletin.events or is_stopped:
            continue
        elif stripped.startswith("("):
            has_prime |= block == "origins" and stripped.upper().startswith("(#PRIME")
        elif _ORIGIN.match(line):
            # The prime origin is marked, or else comes last.
            if not has_prime:
                bulletin.events[-1] |= _origin(line)
            block = "origins"
        elif header := re.match(r"(Magnitude|Sta|Year|Effects)\s+[A-Z]", line):
            block = header[1]
        elif block == "Magnitude" and (found := _MAGNITUDE.match(line)):
            agency = "".join(line[19:].split()[:1])
            is_own = agency == bulletin.events[-1].get("agency")
            sigma = "".join(re.findall(r"\d*\.\d+", line[found.end() : 15])[:1])
            bulletin.add_magnitude(
                number, found[2], found[1], agency, is_preferred=is_own, sigma=sigma
            )
        elif block == "Sta" and kind == "picks":
            seconds = travel_time(line[27:41], bulletin.events[-1].get("time", ""))
            bulletin.add(bulletin.picks, number, travel_time_s=seconds, **_arrival(line))
        elif block == "Sta" and (amplitude := _field(line, 83, 92)):
            bulletin.add(bulletin.amplitudes, number, amplitude_nm=amplitude, **_reading(line))
    if not is_stopped:
        if (
            not content.endswith("\n")
            and lines[-1].strip()
            and len(lines[-1]) < 113
            and block != "Magnitude"
        ):
            raise InputError(
                f"{path}, line {len(lines)}: the file ends inside a line; it looks cut short"
            )
        # One event on its own is how people cut an excerpt.
        if len(bulletin.events) > 1 or re.search(r"^DATA_TYPE", content[:50_000], re.MULTILINE):
            raise InputError(
                f"{path}, line {len(lines)}: no STOP line ends the bulletin, so it looks cut "
                "short; if it is whole, add a last line that reads STOP"
            )
        bulletin.notes.append("there is no STOP line, so the bulletin may be cut short")
    return bulletin


def _field(line: str, start: int, end: int) -> str:
    """The number that overlaps these columns most, since some programs print a little off them."""
    if not line[start:end].strip():
        return ""
    found = [
        each for each in _NUMBER.finditer(line, max(start - 2, 0), end + 3) if each.start() < end
    ]
    best = max(
        found, key=lambda each: min(each.end(), end) - max(each.start(), start), default=None
    )
    return best[0] if best and best.end() > start + 1 else ""


def _origin(line: str) -> Record:
    return {
        "time": line[:22].rstrip("f "),
        "lat": _field(line, 36, 44),
        "lon": _field(line, 45, 54),
        "depth_km": _field(line, 71, 76),
        "depth_fixed": "f" in line[75:78],
        "event_type": line[115:117].strip(),
        "agency": "".join(line[117:].split()[:1]),
    }


def _arrival(line: str) -> Record:
    return {
        "station": line[:6].strip(),
        "distance_deg": line[6:12].strip(),
        "azimuth_deg": line[13:18].strip(),
        "phase": line[19:27].strip(),
    }


def _reading(line: str) -> Record:
    printed = _STATION_MAGNITUDE.match(line[103:].lstrip()) if line[103:113].strip() else None
    return _arrival(line) | {
        "period_s": line[92:98].strip(),
        "reported_type": (printed[1] or "") if printed else "",
        "reported_magnitude": printed[2] if printed else "",
        "is_velocity": False,
    }
