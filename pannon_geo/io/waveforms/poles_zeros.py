"""Responses as poles and zeros: SAC's files and ISOLA's."""

import math
import re
from pathlib import Path

import obspy

from pannon_geo.core.errors import InputError
from pannon_geo.io.waveforms.sensor import Sensor, ground_unit
from pannon_geo.models.waveforms import PolesZeros

_COMMENT = re.compile(r"\*\s*([A-Za-z ]+?)\s*(?:\(.*?\))?\s*:(.*)")
_KEYWORDS = {"ZEROS", "POLES", "CONSTANT"}
_MOST_ROOTS = 100


def read(path: Path, content: str) -> list[Sensor] | None:
    """None if the content is in neither format."""
    lines = [(row, line.strip()) for row, line in enumerate(content.split("\n"), 1) if line.strip()]
    if lines[0][1].upper() == "A0":
        return [_isola(path, lines)]
    if re.search(r"^\s*(ZEROS|POLES)\s+\d+\s*$", content, re.MULTILINE | re.IGNORECASE):
        return _sac(path, lines)
    return None


def _numbers(path: Path, row: int, line: str, count: int) -> list[float]:
    try:
        values = [float(word) for word in line.upper().replace("D", "E").split()]
    except ValueError:
        values = []
    if len(values) != count or not all(map(math.isfinite, values)):
        wanted = "one number" if count == 1 else "a real and an imaginary part"
        raise InputError(f"{path}, line {row}: expected {wanted}, not {line[:40]!r}")
    return values


def _count(path: Path, row: int, line: str) -> int:
    if not (line.isdecimal() and int(line) <= _MOST_ROOTS):
        raise InputError(
            f"{path}, line {row}: expected a count of poles or zeros, not {line[:40]!r}"
        )
    return int(line)


def _isola(path: Path, lines: list[tuple[int, str]]) -> Sensor:
    """A0, m/s per count, zeros and poles. The response is to velocity, whatever its label says."""
    try:
        (a0,), (per_count,) = _numbers(path, *lines[1], 1), _numbers(path, *lines[3], 1)
        roots, at = [], 5
        for _ in ("zeros", "poles"):
            count = _count(path, *lines[at])
            rows = range(at + 1, at + 1 + count)
            roots.append(tuple(complex(*_numbers(path, *lines[row], 2)) for row in rows))
            at += count + 2
    except IndexError:
        raise InputError(f"{path}: the file ends before its last pole") from None
    if not (a0 and per_count):
        raise InputError(f"{path}: a constant is 0; give A0 and the m/s of one count")
    return Sensor(
        file_name=path.name, response=PolesZeros(a0 / per_count, (0j, *roots[0]), roots[1])
    )


def _sac(path: Path, lines: list[tuple[int, str]]) -> list[Sensor]:
    sensors: list[Sensor] = []
    header: dict[str, str] = {}
    counts: dict[str, float] = {}
    roots: dict[str, list[complex]] = {"ZEROS": [], "POLES": []}
    section = ""
    for row, line in [*lines, (lines[-1][0], "*")]:
        word, rest = [*line.upper().split(None, 1), ""][:2]
        if word in counts or (line[0] in "*#" and {"CONSTANT", "POLES"} <= counts.keys()):
            sensors.append(_sac_block(path, row, header, counts, roots))
            header, counts, roots, section = {}, {}, {"ZEROS": [], "POLES": []}, ""
        if line[0] in "*#":
            if comment := _COMMENT.match(line):
                header[comment[1].upper()] = comment[2].strip()
        elif word in _KEYWORDS:
            section = word
            is_constant = word == "CONSTANT"
            counts[word] = (
                _numbers(path, row, rest, 1)[0] if is_constant else _count(path, row, rest)
            )
        elif section in roots:
            roots[section].append(complex(*_numbers(path, row, line, 2)))
    if counts:
        sensors.append(_sac_block(path, lines[-1][0], header, counts, roots))
    return sensors


def _sac_block(
    path: Path,
    row: int,
    header: dict[str, str],
    counts: dict[str, float],
    roots: dict[str, list[complex]],
) -> Sensor:
    if not counts.get("CONSTANT"):
        raise InputError(
            f"{path}, line {row}: the response has no CONSTANT; is the file cut short?"
        )
    # Zeros at the origin need not be listed.
    unlisted = int(counts.get("ZEROS", 0)) - len(roots["ZEROS"])
    if unlisted < 0 or len(roots["POLES"]) != counts.get("POLES", 0):
        raise InputError(f"{path}, line {row}: the poles or zeros do not match their counts")
    metres, derivative = ground_unit(header.get("INPUT UNIT", "M")) or (1.0, 0)
    zeros = (*roots["ZEROS"], *[0j] * (unlisted + derivative))

    def number(key: str) -> float:
        found = re.match(r"[-+]?\d+\.?\d*", header.get(key, ""))
        return float(found[0]) if found else math.nan

    def time(key: str) -> obspy.UTCDateTime | None:
        try:
            return obspy.UTCDateTime(header[key])
        except (KeyError, TypeError, ValueError):
            return None

    return Sensor(
        station=header.get("STATION", ""),
        network=header.get("NETWORK", ""),
        location=header.get("LOCATION"),
        channel=header.get("CHANNEL", ""),
        file_name="" if header.get("STATION") else path.name,
        start=time("START"),
        end=time("END"),
        lon=number("LONGITUDE"),
        lat=number("LATITUDE"),
        elevation_m=number("ELEVATION"),
        # The dip is not taken: some writers measure it from the vertical, some from the level.
        azimuth_deg=number("AZIMUTH"),
        response=PolesZeros(counts["CONSTANT"] / metres, zeros, tuple(roots["POLES"])),
    )
