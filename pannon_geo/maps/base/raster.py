"""Grids on a map, resampled to its pixels, which works across the antimeridian and the poles."""

from typing import Any

import geopandas as gpd
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.colors import Colormap, Normalize
from matplotlib.contour import QuadContourSet
from matplotlib.image import AxesImage
from scipy.ndimage import distance_transform_edt

from pannon_geo.core.units import Floats
from pannon_geo.maps.base import style
from pannon_geo.maps.base.backdrop import backdrop
from pannon_geo.maps.base.canvas import Canvas
from pannon_geo.models import grids, layers

_DOTS_ACROSS = 72


def nodes_with_values(grid: xr.DataArray) -> gpd.GeoDataFrame:
    """Where a grid has values, or all its nodes, for a map to frame."""
    lon, lat = np.meshgrid(grid["lon"], grid["lat"])
    known = grid.notnull().to_numpy()
    known = known if known.any() else ~known
    return layers.point_layer({}, lon[known], lat[known])


def draw_grid(canvas: Canvas, grid: xr.DataArray, colours: Colormap, norm: Normalize) -> AxesImage:
    """A grid in colours, which reach halfway from each node with a value to those without."""
    known = grid.notnull()
    nearest = distance_transform_edt(~known, return_distances=False, return_indices=True)
    filled = grid.copy(data=grid.to_numpy()[tuple(nearest)])
    # Between azimuths of 179° and 1°, interpolation would pass through 90°.
    pixels = on_pixels(canvas, filled, "nearest" if grid.name == "e_min_azimuth" else "linear")
    if not known.all():
        pixels[on_pixels(canvas, known, "linear") < 0.5] = np.nan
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


def draw_patches(
    canvas: Canvas, grid: xr.DataArray, flags: xr.DataArray, colours: Colormap, norm: Normalize
) -> None:
    """A grid only where the flags are true, with an outline in `style.GREEN`."""
    if flags.any():
        image = draw_grid(canvas, grid, colours, norm)
        share = np.nan_to_num(on_pixels(canvas, flags, "linear"))
        image.set(
            data=np.ma.masked_where(share <= 0.5, np.ma.asarray(image.get_array())), zorder=1.6
        )
        if share.min() < 0.5 < share.max():
            look: dict[str, Any] = {"colors": style.GREEN, "linewidths": 0.9, "origin": "lower"}
            outline = QuadContourSet(canvas.ax, share, levels=[0.5], extent=canvas.extent, **look)
            outline.set(zorder=4, in_layout=False)


def stipple(
    canvas: Canvas, flags: xr.DataArray, label: str, across: int = _DOTS_ACROSS
) -> list[Artist]:
    """Dot the places where the flags are true, and return the legend's entry if there are any.

    Dots draw no edge, which would claim a sharp line where a test passes only just.
    """
    xy, lon, lat = canvas.lattice(across)
    xy = xy[grids.sample(flags, lon, lat, "nearest") > 0.5]
    look: dict[str, Any] = {"marker": "o", "mew": 0, "color": "#4d4d4d", "linestyle": "none"}
    canvas.ax.plot(*xy.T, ms=1.2, zorder=4, scalex=False, scaley=False, **look)
    return [style.swatch(label, ms=2, **look)] if len(xy) else []


def on_pixels(canvas: Canvas, grid: xr.DataArray, method: str) -> Floats:
    view = backdrop(canvas.projection, canvas.extent)
    return grids.sample(grid, view.lon, view.lat, method)
