"""The graticule of a map."""

import cartopy.crs as ccrs
import numpy as np
import shapely
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, Locator

from pannon_geo.core.units import Floats
from pannon_geo.geometry import sphere
from pannon_geo.maps.base import style
from pannon_geo.maps.base.backdrop import backdrop, joined, project
from pannon_geo.maps.base.view import View

_LINE = {"color": style.GREY, "linewidth": 0.3, "alpha": 0.35, "zorder": 3}


class _Spaced(Locator):
    """Ticks at given places, thinned until they are `points` apart as the map is drawn."""

    def __init__(self, places: Floats, points: float) -> None:
        self._places, self._points = np.sort(places), points

    def __call__(self) -> list[float]:
        ax = self.axis.axes  # type: ignore[union-attr]
        least = self._points * ax.figure.dpi / 72 * ax.viewLim.width / ax.bbox.width
        every = 1
        while (np.diff(self._places[::every]) < least).any():
            every += 1
        return self._places[::every].tolist()


def draw_graticule(ax: GeoAxes, view: View) -> None:
    if not view.is_world:
        _regional(ax, view)
    elif isinstance(view.projection, ccrs.AzimuthalEquidistant):
        _distance_rings(ax, view)
    else:
        text = {"size": style.SMALL_SIZE, "color": style.INK}
        labels = {"bottom": "x", "left": "y", "geo": "y"}
        ax.gridlines(
            draw_labels=labels,
            xlocs=range(-120, 180, 60),
            ylocs=range(-60, 90, 30),
            xlabel_style=text,
            ylabel_style=text,
            **_LINE,
        )


def _regional(ax: GeoAxes, view: View) -> None:
    """Lines projected once, with ordinary ticks. Cartopy's own take half of each drawing's time."""
    scene = backdrop(view.projection, view.extent)
    x0, x1, y0, y1 = view.extent
    south, north = max(np.nanmin(scene.lat) - 1, -89.9), min(np.nanmax(scene.lat) + 1, 89.9)
    lon = np.unique(scene.lon[np.isfinite(scene.lon)].round())
    stretches = np.split(lon, np.flatnonzero(np.diff(lon) > 5) + 1)
    meridians = [shapely.LineString([(each, south), (each, north)]) for each in scene.meridians]
    parallels = [
        shapely.MultiLineString(
            [[(max(part[0] - 1, -180), each), (min(part[-1] + 1, 180), each)] for part in stretches]
        )
        for each in scene.parallels[np.abs(scene.parallels) < 90]
    ]
    sides = (
        (ax.xaxis, meridians, scene.meridians, [(x0, y0), (x1, y0)], "WE"),
        (
            ax.yaxis,
            parallels,
            scene.parallels[np.abs(scene.parallels) < 90],
            [(x0, y0), (x0, y1)],
            "SN",
        ),
    )
    for along, (axis, lines, degrees, edge, letters) in enumerate(sides):
        projected = [project(line, view.projection) for line in lines]
        ax.plot(*joined(shapely.get_parts(projected)).T, scalex=False, scaley=False, **_LINE)
        crossings, line = shapely.get_coordinates(
            shapely.intersection(projected, shapely.LineString(edge)), return_index=True
        )
        names = [_label(each, letters) for each in degrees[line]]
        widest = max((style.text_width(name, style.SMALL_SIZE) for name in names), default=0)
        axis.set_major_locator(_Spaced(crossings[:, along], 12 if along else widest + 5))
        named = dict(zip(crossings[:, along], names, strict=True))
        axis.set_major_formatter(FuncFormatter(lambda at, _, named=named: named.get(at, "")))
        axis.set_visible(True)
    ax.tick_params(labelsize=style.SMALL_SIZE, length=2, pad=2, colors=style.INK)


def _label(degrees: float, letters: str) -> str:
    side = "" if abs(degrees) in (0, 180) else letters[int(degrees > 0)]
    return f"{abs(degrees):g}°{side}"


def _distance_rings(ax: GeoAxes, view: View) -> None:
    ax.set_boundary(Path(0.5 + 0.5 * sphere.heading(np.arange(361))), transform=ax.transAxes)
    per_degree = view.projection.x_limits[1] / 180
    for degrees in np.arange(30, 0.97 * view.extent[1] / per_degree, 30):
        ring: Floats = degrees * per_degree * sphere.heading(np.linspace(0, 360, 181))
        ax.plot(*ring.T, color=style.GREY, lw=0.4, ls=":", zorder=3)
        ax.text(
            *ring[96],
            f"{degrees:.0f}°",
            size=style.SMALL_SIZE,
            ha="center",
            va="center",
            color=style.GREY,
            path_effects=style.HALO,
            zorder=4,
        )
