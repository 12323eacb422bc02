"""An event's origin and picks: from QuakeML, Nordic, ISOLA's event.isl, a catalogue or SAC."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import obspy
from obspy.core.event import Event
from obspy.io.sac.util import SacError, get_sac_reftime

from pannon_geo.core import times
from pannon_geo.core.errors import InputError, suggest
from pannon_geo.core.units import Floats
from pannon_geo.geometry import moment_tensor
from pannon_geo.geometry.sphere import wrap_longitude
from pannon_geo.io.formats import nordic, xml
from pannon_geo.io.read import read_epicentres
from pannon_geo.io.tables import text
from pannon_geo.io.waveforms.stations import bare_xml
from pannon_geo.io.waveforms.traces import parsed
from pannon_geo.models.provenance import brief
from pannon_geo.models.scales import magnitude_family
from pannon_geo.models.waveforms import Origin

_ISOLA = re.compile(
    r"\s*" + r"\s+".join([r"([-+]?[\d.]+)"] * 4 + [r"(\d{8})", r"(\d+)", r"(\d+)", r"([\d.]+)"])
)
_FIRST_ARRIVAL = re.compile(r"[IE]?([PS])[GNB*1]?([UDC+\-_? ]?)\d?")
_POLARITIES = {"positive": 1, "negative": -1, "U": 1, "C": 1, "+": 1, "D": -1, "-": -1}
_SAC_ORIGIN_IS_REFERENCE, _SAC_ML = 11, 54
_DEEPEST_KM, _USUAL_DEPTH_KM = 800, 10.0
# A record may start this long after its event.
_LEAD_S = 120


@dataclass(frozen=True)
class Pick:
    network: str
    station: str
    phase: str
    time: obspy.UTCDateTime
    polarity: int = 0


@dataclass(frozen=True)
class Located:
    origin: Origin
    picks: list[Pick] = field(default_factory=list)
    is_timed: bool = True

    def at(self, time: obspy.UTCDateTime) -> "Located":
        """With another origin time, and named after it."""
        named = _origin(time, 0, 0, 0, 0)
        return replace(self, origin=replace(self.origin, time=named.time, event_id=named.event_id))


def read_events(path: Path) -> list[Located]:
    try:
        content, _ = text.read_text(path)
    except InputError:
        return _from_catalogue(path)
    if found := _ISOLA.match(content):
        return [_from_isola(path, found)]
    if path.suffix.lower() == ".isl":
        raise InputError(
            f"{path}: expected lines of longitude and latitude, depth, magnitude, YYYYMMDD, hour, "
            "minute and second"
        )
    if content.lstrip().startswith("<") and xml.root_name(path, content) == "quakeml":
        kind, data = "QUAKEML", bare_xml(content)
    elif nordic.is_nordic(content):
        kind, data = "NORDIC", content.encode("latin-1", "replace")
    else:
        return _from_catalogue(path)
    catalogue = parsed(obspy.read_events, path, data, kind)
    # ObsPy gives Nordic events random ids.
    return from_obspy(catalogue, has_ids=kind == "QUAKEML")


def _origin(time: obspy.UTCDateTime, *values: float, event_id: str = "") -> Origin:
    """Without an id of its own, an event is named after its time."""
    name = event_id or time.strftime("%Y%m%dT%H%M%S")
    lon, lat, depth_km, local_magnitude = map(float, values)
    return Origin(name, time.datetime.isoformat(), lon, lat, depth_km, local_magnitude)


def _from_isola(path: Path, found: re.Match[str]) -> Located:
    try:
        lon, lat, depth, magnitude, _, hour, minute, second = map(float, found.groups())
        time = obspy.UTCDateTime.strptime(found[5], "%Y%m%d") + 3600 * hour + 60 * minute + second
    except ValueError as error:
        raise InputError(f"{path}: not an origin ({error})") from None
    return Located(_origin(time, lon, lat, depth, magnitude))


def _from_catalogue(path: Path) -> list[Located]:
    layer = read_epicentres(path)
    is_local = layer["magnitude_type"].fillna("ML").map(magnitude_family) == "ML"
    rows = zip(
        layer["event_id"],
        times.iso_text(layer["time"].to_numpy(times.TIME_TYPE)),
        layer.geometry.x,
        layer.geometry.y,
        layer["depth_km"],
        layer["magnitude"].where(is_local),
        strict=True,
    )
    # Ids that the reader made from row numbers would clash between files of one name.
    numbered = re.compile(re.escape(path.stem) + r"-\d+")
    return [
        Located(
            _origin(
                obspy.UTCDateTime(time), *rest, event_id="" if numbered.fullmatch(name) else name
            )
        )
        for name, time, *rest in rows
        if time >= "1900"
    ]


def from_obspy(events: Sequence[Event], has_ids: bool = True) -> list[Located]:
    found = []
    for event in events:
        origin = _preferred(event.origins, event.preferred_origin_id)
        if origin is None or None in (origin.time, origin.longitude, origin.latitude):
            continue
        sizes = [_preferred(event.magnitudes, event.preferred_magnitude_id), *event.magnitudes]
        local = (m.mag for m in sizes if m and magnitude_family(m.magnitude_type or "") == "ML")
        located = _origin(
            origin.time,
            origin.longitude,
            origin.latitude,
            math.nan if origin.depth is None else origin.depth / 1000,
            next((each for each in local if each is not None), math.nan),
            event_id=str(event.resource_id) if has_ids else "",
        )
        phases = {str(arrival.pick_id): arrival.phase for arrival in origin.arrivals}
        picks = [
            Pick(
                pick.waveform_id.network_code or "",
                pick.waveform_id.station_code or "",
                phase[1],
                pick.time,
                _POLARITIES.get(pick.polarity, 0),
            )
            for pick in event.picks
            for name in [phases.get(str(pick.resource_id)) or pick.phase_hint or ""]
            if (phase := _FIRST_ARRIVAL.fullmatch(name.upper()))
            and pick.waveform_id
            and pick.time
            and pick.evaluation_status != "rejected"
        ]
        found.append(Located(replace(located, tensor=_mechanism(event)), picks))
    return found


def _preferred(candidates: list, public_id: object) -> obspy.core.AttribDict | None:
    named = (each for each in candidates if str(each.resource_id) == str(public_id))
    return next(named, candidates[0] if candidates else None)


def _mechanism(event: Event) -> Floats | None:
    solution = _preferred(event.focal_mechanisms, event.preferred_focal_mechanism_id)
    if solution is None:
        return None
    if solution.moment_tensor and (given := solution.moment_tensor.tensor):
        tensor = np.array([given[f"m_{name[1:]}"] for name in moment_tensor.COMPONENTS], float)
        if moment_tensor.scalar_moment(tensor) > 0:
            return tensor
    plane = solution.nodal_planes and solution.nodal_planes.nodal_plane_1
    if plane and None not in (angles := (plane.strike, plane.dip, plane.rake)):
        return moment_tensor.from_plane(*angles)
    return None


def sac_number(stats: obspy.core.Stats, key: str) -> float:
    """A header's value as it was typed, without the noise of single precision; NaN if unset."""
    value = float(str(stats.get("sac", {}).get(key, math.nan)))
    return math.nan if value == -12345 else value


def _sac_time(stats: obspy.core.Stats, seconds: float) -> obspy.UTCDateTime:
    try:
        return get_sac_reftime(stats.sac) + seconds
    except SacError:
        return stats.starttime - np.nan_to_num(sac_number(stats, "b")) + seconds


def from_sac(traces: Sequence[obspy.Trace]) -> list[Located]:
    """The distinct origins in the headers. One without a time stands at the reference time."""
    found: list[Located] = []
    for stats in (trace.stats for trace in traces):
        lon, lat, depth, offset = (sac_number(stats, key) for key in ("evlo", "evla", "evdp", "o"))
        if math.isnan(lon + lat) or (lon == lat == 0 and math.isnan(depth)):
            continue
        is_timed = not math.isnan(offset) or stats.sac.get("iztype") == _SAC_ORIGIN_IS_REFERENCE
        time = _sac_time(stats, np.nan_to_num(offset))
        is_local = stats.sac.get("imagtyp", _SAC_ML) in (_SAC_ML, -12345)
        magnitude = sac_number(stats, "mag") if is_local else math.nan
        depth_km = depth / 1000 if depth > _DEEPEST_KM else depth
        found.append(Located(_origin(time, lon, lat, depth_km, magnitude), is_timed=is_timed))
    distinct: list[Located] = []
    for each in sorted(found, key=lambda each: not each.is_timed):
        if not any(_is_same(each, other.origin) for other in distinct):
            distinct.append(each)
    return distinct


def _is_same(event: Located, other: Origin) -> bool:
    """Files without an origin time often have a reference time each."""
    if event.is_timed:
        return abs(obspy.UTCDateTime(event.origin.time) - obspy.UTCDateTime(other.time)) <= 1
    return (event.origin.lon, event.origin.lat) == (other.lon, other.lat)


def sac_picks(stats: obspy.core.Stats) -> list[Pick]:
    """Markers by their labels. Unlabelled, `a` is P and `t0` is S; or else `t1` and `t2` are."""
    markers = {key: sac_number(stats, key) for key in ("a", *(f"t{n}" for n in range(10)))}
    markers = {key: value for key, value in markers.items() if not math.isnan(value)}
    usual = {"t1": "P", "t2": "S"} if markers.keys() == {"t1", "t2"} else {"a": "P", "t0": "S"}
    if markers.keys() == {"t0", "t1"} and markers["t0"] < markers["t1"]:
        usual = {"t0": "P", "t1": "S"}
    picks = []
    for key, seconds in markers.items():
        label = str(stats.sac.get(f"k{key}", "")).strip().upper() or usual.get(key, "")
        if found := _FIRST_ARRIVAL.fullmatch(label):
            time, polarity = _sac_time(stats, seconds), _POLARITIES.get(found[2], 0)
            picks.append(Pick(stats.network, stats.station, found[1], time, polarity))
    return picks


def choose(
    events: list[Located],
    traces: Sequence[obspy.Trace],
    event_id: str | None,
    place: str,
    notes: list[str],
) -> Located:
    """The event that the records hold. `event_id` picks one of several, or names the only one."""
    start = min(trace.stats.starttime for trace in traces)
    end = max(trace.stats.endtime for trace in traces)
    names = [each.origin.event_id for each in events]
    if event_id in names:
        events = [events[names.index(event_id)]]
    held = [each for each in events if start - _LEAD_S <= obspy.UTCDateTime(each.origin.time) < end]
    if not held:
        raise InputError(f"{place}: no origin lies within the records, {start} to {end}")
    if len(held) > 1:
        names = [each.origin.event_id for each in held]
        remedy = (
            suggest(event_id, names) if event_id else f"choose one of {brief(', '.join(names))}"
        )
        raise InputError(f"{place}: the records hold {len(held)} events; with --event-id, {remedy}")
    origin = held[0].origin
    if not (abs(origin.lat) <= 90 and abs(origin.lon) <= 360) or abs(origin.depth_km) > _DEEPEST_KM:
        raise InputError(
            f"{place}: longitude {origin.lon:g}, latitude {origin.lat:g} and depth "
            f"{origin.depth_km:g} km are no place in the Earth"
        )
    if math.isnan(origin.depth_km):
        notes.append(f"the event has no depth; {_USUAL_DEPTH_KM:g} km is assumed")
        origin = replace(origin, depth_km=_USUAL_DEPTH_KM)
    lon = float(wrap_longitude(origin.lon))
    return Located(replace(origin, lon=lon, event_id=event_id or origin.event_id), held[0].picks)
