"""Choosing among readings, and accounting for those that are not used."""

import warnings
from typing import get_args

import geopandas as gpd
import numpy as np
import pandas as pd

from pannon_geo.core.errors import InputError, InsufficientDataError, PannonGeoWarning, suggest
from pannon_geo.core.settings import check_choice
from pannon_geo.core.units import KM_PER_DEGREE, Floats, Mask
from pannon_geo.geometry import sphere
from pannon_geo.models import layers
from pannon_geo.models.provenance import LeftOut, brief, counted, list_places
from pannon_geo.models.scales import AmplitudeType, Distance


def of_station(readings: gpd.GeoDataFrame, station: str | None) -> gpd.GeoDataFrame:
    layers.require(readings, "readings")
    if station is None:
        return readings
    chosen = layers.station_rows(readings["station"], pd.Index([station])) == 0
    if not chosen.any():
        remedy = suggest(station, readings["station"].value_counts().index)
        raise InputError(f"{file_of(readings)}no reading is from the station {station!r}; {remedy}")
    return readings[chosen]


def file_of(layer: pd.DataFrame) -> str:
    """The start of a message about a layer: its file, if it came from one."""
    return f"{layer.attrs['provenance']['file']}: " if "provenance" in layer.attrs else ""


def distances(readings: pd.DataFrame, kind: Distance) -> Floats:
    degrees = readings["distance_deg"].to_numpy(float)
    if kind == "degrees":
        return degrees
    depth = readings["depth_km"].to_numpy(float) if kind == "hypocentral_km" else 0.0
    return np.hypot(degrees * KM_PER_DEGREE, depth)


def is_of_type(readings: pd.DataFrame, amplitude_type: str | None) -> Mask:
    """A reading that does not say what kind of amplitude it is serves any scale."""
    if amplitude_type is None or "amplitude_type" not in readings:
        return np.ones(len(readings), dtype=bool)
    stated = readings["amplitude_type"]
    return (stated.isin([amplitude_type, ""]) | stated.isna()).to_numpy()


def usual_type(readings: pd.DataFrame, wanted: AmplitudeType | None) -> AmplitudeType | None:
    """The kind of amplitude to calibrate: the one asked for, or else the commonest."""
    if wanted is not None:
        check_choice("amplitude type", wanted, AmplitudeType)
        return wanted
    counts = readings.get("amplitude_type", pd.Series()).value_counts()
    return next((kind for kind in counts.index if kind in get_args(AmplitudeType)), None)


def first_reasons(problems: dict[str, Mask]) -> pd.Categorical:
    """For each row, the first problem that it has; missing where it has none."""
    codes = np.select(list(problems.values()), np.arange(len(problems), dtype="int8"), -1)
    return pd.Categorical.from_codes(codes, list(problems))


def account(readings: pd.DataFrame, reasons: pd.Categorical) -> tuple[LeftOut, ...]:
    """List and warn of the rows that have a reason. If that is all of them, raise."""
    from_file = "source_row" in readings
    rows = readings["source_row"].to_numpy() if from_file else np.arange(1, len(readings) + 1)
    counts = np.bincount(reasons.codes + 1, minlength=len(reasons.categories) + 1)[1:]
    left_out = tuple(
        LeftOut(
            reason=reasons.categories[code],
            count=int(counts[code]),
            where=list_places(rows[reasons.codes == code], "line" if from_file else "row"),
        )
        for code in np.flatnonzero(counts)
    )
    messages = [
        f"{counted(each['count'], 'reading')}: {each['reason']}; {brief(each['where'])}"
        for each in left_out
    ]
    if counts.sum() == len(readings):
        worst = messages[int(counts[counts > 0].argmax())] if messages else "there are none"
        raise InsufficientDataError(f"{file_of(readings)}no reading can be used; {worst}")
    for message in messages:
        warnings.warn(f"{file_of(readings)}not used, {message}", PannonGeoWarning, stacklevel=3)
    return left_out


def station_position(readings: gpd.GeoDataFrame) -> tuple[float, float] | None:
    """Where the one station of these readings stands: as given, or from its distances."""
    if "station" not in readings or readings["station"].nunique() != 1:
        return None
    given = readings.reindex(columns=["station_lon", "station_lat"]).dropna()
    if len(given):
        return float(given.iloc[0, 0]), float(given.iloc[0, 1])
    distance = np.radians(readings["distance_deg"].to_numpy(float))
    if len(distance) < 4 or np.isnan(distance).any():
        return None
    # Each epicentre p and the station s satisfy p · s = cos Δ, which is linear in s.
    points = sphere.unit_vectors(*layers.positions(readings))
    position, _, rank, _ = np.linalg.lstsq(points, np.cos(distance))
    lon, lat = sphere.lon_lat(position)
    found = sphere.distance_km(points, sphere.unit_vectors(lon, lat)) / KM_PER_DEGREE
    fits = np.median(np.abs(np.radians(found) - distance)) < 0.05 * np.median(distance)
    return (float(lon), float(lat)) if rank == 3 and fits else None
