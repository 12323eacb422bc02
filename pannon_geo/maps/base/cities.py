"""The cities that help a reader to find their way on a map, anywhere on Earth."""

from functools import cache

import cartopy.crs as ccrs
import numpy as np
import pandas as pd

from pannon_geo.core.resources import data_path
from pannon_geo.core.units import Floats
from pannon_geo.maps.base.backdrop import LON_LAT, Extent

# Shares of the map's width.
_APART, _INSET = 0.07, 0.015


def cities_in(
    projection: ccrs.Projection, extent: Extent, most: int = 12
) -> tuple[list[str], Floats]:
    """The names and map positions of the largest cities in view that stand well apart."""
    table = _table()
    xy = projection.transform_points(LON_LAT, *table[["lon", "lat"]].to_numpy().T)[:, :2]
    low, high = np.reshape(extent, (2, 2)).T
    width = high[0] - low[0]
    left = np.flatnonzero(((xy > low + _INSET * width) & (xy < high - _INSET * width)).all(axis=1))
    chosen: list[int] = []
    while len(left) and len(chosen) < most:
        chosen.append(left[0])
        left = left[np.hypot(*(xy[left] - xy[left[0]]).T) > _APART * width]
    return table["name"].iloc[chosen].tolist(), xy[chosen]


@cache
def _table() -> pd.DataFrame:
    return pd.read_csv(data_path("world_cities.csv"), skiprows=1, keep_default_na=False)
