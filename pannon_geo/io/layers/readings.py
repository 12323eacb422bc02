"""Amplitude readings."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core import times
from pannon_geo.core.units import KM_PER_DEGREE, Floats
from pannon_geo.geometry import sphere
from pannon_geo.io.layers import amplitudes
from pannon_geo.io.layers.depths import find_depths, read_depths
from pannon_geo.io.layers.finishing import finish
from pannon_geo.io.layers.magnitudes import read_magnitudes
from pannon_geo.io.layers.paths import checked_distances, distances_km
from pannon_geo.io.layers.points import read_points
from pannon_geo.io.layers.stations import event_ids, station_codes, station_places
from pannon_geo.io.tables import column_names
from pannon_geo.io.tables.dates import DateOrder, find_time_columns, read_times
from pannon_geo.io.tables.table import Table
from pannon_geo.models.scales import AmplitudeUnit

_KILOMETRE_SPELLINGS = ("repi", "depi")


def build_readings(
    table: Table,
    date_order: DateOrder | None,
    stations: gpd.GeoDataFrame | None = None,
    amplitude_unit: AmplitudeUnit | None = None,
) -> gpd.GeoDataFrame:
    points = read_points(table)
    table.need("station")
    find_depths(table, use=False)
    station, depth = station_codes(table), read_depths(table)
    dated: dict[str, Any] = {}
    if any(map(table.has, ("time", "date", "year", "decimal_year"))):
        find_time_columns(table)
        time, _ = read_times(table, date_order)
        table.text("decimal_year")
        dated = {"time": time, "decimal_year": times.decimal_year(time)}
    event_id = event_ids(table, points, dated.get("time"))

    sizes = amplitudes.read_sizes(table, amplitude_unit)
    period = table.numbers("period_s")
    paths = _paths(table, points, depth, station, stations)
    columns = {
        "event_id": event_id,
        "station": station,
        "amplitude_nm": sizes.pop("amplitude_nm"),
        "period_s": np.where(period > 0, period, np.nan),
        "distance_deg": paths.pop("distance_deg"),
        "depth_km": depth,
        "reference_magnitude": read_magnitudes(table, "reference_magnitude"),
        **sizes,
        **dated,
        **paths,
        **{
            key: table.text(key) for key in ("reference_agency", "amplitude_type") if table.has(key)
        },
        "source_row": table.cells.index.to_numpy(),
    }
    is_stated = amplitude_unit is not None
    columns["amplitude_nm"] = amplitudes.checked(table, columns, is_stated=is_stated)
    return finish(table, "readings", columns, points)


def _paths(
    table: Table,
    epicentres: Floats,
    depth: Floats,
    station: pd.Series,
    stations: gpd.GeoDataFrame | None,
) -> dict[str, Floats]:
    """Distance, azimuth and the station's position; the file's own values come first."""
    place = station_places(table, station, stations)[:, :2]
    if table.has("elevation_m"):
        table.pass_through("elevation_m")
    computed = distances_km(epicentres, place)

    distance = table.numbers("distance")
    if table.has("distance"):
        spelling, unit = column_names.split_header(table.columns["distance"])
        if unit == "km" or spelling in _KILOMETRE_SPELLINGS:
            distance = distance / KM_PER_DEGREE
        elif unit != "deg" and spelling != "delta":
            table.fail(
                f"the column {table.columns['distance']!r} names no unit; "
                "call it distance_deg or distance_km"
            )
        in_km = distance * KM_PER_DEGREE
        if (mended := checked_distances(table, in_km, computed, station)) is not in_km:
            distance = mended / KM_PER_DEGREE
    with np.errstate(invalid="ignore"):
        level = np.sqrt(table.numbers("hypocentral") ** 2 - depth**2)
    for fallback_km in (level, computed):
        distance = np.where(np.isnan(distance), fallback_km / KM_PER_DEGREE, distance)
    table.drop(np.isnan(distance), "no distance, and the station's position is unknown", station)
    table.drop((distance < 0) | (distance > 180), "the distance is outside 0° to 180°")
    if stations is not None:
        table.note(
            np.isnan(computed),
            "the station is not in the list, so the file's distance is used",
            station,
        )

    azimuth = table.numbers("azimuth_deg")
    return {
        "distance_deg": distance,
        "azimuth_deg": np.where(
            np.isnan(azimuth), sphere.bearing(*epicentres.T, *place.T), azimuth
        ),
        "station_lon": place[:, 0],
        "station_lat": place[:, 1],
    }
