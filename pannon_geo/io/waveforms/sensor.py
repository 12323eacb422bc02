"""What a station file says about a channel, and which channels that applies to."""

import math
import re
from dataclasses import dataclass

import obspy

from pannon_geo.models.waveforms import Response

_METRES = {"": 1.0, "C": 1e-2, "M": 1e-3, "U": 1e-6, "N": 1e-9}


@dataclass(frozen=True)
class Sensor:
    """An empty code fits every channel. A file without codes is matched by its `file_name`."""

    station: str = ""
    network: str = ""
    location: str | None = None
    channel: str = ""
    file_name: str = ""
    start: obspy.UTCDateTime | None = None
    end: obspy.UTCDateTime | None = None
    lon: float = math.nan
    lat: float = math.nan
    elevation_m: float = math.nan
    azimuth_deg: float = math.nan
    dip_deg: float = math.nan
    response: Response | None = None

    def at_station(self, stats: obspy.core.Stats, time: obspy.UTCDateTime) -> bool:
        return (
            self.station.upper() == stats.station.upper()
            and (not (self.network and stats.network) or self.network == stats.network)
            and (self.start is None or self.start <= time)
            and (self.end is None or time <= self.end)
        )

    def fit(self, stats: obspy.core.Stats, time: obspy.UTCDateTime) -> int:
        """How well this describes a channel: 0 not at all, 2 exactly."""
        location = stats.location.strip("- ")
        if self.file_name:
            return self._fit_by_name(stats.station.upper(), location, stats.channel.upper())
        if not self.at_station(stats, time) or self.channel.upper() != stats.channel.upper():
            return 0
        if self.location is None or self.location.strip("- ") == location:
            return 2
        # SAC files often lose the location code.
        return 0 if location else 1

    def _fit_by_name(self, station: str, location: str, channel: str) -> int:
        name = self.file_name.upper()
        words = re.split(r"[._\-: ]+", name)
        if station in words and channel in words:
            return 2 if not location or location in words else 1
        stem = name.rpartition(".")[0]
        # ISOLA names the files BH whatever the band.
        return {f"{station}BH{channel[-1:]}": 1, station + channel: 2}.get(stem, 0)


def ground_unit(name: str | None) -> tuple[float, int] | None:
    """A unit's length in metres and its power of 1/s; None if it is no ground motion."""
    plain = (name or "").translate(str.maketrans("µμ²", "uu2", "()")).upper()
    first = (re.sub(r"\s*/\s*", "/", plain).split() or [""])[0].replace("SEC", "S")
    if found := re.fullmatch(r"([CMUN]?)M(?:(/S)(/S|\*\*2|\^2|2)?)?", first):
        return _METRES[found[1]], bool(found[2]) + bool(found[3])
    return {"GAL": (0.01, 2), "G": (9.80665, 2)}.get(first)
