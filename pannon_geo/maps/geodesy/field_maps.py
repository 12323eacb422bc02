"""Maps of a strain-rate field, and a comparison of methods."""

from collections.abc import Mapping

import cartopy.crs as ccrs
import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import CenteredNorm, Colormap, ListedColormap, Normalize

from pannon_geo.core.errors import InputError, suggest
from pannon_geo.core.units import Floats
from pannon_geo.geodesy.fields.crosses import thinned
from pannon_geo.geodesy.fields.quantities import DENSITY, QUANTITIES, RATE
from pannon_geo.geometry import sphere
from pannon_geo.maps.base import classes, raster, style
from pannon_geo.maps.base.canvas import TOP, Canvas
from pannon_geo.models.grids import Region

_UNITS = {
    RATE: "nanostrain/yr",
    DENSITY: "10¹² N·m/yr per km²",
    "mm yr-1": "mm/yr",
    "1e-9 rad yr-1": "nrad/yr",
    "degree": "degrees",
}
# These have no sign to test, so it is the whole tensor that has to differ from zero.
_SIZES = ("max_shear", "second_invariant", "moment_rate_density", "e_min_azimuth")
_CROSSES_ACROSS, _LONGEST_ARM = 24, 2.0
_SIGMA_COLOURS = ListedColormap(cm.oslo_r(np.linspace(0, 0.8, 256)))


def strain_field(
    grid: xr.Dataset,
    /,
    quantity: str = "second_invariant",
    *,
    crosses: bool = False,
    zones: gpd.GeoDataFrame | None = None,
    region: Region | None = None,
    ax: Axes | None = None,
) -> Axes:
    """One variable of a strain grid, or its `*_sigma`; hatched where it is not significant.

    `crosses` adds the principal axes of the significant nodes; the few longest are cut short.
    """
    values, unit = _shown(grid, quantity)
    canvas = Canvas(ax, region, zones, raster.nodes_with_values(values))
    in_view = raster.on_pixels(canvas, values, "nearest")
    colours, norm = _colours(in_view, quantity)
    image = raster.draw_grid(canvas, values, colours, norm)
    canvas.colour_bar(image, unit, extend=_beyond(in_view, norm))
    entries = _hatch(canvas, grid, quantity) + (_crosses(canvas, grid) if crosses else [])
    title = f"{_name(quantity)}, by {grid.attrs['method']}"
    return canvas.finish(title, entries + canvas.draw_zones(), bool(grid.attrs["synthetic"]))


def strain_methods(
    grids: Mapping[str, xr.Dataset],
    /,
    quantity: str = "second_invariant",
    *,
    ax: Axes | None = None,
) -> Axes:
    """A row for each grid, each beside its standard error, on the colour scale of the first.

    With `ax`, the panels take its place in its figure. The last panel is returned.
    """
    first = next(iter(grids.values()))
    values, unit = _shown(first, quantity)
    colours, norm = _colours(values.to_numpy(), quantity)
    sigmas = [_shown(each, f"{quantity}_sigma")[0].to_numpy() for each in grids.values()]
    sigma_norm = Normalize(0, max(classes.top_of(each, 0.9) for each in sigmas))
    if ax is None:
        figure = plt.figure(
            figsize=(style.WIDTH_INCHES, style.WIDTH_INCHES), dpi=style.DPI, layout="constrained"
        )
        cells = figure.add_gridspec(len(grids), 2)
    else:
        figure, cell = ax.get_figure(root=True), ax.get_subplotspec()  # type: ignore[assignment]
        if cell is None:
            raise InputError("the axes for a comparison must be a subplot")
        cells = cell.subgridspec(len(grids), 2)  # type: ignore[assignment]
        ax.remove()
    extent = raster.nodes_with_values(first[quantity])
    columns = ((quantity, colours, norm), (f"{quantity}_sigma", _SIGMA_COLOURS, sigma_norm))
    for column, (name, shades, scale) in enumerate(columns):
        panels = []
        for row, (label, grid) in enumerate(grids.items()):
            canvas = Canvas(
                figure.add_subplot(cells[row, column]), None, None, extent, is_small=True
            )
            image = raster.draw_grid(canvas, _shown(grid, name)[0], shades, scale)
            _hatch(canvas, grid, name)
            title = f"{label}, standard error" if column else label
            panels.append(canvas.finish(title, [], bool(grid.attrs["synthetic"]) and not column))
            canvas.ax.tick_params(labelleft=not column, labelbottom=row == len(grids) - 1)
        text = unit if column else f"{_name(name)}, {unit};\nhatched where not significant"
        bar = figure.colorbar(
            image,
            ax=panels,
            location="bottom",
            shrink=0.85,
            aspect=30,
            pad=0.02,
            extend="max" if scale.vmin == 0 else "both",
        )
        bar.set_label(text, fontsize=style.TEXT_SIZE)
        bar.ax.tick_params(labelsize=style.SMALL_SIZE)
    if ax is None:
        panel_inches = (style.WIDTH_INCHES - 0.6) / 2 * canvas.height / canvas.width
        figure.set_figheight(len(grids) * (panel_inches + 0.3) + 0.9)
    return canvas.ax


def _shown(grid: xr.Dataset, quantity: str) -> tuple[xr.DataArray, str]:
    """A variable as it is drawn, and its unit."""
    if quantity.removesuffix("_sigma") not in QUANTITIES or quantity not in grid:
        raise InputError(
            f"a strain grid has no quantity {quantity!r}; {suggest(quantity, QUANTITIES)}"
        )
    unit = QUANTITIES[quantity.removesuffix("_sigma")][1]
    return grid[quantity] / (1e12 if unit == DENSITY else 1), _UNITS[unit]


def _colours(values: Floats, quantity: str) -> tuple[Colormap, Normalize]:
    if quantity == "e_min_azimuth":
        return cm.romaO, Normalize(0, 180)
    top = classes.top_of(values, 0.985)
    if quantity in _SIZES or quantity.endswith("_sigma"):
        return classes.SIZE_COLOURS, Normalize(0, top)
    return cm.vik_r, CenteredNorm(0, top)


def _beyond(values: Floats, norm: Normalize) -> str:
    below, above = (values < (norm.vmin or 0)).any(), (values > (norm.vmax or 0)).any()
    return ("neither", "min", "max", "both")[int(below) + 2 * int(above)]


def _name(quantity: str) -> str:
    name = QUANTITIES[quantity.removesuffix("_sigma")][0]
    return f"Standard error of the {name}" if quantity.endswith("_sigma") else name.capitalize()


def _hatch(canvas: Canvas, grid: xr.Dataset, quantity: str) -> list[Artist]:
    if quantity.endswith("_sigma"):
        return []
    is_real = (
        grid["significant"]
        if quantity in _SIZES
        else abs(grid[quantity]) > 1.96 * grid[f"{quantity}_sigma"]
    )
    return [raster.hatch(canvas, ~is_real & ~grid["mask"], "////", "Not significant at 5%")]


def _crosses(canvas: Canvas, grid: xr.Dataset) -> list[Artist]:
    west, east, south, north = canvas.extent
    middle = np.array([(west + east) / 2, (south + north) / 2])
    ends = [middle, middle + np.array([0, canvas.width / _CROSSES_ACROSS])]
    lon, lat, _ = ccrs.PlateCarree().transform_points(canvas.projection, *np.transpose(ends)).T
    nodes = thinned(grid, float(sphere.distance_km(*sphere.unit_vectors(lon, lat))))[0]
    # The grid may reach far beyond the map, and only the crosses in view set their scale.
    offsets = np.abs(canvas.project(nodes["lon"], nodes["lat"]) - middle)
    in_view = (2 * offsets < [canvas.width, canvas.height]).all(axis=1)
    nodes = nodes[in_view & nodes["significant"].astype(bool)]
    if nodes.empty:
        return []
    xy, turn = (
        canvas.project(nodes["lon"], nodes["lat"]),
        canvas.directions(nodes["lon"], nodes["lat"]),
    )
    rates = nodes[["e_min", "e_max"]].to_numpy()
    typical = np.quantile(np.abs(rates).max(axis=1), 0.8)
    scale = 0.4 * canvas.width / _CROSSES_ACROSS / typical
    along = sphere.heading(nodes["e_min_azimuth"].to_numpy()[:, None] + [0, 90]) @ turn.transpose(
        0, 2, 1
    )
    arms = along * scale * np.minimum(np.abs(rates), _LONGEST_ARM * typical)[..., None]
    lines = np.stack([xy[:, None] - arms, xy[:, None] + arms], axis=2)
    entries: list[Artist] = []
    for chosen, label, colour in (
        (rates < 0, "Contraction", style.INK),
        (rates >= 0, "Extension", style.SKY),
    ):
        drawn = LineCollection(
            list(lines[chosen]),
            colors=colour,
            lw=1.1,
            zorder=6,
            path_effects=style.HALO if colour == style.INK else None,
        )
        canvas.ax.add_collection(drawn, autolim=False)
        entries.append(style.swatch(label, linestyle="-", color=colour, lw=1.5))
    key = style.round_down(_LONGEST_ARM * typical)
    corner = canvas.key_box(0.19, 0.045) + np.array([0.095, 0.012]) * canvas.width
    canvas.ax.plot(
        corner[0] + np.array([-1, 1]) * key * scale,
        [corner[1]] * 2,
        color=style.INK,
        lw=1.1,
        zorder=TOP + 1,
    )
    canvas.text(
        corner + np.array([0, 0.018 * canvas.width]),
        f"{key:g} nanostrain/yr",
        fontsize=style.SMALL_SIZE,
    )
    return entries
