"""Giving each trace its place, orientation, response and picks."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
import obspy
import pandas as pd
from obspy.core.event import Event

from pannon_geo.core.errors import InputError, PannonGeoWarning
from pannon_geo.io.read import FilePath
from pannon_geo.io.waveforms import events, traces
from pannon_geo.io.waveforms.events import sac_number
from pannon_geo.io.waveforms.origin_time import origin_offset_s
from pannon_geo.io.waveforms.response_chain import StagedResponse
from pannon_geo.io.waveforms.sensor import Sensor, ground_unit
from pannon_geo.io.waveforms.stations import from_inventory, from_layer, read_sensors
from pannon_geo.models import layers
from pannon_geo.models.waveforms import (
    DERIVATIVES,
    Channel,
    PolesZeros,
    Response,
    Waveforms,
    geodesics,
    summarise_reasons,
)

Files = FilePath | Iterable[FilePath]

_SAC_DERIVATIVES = {6: 0, 7: 1, 8: 2}
_SYNTHETIC_NETWORK = "SY"
_NO_RESPONSE, _NO_PLACE = "no response", "no coordinates"


def read_waveforms(
    waveforms: Files | obspy.Stream,
    stations: Files | obspy.Inventory | gpd.GeoDataFrame | None = None,
    event: FilePath | Event | obspy.Catalog | None = None,
    *,
    units: str | None = None,
    event_id: str | None = None,
) -> Waveforms:
    """Read one earthquake's records, with their responses, its origin and its picks.

    Parameters
    ----------
    waveforms : path or sequence of path or Stream
        The records in miniSEED or SAC, as files, folders or patterns, or as an ObsPy Stream.
    stations : path or sequence of path or Inventory or GeoDataFrame, optional
        The responses and coordinates: StationXML, RESP, dataless SEED, the poles and zeros of SAC
        or ISOLA, and whatever `read_stations` reads. SAC headers fill in missing coordinates.
    event : path or Event or Catalog, optional
        The origin and the picks: QuakeML, Nordic, ISOLA's `event.isl` or a catalogue. By default
        they come from the SAC headers.
    units : str, optional
        The unit of traces that are already ground motion, to which no response is then applied. It
        is m, cm, mm, µm or nm, perhaps per s or s²; gal or g; or `displacement`, `velocity` or
        `acceleration` in metres.
    event_id : str, optional
        Which event to take if the records hold several, or else what to call the only one.

    Returns
    -------
    Waveforms
        The records, for `source.fit_spectra` and `source.invert_tensor`. A channel without a
        response, a place or an orientation stands in `left_out` with its reason.

    Raises
    ------
    InputError
        If no channel can be used.
    """
    unit = _unit(units)
    notes: list[str] = []
    pieces, files, left_out = _traces(waveforms)
    sensors, station_files = _sensors(stations)
    candidates, place = _events(event, pieces)
    candidates = [e if e.is_timed else _timed(e, pieces, sensors, notes) for e in candidates]
    located = events.choose(candidates, pieces, event_id, place, notes)
    origin, time = located.origin, obspy.UTCDateTime(located.origin.time)

    by_id = defaultdict(list)
    for piece in pieces:
        by_id[piece.id].append(piece)
    codes = {(piece.stats.network, piece.stats.station) for piece in pieces}
    channels, rows = [], {}
    for name, parts in sorted(by_id.items()):
        stats = parts[0].stats
        is_shared = sum(code == stats.station for _, code in codes) > 1
        station = f"{stats.network}.{stats.station}" if is_shared else stats.station
        own = sorted(
            filter(lambda s: s.fit(stats, time), sensors), key=lambda s: -s.fit(stats, time)
        )
        site = _site(stats, [*own, *(each for each in sensors if each.at_station(stats, time))])
        response = _response(stats, own, unit, pieces, notes)
        joined = traces.join(parts, time)
        if isinstance(joined, str) or response is None or site is None:
            missing = _NO_PLACE if response else _NO_RESPONSE
            left_out[name] = joined if isinstance(joined, str) else missing
            continue
        outward = geodesics((origin.lon, origin.lat), *site[:2])[2][0]
        if (direction := _direction(stats, own, outward)) is None:
            left_out[name] = "unknown orientation"
            continue
        channels.append(Channel(name, station, *joined[:2], *direction, joined[2], response))
        if station not in rows:
            rows[station] = (*site, *_picks(stats, located.picks, pieces, time))
    if not channels:
        raise InputError(
            f"no channel can be used ({summarise_reasons(left_out)}){_remedy(left_out)}"
        )

    columns = ["lon", "lat", "elevation_m", "p_s", "s_s", "polarity"]
    table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="station"), columns).reset_index()
    notes += _doubts_on_the_time(table)
    for note in dict.fromkeys(notes):
        warnings.warn(note, PannonGeoWarning, stacklevel=2)
    return Waveforms(
        origin,
        layers.point_layer(table.drop(columns=["lon", "lat"]), table["lon"], table["lat"]),
        tuple(channels),
        left_out,
        tuple(dict.fromkeys(notes)),
        synthetic=any(network == _SYNTHETIC_NETWORK for network, _ in codes),
        files=(
            *files,
            *station_files,
            *([Path(place)] if isinstance(event, str | PathLike) else []),
        ),
    )


def _unit(units: str | None) -> tuple[float, int] | str | None:
    """Its length in metres and its power of 1/s, unless the traces are counts."""
    if units is None or units == "counts":
        return units
    if found := (1.0, DERIVATIVES[units]) if units in DERIVATIVES else ground_unit(units):
        return found
    raise InputError(
        f"unknown units {units!r}; give m, cm, mm, µm or nm, perhaps with /s or /s2; or gal, g, "
        f"counts, {', '.join(DERIVATIVES)}"
    )


def _listed(files: Files) -> list[FilePath]:
    return [files] if isinstance(files, str | PathLike) else list(files)


def _traces(given: Files | obspy.Stream) -> tuple[list[obspy.Trace], list[Path], dict[str, str]]:
    pieces: list[obspy.Trace] = []
    files, damaged = [], {}
    if isinstance(given, obspy.Stream):
        pieces, place = list(given), "the stream"
    else:
        names = _listed(given)
        place = ", ".join(map(str, names[:3]))
        for path, is_named in traces.expand(names).items():
            try:
                found = traces.read_traces(path)
            except InputError as error:
                found, damaged[str(path)] = [], str(error).removeprefix(f"{path}: ")
            if found is None and is_named:
                damaged[str(path)] = "neither miniSEED nor SAC"
            if found is not None:
                pieces += found
                files.append(path)
    if not pieces:
        raise InputError(summarise_reasons(damaged) or f"{place}: no miniSEED or SAC records")
    return pieces, files, damaged


def _sensors(
    given: Files | obspy.Inventory | gpd.GeoDataFrame | None,
) -> tuple[list[Sensor], list[Path]]:
    if isinstance(given, obspy.Inventory):
        return from_inventory(given), []
    if isinstance(given, gpd.GeoDataFrame):
        return from_layer(given), []
    return read_sensors([] if given is None else _listed(given))


def _events(
    given: FilePath | Event | obspy.Catalog | None, pieces: list[obspy.Trace]
) -> tuple[list[events.Located], str]:
    """The candidates, and where they come from."""
    if isinstance(given, str | PathLike):
        path = Path(given).expanduser()
        return events.read_events(path), str(path)
    if given is not None:
        return events.from_obspy([given] if isinstance(given, Event) else given), "the event"
    if not (found := events.from_sac(pieces)):
        raise InputError(
            "no origin: give --event FILE, or set evla, evlo, evdp and o in SAC headers"
        )
    return found, "the SAC headers"


def _timed(
    located: events.Located, pieces: list[obspy.Trace], sensors: list[Sensor], notes: list[str]
) -> events.Located:
    """An origin of the SAC headers that has no time, with that of the picks."""
    origin, rows = located.origin, []
    reference = obspy.UTCDateTime(origin.time)
    for stats in {piece.stats.station: piece.stats for piece in pieces}.values():
        site = _site(stats, [each for each in sensors if each.at_station(stats, stats.starttime)])
        km = geodesics((origin.lon, origin.lat), *site[:2])[0][0] if site else math.nan
        length = math.hypot(km, np.nan_to_num(origin.depth_km))
        rows.append((*_picks(stats, [], pieces, reference)[:2], length))
    offset, sigma = origin_offset_s(*np.array(rows).T)
    lack = "the SAC headers have no origin time (o)"
    if math.isnan(offset):
        notes.append(f"{lack} and no picks; their reference time is used")
        return located
    time = obspy.UTCDateTime(round((reference + offset).timestamp, 2))
    notes.append(f"{lack}; the picks give {time.isoformat()[:22]}, to about {sigma:.1f} s")
    return located.at(time)


def _doubts_on_the_time(stations: pd.DataFrame) -> list[str]:
    p_s, s_s = stations[["p_s", "s_s"]].dropna().to_numpy(float).T
    offset, sigma = origin_offset_s(p_s, s_s, p_s * np.nan)
    if len(p_s) < 3 or not abs(offset) > 1 + 3 * sigma:
        return []
    side = "later" if offset > 0 else "earlier"
    return [f"by the P and S picks the event began {abs(offset):.1f} s {side}; check its time"]


def _site(stats: obspy.core.Stats, sensors: Sequence[Sensor]) -> tuple[float, float, float] | None:
    places = [(each.lon, each.lat, each.elevation_m) for each in sensors]
    places.append((sac_number(stats, "stlo"), sac_number(stats, "stla"), sac_number(stats, "stel")))
    for lon, lat, elevation in places:
        if abs(lon) <= 360 and abs(lat) <= 90 and (lon or lat):
            return lon, lat, elevation
    return None


def _response(
    stats: obspy.core.Stats,
    sensors: Sequence[Sensor],
    unit: tuple[float, int] | str | None,
    pieces: Sequence[obspy.Trace],
    notes: list[str],
) -> Response | None:
    if isinstance(unit, tuple):
        return PolesZeros(1 / unit[0], (0j,) * unit[1])
    if response := next((each.response for each in sensors if each.response), None):
        if isinstance(response, StagedResponse):
            name = f"{stats.station} {stats.channel}"
            notes += [f"{name}: {fault}" for fault in response.faults(stats.sampling_rate)]
        return response
    derivative = _SAC_DERIVATIVES.get(stats.get("sac", {}).get("idep"))
    if derivative is None or unit == "counts":
        return None
    # SAC prescribes nanometres, but most programs write metres, and no record has a metre's motion.
    peak = np.median([np.ptp(np.nan_to_num(piece.data)) for piece in pieces if len(piece)])
    notes.append(
        f"by their headers and size the traces are {list(DERIVATIVES)[derivative]} in "
        f"{'nm' if peak > 0.5 else 'm'}; --units states another unit"
    )
    return PolesZeros(1e9 if peak > 0.5 else 1.0, (0j,) * derivative)


def _direction(
    stats: obspy.core.Stats, sensors: Sequence[Sensor], outward: float
) -> tuple[float, float] | None:
    """Azimuth and dip. Rotating a SAC file often leaves its old angles in the header."""
    code = stats.channel[-1:].upper()
    if code in ("R", "T"):
        return (outward + 90 * (code == "T")) % 360, 0.0
    for each in sensors:
        if not math.isnan(each.dip_deg) and not math.isnan(each.azimuth_deg):
            # Zeros in both angles of a Z or E channel mean that nobody filled them in.
            if each.azimuth_deg or each.dip_deg or code not in ("Z", "E"):
                return each.azimuth_deg, each.dip_deg
        elif not math.isnan(each.azimuth_deg) and code in ("1", "2"):
            return each.azimuth_deg, 0.0
    azimuth, dip = sac_number(stats, "cmpaz"), sac_number(stats, "cmpinc") - 90
    if code == "Z":
        return 0.0, 90.0 if dip == 90 else -90.0
    if code in ("N", "E"):
        nominal = 90.0 * (code == "E")
        is_near = dip == 0 and abs((azimuth - nominal + 180) % 360 - 180) < 45
        return azimuth if is_near else nominal, 0.0
    return (
        None
        if math.isnan(azimuth + dip) or (azimuth, dip, code) == (0, -90, "1")
        else (azimuth, dip)
    )


def _picks(
    stats: obspy.core.Stats,
    given: Sequence[events.Pick],
    pieces: Sequence[obspy.Trace],
    time: obspy.UTCDateTime,
) -> tuple[float, float, int]:
    """A station's earliest P and S, and its polarity. The event's picks outrank the headers'."""
    own = [piece.stats for piece in pieces if piece.stats.station == stats.station]
    sources = (given, [pick for each in own for pick in events.sac_picks(each)])
    first: dict[str, list[events.Pick]] = {}
    for picks in sources:
        here = [
            pick for pick in picks if Sensor(pick.station, pick.network).at_station(stats, time)
        ]
        for phase in {pick.phase for pick in here}:
            first.setdefault(phase, [pick for pick in here if pick.phase == phase])
    p_s, s_s = (
        min((pick.time - time for pick in first.get(w, [])), default=math.nan) for w in "PS"
    )
    return p_s, s_s, int(np.sign(sum(pick.polarity for pick in first.get("P", []))))


def _remedy(left_out: dict[str, str]) -> str:
    if _NO_RESPONSE in left_out.values():
        return "; give the responses with --stations, or --units for traces of ground motion"
    return "; give the coordinates with --stations" if _NO_PLACE in left_out.values() else ""
