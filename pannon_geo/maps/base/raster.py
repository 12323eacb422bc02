"""Grids on a map, resampled to its pixels, which works across the antimeridian and the poles."""

from typing import Any

import geopandas as gpd
import numpy as np
import xarray as xr
from matplotlib import rc_context
from matplotlib.colors import Colormap, Normalize
from matplotlib.contour import QuadContourSet
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from pannon_geo.core.units import Floats
from pannon_geo.maps.base.backdrop import backdrop
from pannon_geo.maps.base.canvas import Canvas
from pannon_geo.models import grids, layers

_HATCH_COLOUR = "#8c8c8c"


def nodes_with_values(grid: xr.DataArray) -> gpd.GeoDataFrame:
    """Where a grid has values, or all its nodes, for a map to frame."""
    lon, lat = np.meshgrid(grid["lon"], grid["lat"])
    known = grid.notnull().to_numpy()
    known = known if known.any() else ~known
    return layers.point_layer({}, lon[known], lat[known])


def draw_grid(canvas: Canvas, grid: xr.DataArray, colours: Colormap, norm: Normalize) -> AxesImage:
    # Between azimuths of 179° and 1°, interpolation would pass through 90°.
    pixels = on_pixels(canvas, grid, "nearest" if grid.name == "e_min_azimuth" else "linear")
    # Interpolation stops at the last node, but a node stands for its whole cell.
    pixels = np.where(np.isnan(pixels), on_pixels(canvas, grid, "nearest"), pixels)
    image = AxesImage(
        canvas.ax,
        cmap=colours,
        norm=norm,
        origin="lower",
        extent=canvas.extent,
        interpolation="none",
    )
    image.set(data=pixels, zorder=1.5, in_layout=False, clip_path=canvas.ax.patch)
    canvas.ax.add_image(image)
    return image


def mark(canvas: Canvas, flags: xr.DataArray, *, filled: bool, **options: Any) -> None:
    """Outline or hatch the places where a grid of flags is true."""
    pixels = np.nan_to_num(on_pixels(canvas, flags, "linear"))
    if (pixels > 0.5).any():
        levels = [0.5, 2] if filled else [0.5]
        contours = QuadContourSet(
            canvas.ax,
            pixels,
            levels=levels,
            filled=filled,
            origin="lower",
            extent=canvas.extent,
            **options,
        )
        contours.set(zorder=4, in_layout=False)


def hatch(canvas: Canvas, flags: xr.DataArray, pattern: str, label: str) -> Patch:
    """Hatch where the flags are true, and return the legend's entry."""
    with rc_context({"hatch.color": _HATCH_COLOUR, "hatch.linewidth": 0.45}):
        mark(canvas, flags, filled=True, colors="none", hatches=[pattern])
        return Patch(fc="white", ec=_HATCH_COLOUR, lw=0.4, hatch=pattern, label=label)


def on_pixels(canvas: Canvas, grid: xr.DataArray, method: str) -> Floats:
    view = backdrop(canvas.projection, canvas.extent)
    return grids.sample(grid, view.lon, view.lat, method)
