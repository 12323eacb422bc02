"""Macroseismic intensities."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pannon_geo.core.formatting import ROMAN
from pannon_geo.core.units import KM_PER_DEGREE, Floats
from pannon_geo.io.layers.finishing import finish
from pannon_geo.io.layers.points import read_points
from pannon_geo.io.tables import cells
from pannon_geo.io.tables.table import Table

# Felt, not felt, and damage without a degree, as European and French databases write them.
_FELT_ONLY = r"N?F|[HS]F|[HS]?D|NC|NR|RS|E|(NOT )?FELT|-1(\.0*)?|0(\.0*)?"
_DISTANCES = {"distance": "distance_km", "nearest": "nearest_km", "farthest": "farthest_km"}


def build_intensities(table: Table) -> gpd.GeoDataFrame:
    table.need("intensity")
    distances = {}
    if table.geometry is not None or table.has("lon", "lat"):
        if table.geometry is not None:
            # Internet reports come as small cells.
            table.geometry = gpd.GeoSeries(
                shapely.centroid(table.geometry.to_numpy()), crs=table.geometry.crs
            )
        points = read_points(table)
    else:
        points = np.full(len(table.cells), None)
        if not table.has("distance"):
            table.need("nearest", "farthest")
        for column in filter(table.has, _DISTANCES):
            values = table.numbers(column, required=True)
            table.drop(values < 0, "the distance is negative")
            distances[_DISTANCES[column]] = values * (
                KM_PER_DEGREE if table.unit(column) == "deg" else 1
            )

    text = table.text("intensity").str.upper()
    table.drop(
        text.str.fullmatch(_FELT_ONLY).to_numpy(),
        "a code for felt, not felt or damage, with no degree",
        text,
    )
    intensity = _degrees(text)
    table.drop(~((intensity >= 1) & (intensity <= 12)), "not an intensity from 1 to 12", text)
    event_id = table.identifier("event_id")
    # A column called id usually numbers the points, not the event.
    if not table.has("event_id") or table.columns["event_id"].lower() == "id":
        if table.has("event_id"):
            table.pass_through("event_id")
        event_id = table.path.stem
    return finish(
        table, "intensities", {"event_id": event_id, "intensity": intensity, **distances}, points
    )


def _degrees(text: pd.Series) -> Floats:
    """`6`, `6.5`, `6½`, `VI`; a range such as `VI-VII` or `6/7` is its middle."""
    text = text.str.replace(r"\s*(½|1/2)$", ".5", regex=True).str.rstrip(".°")
    ends = text.str.extract(r"^([^-–/]+?)\s*(?:[-–/]\s*([^-–/]+))?$").fillna("")
    as_digits = {name: str(degree) for degree, name in enumerate(ROMAN, start=1)}
    as_digits |= {f"{name}.5": f"{degree}.5" for name, degree in as_digits.items()}
    low, high = (cells.to_numbers(ends[end].replace(as_digits)) for end in ends)
    high = np.where(ends[1] == "", low, high)
    return np.where((high >= low) & (high - low <= 2), (low + high) / 2, np.nan)
