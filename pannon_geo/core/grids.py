"""Grids of longitude and latitude, as CF Datasets."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyproj
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from pannon_geo.core.layers import CRS
from pannon_geo.core.units import Floats

GRID_VERSION = 1


def grid_dataset(
    lon: Floats,
    lat: Floats,
    variables: Mapping[str, tuple[np.ndarray, str, str]],
    attrs: dict[str, Any],
) -> xr.Dataset:
    """`variables` maps each name to its values, with longitude fastest, its long name and its unit.

    Across the antimeridian, `lon` runs on past 180, so that it keeps rising.
    """
    shape = (len(lat), len(lon))
    data = {
        name: (
            ("lat", "lon"),
            values.reshape(shape),
            {"long_name": long_name, "units": units, "grid_mapping": "crs"},
        )
        for name, (values, long_name, units) in variables.items()
    }
    coordinates = {
        "lon": ("lon", lon, {"standard_name": "longitude", "units": "degrees_east", "axis": "X"}),
        "lat": ("lat", lat, {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"}),
        "crs": ((), 0, pyproj.CRS(CRS).to_cf()),
    }
    return xr.Dataset(
        data, coordinates, {"Conventions": "CF-1.8", "format_version": GRID_VERSION, **attrs}
    )


def sample(grid: xr.DataArray, lon: Floats, lat: Floats, method: str = "linear") -> Floats:
    """A grid's values at points, on whichever side of the antimeridian; NaN outside it."""
    axis, values = grid["lon"].to_numpy(), grid.transpose("lat", "lon").to_numpy().astype(float)
    if np.isclose(2 * axis[-1] - axis[-2], axis[0] + 360):
        axis, values = np.append(axis, axis[0] + 360), np.hstack([values, values[:, :1]])
    interpolate = RegularGridInterpolator(
        (grid["lat"].to_numpy(), axis), values, method, bounds_error=False
    )
    return interpolate(np.stack([lat, axis[0] + (lon - axis[0]) % 360], axis=-1))
