"""Arrival times."""

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core import times
from pannon_geo.core.units import EARTH_RADIUS_KM, KM_PER_DEGREE, Floats
from pannon_geo.geometry import sphere
from pannon_geo.io.layers import paths
from pannon_geo.io.layers.depths import find_depths, read_depths
from pannon_geo.io.layers.finishing import finish
from pannon_geo.io.layers.points import read_points
from pannon_geo.io.layers.stations import event_ids, station_codes, station_places
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.dates import DateOrder, read_times
from pannon_geo.io.tables.table import Table

_DATE_PARTS = ("date", "year", "month", "day")
_PATH = ("distance", "azimuth_deg")
_DIRECT = r"[PS][gnb]?"
_HALF_DAY = np.timedelta64(12, "h")
_EPOCH = np.datetime64("1970-01-01", "us")
_LONGEST_TRAVEL_S = 86_400


def build_picks(
    table: Table, date_order: DateOrder | None, stations: gpd.GeoDataFrame | None = None
) -> gpd.GeoDataFrame:
    points = read_points(table)
    table.need("station", "phase")
    station, phase = station_codes(table), _phases(table)
    time, origin_time = _times(table, date_order)
    event_id = event_ids(table, points, origin_time)

    place = station_places(table, station, stations)
    if table.unit("distance") in ("km", "deg"):
        stated = cells.to_numbers(table.peek("distance"))
        stated *= KM_PER_DEGREE if table.unit("distance") == "deg" else 1
        paths.checked_distances(table, stated, paths.distances_km(points, place[:, :2]), station)
    if stations is None:
        _place_by_distance(table, place, points, [event_id, station])
    unknown = np.isnan(place[:, 0] + place[:, 1])
    if stations is None and table.kept.any() and unknown[table.kept].all():
        table.fail("no station positions; name a station list with --stations (stations=)")
    table.drop(unknown, "the station's position is unknown", station)

    is_direct = phase.str.fullmatch(_DIRECT).to_numpy() & table.kept
    is_p = phase.str.startswith("P").to_numpy()
    arrivals = pd.Series(time, index=station.index).where(is_direct & is_p)
    first_p = arrivals.groupby([event_id.to_numpy(), station.to_numpy()]).transform("min")
    table.drop(is_direct & ~is_p & (time <= first_p.to_numpy()), "S is not after P", station)

    table.note(time < origin_time, "the arrival is before the origin time")
    find_depths(table, use=False)
    depth, seconds = read_depths(table), (time - origin_time) / np.timedelta64(1, "s")
    paths.check_travel_times(table, seconds, paths.distances_km(points, place[:, :2]), depth, phase)
    table.text("source_line")  # That of an earlier file.
    columns = {
        "event_id": event_id,
        "station": station,
        "phase": phase,
        "time": time,
        "origin_time": origin_time,
        "depth_km": depth,
        "station_lon": place[:, 0],
        "station_lat": place[:, 1],
        "station_elevation_m": place[:, 2],
        "weight": _weights(table),
        "source_line": table.cells.index.to_numpy(),
    }
    return finish(table, "picks", columns, points)


def _phases(table: Table) -> pd.Series:
    """Names as the IASPEI list has them: `ePN` is Pn, and `P*` is Pb."""
    written = table.text("phase")
    phase = written.str.replace(r"^[eEiI]\s*([PpSs])", r"\1", regex=True)
    crustal = phase.str.fullmatch(r"[PpSs][GgNnBb*]?")
    phase = phase.mask(crustal, phase.str.capitalize().str.replace("*", "b"))
    is_body_wave = phase.str.match(r"[PpSs]") & ~phase.str.lower().str.contains("max|^s-p$")
    table.drop(~is_body_wave.to_numpy(), "not a P or S phase", written)
    return phase


def _times(table: Table, date_order: DateOrder | None) -> tuple[times.Times, times.Times]:
    """The arrival, from its own time or else its travel time, and the origin time or NaT."""
    if not table.has("travel_time_s"):
        table.need("arrival_time")
    origin = _column_times(table, "origin_time", date_order)
    is_dated = any(map(table.has, _DATE_PARTS))
    is_clock = table.peek("arrival_time").str.fullmatch(r"\d\d?:\d\d:\d\d([.,]\d+)?")
    if by_clock := not is_dated and is_clock.mean() > 0.5:
        clock = table.text("arrival_time").where(is_clock).str.replace(",", ".")
        elapsed = pd.to_timedelta(clock, errors="coerce").to_numpy("timedelta64[us]")
        arrival = origin.astype("datetime64[D]") + elapsed
    else:
        arrival = _column_times(table, "arrival_time", date_order)
    if table.has("travel_time_s"):
        seconds = table.numbers("travel_time_s")
        table.drop(np.abs(seconds) > _LONGEST_TRAVEL_S, "the travel time is over a day")
        if np.isnat(origin).all() and np.isnat(arrival).all():
            table.notes.append("travel times without origin times; all count from 1970-01-01")
            origin[:] = _EPOCH
        elapsed = np.round(np.where(table.kept, seconds, np.nan) * 1e6).astype("timedelta64[us]")
        arrival = np.where(np.isnat(arrival), origin + elapsed, arrival)
    if is_dated or by_clock:
        # One date serves both clocks, and midnight may fall between them.
        arrival[arrival < origin - _HALF_DAY] += 2 * _HALF_DAY
    table.drop(np.isnat(arrival), "no arrival time")
    return arrival, origin


def _column_times(table: Table, column: str, date_order: DateOrder | None) -> times.Times:
    if not table.has(column) or (written := table.text(column)).eq("").all():
        return np.full(len(table.cells), "NaT", dtype=times.TIME_TYPE)
    header = table.columns[column]
    numbers = cells.to_numbers(written)
    dated = {part: table.columns[part] for part in _DATE_PARTS if table.has(part)}
    if not dated and 2 * (np.abs(numbers) < 9999).sum() > len(numbers):
        table.fail(
            f"the column {header!r} holds numbers, not times; if they are seconds after the "
            f"origin, say so with --columns travel_time_s={header}"
        )
    with table.seen_as(dated | {"time": header}):
        time, precision = read_times(table, date_order)
    return np.where(precision.isin(["minute", "second"]), time, np.datetime64("NaT", "us"))


def _place_by_distance(table: Table, place: Floats, epicentres: Floats, keys: list) -> None:
    """Fill in the stations that a bulletin gives only by distance and azimuth."""
    if not table.has(*_PATH) or table.unit("distance") not in ("km", "deg"):
        return
    given = pd.DataFrame({key: cells.to_numbers(table.peek(key)) for key in _PATH})
    # Often only a station's first phase has them.
    distance, azimuth = given.groupby([key.to_numpy() for key in keys]).transform("first").T.values
    km = distance * (KM_PER_DEGREE if table.unit("distance") == "deg" else 1)
    outward = (sphere.heading(azimuth)[:, None] @ sphere.east_north(*epicentres.T))[:, 0]
    angle = km[:, None] / EARTH_RADIUS_KM
    ends = np.cos(angle) * sphere.unit_vectors(*epicentres.T) + np.sin(angle) * outward
    fills = np.isnan(place[:, 0]) & np.isfinite(ends).all(axis=1)
    place[fills, :2] = np.column_stack(sphere.lon_lat(ends[fills]))
    table.note(
        fills,
        "the station is placed by its rounded distance and azimuth; --stations is more exact",
    )


def _weights(table: Table) -> Floats:
    """From 0 to 1. The classes 0 to 4 of HYPO71 are 1, 0.75, 0.5, 0.25 and 0."""
    column = "weight" if table.has("weight") else "weight_class"
    values = table.numbers(column)
    table.drop(values < 0, "the weight is negative")
    given = values[table.kept & ~np.isnan(values)]
    # QuakeML's own weights are never classes.
    is_whole = table.format != "QuakeML" and len(given) > 0 and not (given % 1).any()
    if column == "weight_class" or (is_whole and given.max() != 1):
        if column == "weight":
            table.notes.append("the weights are read as classes, from 0 (best) to 4 (unused)")
        values = 1 - values / 4
    else:
        table.note(values > 1, "a weight above 1 is read as 1")
        if is_whole:
            table.note(
                values == 0, "weight 0 is read as unused; call the column weight_class if 0 is best"
            )
    return np.clip(np.nan_to_num(values, nan=1.0), 0, 1)
