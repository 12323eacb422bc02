"""GNSS velocities with their error ellipses."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from pannon_geo.geodesy.stations import covariances
from pannon_geo.geometry import sphere
from pannon_geo.maps.base import style
from pannon_geo.maps.base.arrows import draw_arrows
from pannon_geo.maps.base.canvas import TOP, Canvas
from pannon_geo.models import layers
from pannon_geo.models.grids import Region

# The radius, in sigmas, of the ellipse that holds 68% in two dimensions.
_ELLIPSE_SIGMAS = np.sqrt(-2 * np.log(1 - 0.68))
_TYPICAL_LENGTH = 0.042
# Arrows and ellipses beyond this share of the map's width would hide their neighbours.
_LONGEST, _WIDEST = 0.16, 0.04


def velocities(
    stations: gpd.GeoDataFrame,
    /,
    *,
    zones: gpd.GeoDataFrame | None = None,
    rejected: Iterable[str] = (),
    region: Region | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Velocity arrows with 68% error ellipses, in the frame that the layer is in.

    The stations named in `rejected` get another colour. A station whose arrow or ellipse would
    cover its neighbours is drawn as a cross, and counted in the legend.
    """
    layers.require(stations, "velocities")
    canvas = Canvas(ax, region, zones, stations)
    shown = stations[canvas.in_view(canvas.project(*layers.positions(stations)))]
    lon, lat = layers.positions(shown)
    xy, turn = canvas.project(lon, lat), canvas.directions(lon, lat)
    velocity = shown[["ve", "vn"]].to_numpy(float)
    speed = np.linalg.norm(velocity, axis=1)
    variances, axes = np.linalg.eigh(covariances(shown))
    radii = _ELLIPSE_SIGMAS * np.sqrt(np.maximum(variances, 0))
    typical = 1.0
    if len(shown):
        brisk = min(np.quantile(speed, 0.85), 4 * np.median(speed))
        typical = max(brisk, 2 * np.median(radii), 0.01)
    scale = _TYPICAL_LENGTH * canvas.width / typical

    vectors = scale * (turn @ velocity[..., None])[..., 0]
    fits = (scale * speed < _LONGEST * canvas.width) & (
        scale * radii[:, 1] < _WIDEST * canvas.width
    )
    circle = sphere.heading(np.linspace(0, 360, 33)).T
    ellipses = (xy + vectors)[..., None] + scale * turn @ (axes * radii[:, None]) @ circle
    outlines = LineCollection(
        list(ellipses[fits].transpose(0, 2, 1)), colors=style.GREY, lw=0.3, zorder=8
    )
    canvas.ax.add_collection(outlines, autolim=False)

    is_rejected = shown["station"].isin(list(rejected)).to_numpy()
    entries: list[Artist] = []
    for rows, label, colour in (
        (~is_rejected, "Velocity", style.GEODETIC),
        (is_rejected, "Rejected by a zone fit", style.ORANGE),
    ):
        if (rows & fits).any():
            draw_arrows(canvas, xy[rows & fits], vectors[rows & fits], 0.0021, color=colour)
            entries.append(style.swatch(label, marker="$→$", ms=11, color=colour, mew=0))
        canvas.ax.plot(*xy[rows & fits].T, ".", ms=1.8, color=colour, zorder=9)
        canvas.ax.plot(*xy[rows & ~fits].T, "x", ms=3.5, mew=0.8, color=colour, zorder=9)
    entries.append(
        style.swatch("68% error ellipse", marker="o", ms=8, mfc="none", mec=style.GREY, mew=0.5)
    )
    if not fits.all():
        label = f"Too fast or too uncertain to draw ({(~fits).sum()})"
        entries.append(style.swatch(label, marker="x", ms=4, color=style.GEODETIC))

    key = style.round_down(0.1 * canvas.width / scale)
    corner = canvas.key_box(0.13, 0.045)
    tail = corner + np.array([0.065 * canvas.width - key * scale / 2, 0.012 * canvas.width])
    draw_arrows(
        canvas,
        tail[None],
        np.array([[key * scale, 0]]),
        0.0021,
        color=style.GEODETIC,
        zorder=TOP + 1,
    )
    canvas.text(
        corner + np.array([0.065, 0.03]) * canvas.width, f"{key:g} mm/yr", fontsize=style.SMALL_SIZE
    )
    frames = stations["frame"].unique() if "frame" in stations else []
    title = "GNSS velocities" + (f" relative to {frames[0]}" if len(frames) == 1 else "")
    canvas.occupied += [*xy, *(xy + vectors)[fits]]
    entries += canvas.draw_zones()
    return canvas.finish(
        title, entries, layers.is_synthetic(stations), 4 if len(entries) == 4 else 3
    )
