"""A map to draw on: projection, backdrop, graticule, zones, scale bar and legend."""

from collections.abc import Iterable, Sequence
from typing import Any

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import shapely
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from pannon_geo.core.resources import data_table
from pannon_geo.core.units import Floats, Mask
from pannon_geo.geometry import sphere
from pannon_geo.maps.base import style
from pannon_geo.maps.base.backdrop import LON_LAT, as_path, backdrop, project_whole
from pannon_geo.maps.base.graticule import draw_graticule
from pannon_geo.maps.base.view import choose_view
from pannon_geo.models.grids import Region
from pannon_geo.models.zones import Zone, each_zone

_CITIES_UP_TO_KM = 1800.0
TOP = 20


class Canvas:
    """A framed map. Sizes of symbols are shares of `width`, in the projection's units.

    Plain axes are replaced by map axes; map axes keep their projection.
    """

    def __init__(
        self,
        ax: Axes | None,
        region: Region | None,
        zones: gpd.GeoDataFrame | Iterable[Zone] | None,
        data: gpd.GeoDataFrame | None = None,
        world_centre: tuple[float, float] | None = None,
        is_small: bool = False,
    ) -> None:
        self.zones = each_zone(zones) if isinstance(zones, gpd.GeoDataFrame) else list(zones or ())
        given = ax.projection if isinstance(ax, GeoAxes) else None
        view = choose_view(region, self.zones, data, given, world_centre)
        self.projection, self.extent, self.is_world = view.projection, view.extent, view.is_world
        self._side_inches = 0.5
        x0, x1, y0, y1 = self.extent
        self.width, self.height = x1 - x0, y1 - y0
        self.ax, self._owns_figure = self._axes(ax), ax is None
        self.ax.set(xlim=(x0, x1), ylim=(y0, y1))
        self._key_top = 0.025
        self._shapes: dict[str, shapely.Geometry] = {}
        self.occupied: list[Floats] = []
        self._draw_backdrop()
        draw_graticule(self.ax, view)
        if not (self.is_world or is_small) and self._draw_scale_bar() < _CITIES_UP_TO_KM:
            self._draw_cities()

    def project(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        return self.projection.transform_points(LON_LAT, *np.atleast_1d(lon, lat))[..., :2]

    def directions(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Matrices (n, 2, 2) that turn east-north components into map components."""
        lon, lat = np.atleast_1d(lon, lat)
        north = self.project(lon, np.minimum(lat + 1e-3, 90)) - self.project(
            lon, np.maximum(lat - 1e-3, -90)
        )
        x, y = (north / np.linalg.norm(north, axis=-1, keepdims=True)).T
        return np.stack([y, x, -x, y], axis=-1).reshape(-1, 2, 2)

    def in_view(self, xy: Floats, inset: float = 0.0) -> Mask:
        low, high = np.reshape(self.extent, (2, 2)).T
        return ((xy >= low + inset * self.width) & (xy <= high - inset * self.width)).all(axis=-1)

    def at(self, across: float, up: float) -> Floats:
        """The point at these shares of the map's width from its lower left corner."""
        return np.array([self.extent[0], self.extent[2]]) + np.array([across, up]) * self.width

    def text(self, xy: Floats, text: str, **options: Any) -> None:
        defaults = {"fontsize": style.TEXT_SIZE, "ha": "center", "va": "center", "color": style.INK}
        common = {
            "path_effects": style.HALO,
            "zorder": TOP + 2,
            "clip_on": True,
            "in_layout": False,
        }
        self.ax.text(*xy, style.literal(text), **(defaults | common | options))

    def shape(self, zone: Zone) -> shapely.Geometry:
        if zone.id not in self._shapes:
            self._shapes[zone.id] = project_whole(zone.outline, self.projection, self.width)
        return self._shapes[zone.id]

    def free_spot(self, zone: Zone, radius: float, stretch: float = 1.0) -> Floats:
        """Room for a symbol beside a zone, clear of other zones and of what is `occupied`.

        The symbol is `stretch` times as wide as it is high.
        """
        shape, reach = self.shape(zone), radius * self.width
        if shape.is_empty:
            return np.full(2, np.nan)
        squeezed = shapely.transform(shape, lambda xy: xy / [stretch, 1]).buffer(reach)
        ring = shapely.get_coordinates(squeezed.boundary.segmentize(0.01 * self.width)) * [
            stretch,
            1,
        ]
        others = [self.shape(other) for other in self.zones if other.id != zone.id]
        obstacles = shapely.GeometryCollection([*others, *map(shapely.Point, self.occupied)])
        room = np.nan_to_num(shapely.distance(shapely.points(ring), obstacles), nan=np.inf)
        room[
            ~self.in_view(ring, inset=stretch * radius + 0.01)
            | (ring[:, 1] < self.at(0, 0.06 + radius)[1])
        ] = 0
        inside = shapely.get_coordinates(shape.point_on_surface())[0]
        nearness = -np.linalg.norm(ring - inside, axis=1)
        best = int((np.minimum(room, reach + 0.04 * self.width) + 0.05 * nearness).argmax())
        # Among close neighbours, only the inside leaves no doubt about whose symbol it is.
        spot = ring[best] if room[best] > 0.9 * reach else inside
        self.occupied.append(spot)
        return spot

    def key_box(self, width: float, height: float) -> Floats:
        """Clear a box at the lower right, above earlier ones; return its lower left corner."""
        # A world map has no corners.
        corner = self.at((0.76 if self.is_world else 0.985) - width, self._key_top - 0.01)
        self._plate(corner, width, height)
        self._key_top += height + 0.006
        return corner

    def draw_zones(self, *, labels: bool = True) -> list[Artist]:
        """Outline the zones, and return their legend entries."""
        for zone in self.zones:
            if (path := as_path(self.shape(zone))) is not None:
                dashes = "--" if zone.approximate else "-"
                self.ax.add_artist(
                    PathPatch(path, fc="none", ec=style.INK, lw=1.0, ls=dashes, zorder=6)
                )
                if labels:
                    spot = self.free_spot(zone, 0.02, 0.6 + 0.37 * min(len(zone.id), 14))
                    self.text(spot, zone.id, fontsize=style.TITLE_SIZE, fontweight="bold")
        kinds = {False: ("Zone", "-"), True: ("Zone (approximate outline)", "--")}
        present = (kinds[kind] for kind in sorted({zone.approximate for zone in self.zones}))
        return [
            style.swatch(label, linestyle=dashes, color=style.INK, lw=1.0)
            for label, dashes in present
        ]

    def colour_bar(self, colours: ScalarMappable, label: str, **options: Any) -> None:
        frame = self.ax.inset_axes((1.02, 0.12, 0.025, 0.76))
        self.ax.figure.colorbar(colours, cax=frame, **options).set_label(
            label, fontsize=style.TEXT_SIZE
        )
        frame.tick_params(labelsize=style.SMALL_SIZE)
        self._side_inches += 0.4 if self.is_world else 0.75

    def finish(
        self, title: str, entries: Sequence[Artist], synthetic: bool, columns: int = 4
    ) -> GeoAxes:
        style.set_titles(self.ax, title, synthetic)
        if self._owns_figure:
            legend_rows = -(-len(entries) // max(columns, 1))
            frame = (style.WIDTH_INCHES - self._side_inches) * self.height / self.width
            self.ax.figure.set_figheight(frame + 0.62 + 0.18 * legend_rows)
        if entries:
            below_ticks = ScaledTranslation(0, -13 / 72, self.ax.figure.dpi_scale_trans)
            self.ax.legend(
                handles=entries,
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                bbox_transform=self.ax.transAxes + below_ticks,
                ncols=columns,
                frameon=False,
                fontsize=style.TEXT_SIZE,
                columnspacing=1.4,
                handletextpad=0.5,
            )
        return self.ax

    def _axes(self, ax: Axes | None) -> GeoAxes:
        if isinstance(ax, GeoAxes):
            return ax
        if ax is None:
            figure = plt.figure(
                figsize=(style.WIDTH_INCHES,) * 2, dpi=style.DPI, layout="constrained"
            )
            return figure.add_subplot(projection=self.projection)
        parent, cell, box = ax.figure, ax.get_subplotspec(), ax.get_position()
        ax.remove()
        if cell is None:
            return parent.add_axes(box.bounds, projection=self.projection)
        return parent.add_subplot(cell, projection=self.projection)

    def _draw_backdrop(self) -> None:
        view, ax = backdrop(self.projection, self.extent), self.ax
        ax.set_facecolor(style.WATER)
        if not np.isnan(view.relief).all():
            # Light greys, so that the relief never competes with the data.
            image = AxesImage(
                ax, cmap="gray", origin="lower", extent=self.extent, interpolation="none"
            )
            image.set(data=view.relief, clim=(-230, 232), in_layout=False)
            ax.add_image(image)
            if view.land is not None:
                image.set_clip_path(view.land, ax.transData)
            image.set_clip_box(ax.bbox)
        for lines, colour, width in (
            (view.rivers, style.RIVER, 0.5),
            (view.coasts, style.SHORE, 0.4),
            (view.borders, style.BORDER, 0.6),
        ):
            ax.plot(*lines.T, color=colour, lw=width, zorder=2, scalex=False, scaley=False)
        if view.lakes is not None:
            ax.add_artist(PathPatch(view.lakes, fc=style.WATER, ec="none", zorder=1))

    def _draw_scale_bar(self) -> float:
        """Draw a bar that is true where it stands, and return the map's width in km."""
        ends = np.array([self.at(0.03, 0.03), self.at(0.2, 0.03)])
        lon, lat = LON_LAT.transform_points(self.projection, *ends.T).T[:2]
        width_km = float(sphere.distance_km(*sphere.unit_vectors(lon, lat))) / 0.17
        if not np.isfinite(width_km):
            return np.inf
        length_km = style.round_down(0.2 * width_km)
        share = length_km / width_km
        self._plate(self.at(0.015, 0.015), share + 0.03, 0.045)
        for half, colour in enumerate((style.INK, "white")):
            corner, size = (
                self.at(0.03 + half * share / 2, 0.024),
                np.array([share / 2, 0.007]) * self.width,
            )
            self.ax.add_artist(
                Rectangle(tuple(corner), *size, fc=colour, ec=style.INK, lw=0.5, zorder=TOP + 1)
            )
        self.text(self.at(0.03 + share / 2, 0.044), f"{length_km:g} km", fontsize=style.SMALL_SIZE)
        return width_km

    def _plate(self, corner: Floats, width: float, height: float) -> None:
        size = (width * self.width, height * self.width)
        self.ax.add_artist(
            Rectangle(tuple(corner), *size, fc="white", ec=style.GREY, lw=0.4, zorder=TOP)
        )

    def _draw_cities(self) -> None:
        for name, (lon, lat) in data_table("cities.toml").items():
            xy = self.project(lon, lat)[0]
            if self.in_view(xy, inset=0.045) and xy[1] > self.at(0, 0.11)[1]:
                self.ax.plot(*xy, "s", ms=2.6, mfc="white", mec=style.INK, mew=0.6, zorder=7)
                # Vienna and Bratislava are so close that their names must point apart.
                side = -1 if name == "Vienna" else 1
                anchor = xy + np.array([0.007 * side, 0]) * self.width
                self.text(
                    anchor,
                    name,
                    fontsize=style.SMALL_SIZE,
                    ha="left" if side > 0 else "right",
                    zorder=7,
                    style="italic",
                )
                self.occupied += [xy, anchor + np.array([0.06 * side, 0]) * self.width]
