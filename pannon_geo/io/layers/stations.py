"""Seismograph stations, and what the tables of their observations have in common."""

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core import times
from pannon_geo.core.units import Floats
from pannon_geo.geometry import sphere
from pannon_geo.io.layers.finishing import finish
from pannon_geo.io.layers.points import read_points
from pannon_geo.io.layers.projections import read_pair
from pannon_geo.io.tables.table import Table
from pannon_geo.models import layers


def build_stations(table: Table) -> gpd.GeoDataFrame:
    points = read_points(table)
    table.need("station")
    columns = {"station": station_codes(table), "elevation_m": _elevations(table)}
    return finish(table, "stations", columns, points)


def station_codes(table: Table) -> pd.Series:
    """Each row's station, as `NETWORK.CODE` only where two networks share the code."""
    code, network = table.label("station"), table.peek("network")
    table.drop((code == "").to_numpy(), "no station")
    if not table.has("network"):
        return code
    is_shared = network.where(network != "").groupby(code).transform("nunique") > 1
    return code.mask(is_shared & (network != ""), network + "." + code)


def _elevations(table: Table) -> Floats:
    return table.numbers("elevation_m") * (1000 if table.unit("elevation_m") == "km" else 1)


def station_places(table: Table, station: pd.Series, stations: gpd.GeoDataFrame | None) -> Floats:
    """Longitude, latitude and elevation of each row's station; the file's own values come first."""
    lon, lat = read_pair(table, "station_lon", "station_lat")
    place = np.column_stack([lon, lat, _elevations(table)])
    if stations is not None:
        layers.require(stations, "stations")
        rows = layers.station_rows(station, pd.Index(stations["station"]))
        heights = stations.get("elevation_m", np.full(len(stations), np.nan))
        listed = np.vstack([np.column_stack([*layers.positions(stations), heights]), [np.nan] * 3])
        place = np.where(np.isnan(place), listed[rows], place)
    place[(np.abs(place[:, :2]) > [360, 90]).any(axis=1)] = np.nan
    place[:, 0] = sphere.wrap_longitude(place[:, 0])
    return place


def event_ids(table: Table, points: Floats, time: times.Times | None) -> pd.Series:
    """Each row's event, by its id or else by its epicentre and time."""
    event_id = table.identifier("event_id")
    if not table.has("event_id"):
        table.notes.append("no event ids; rows with the same epicentre and time are one event")
        keys = [*points.T, *([] if time is None else [time])]
        numbers = pd.MultiIndex.from_arrays(keys).factorize()[0] + 1
        event_id = pd.Series(numbers, index=event_id.index).astype("str")
    table.drop((event_id == "").to_numpy(), "no event id")
    return event_id
