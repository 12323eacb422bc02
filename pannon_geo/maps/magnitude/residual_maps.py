"""Maps of ΔM: the three classes of Bisztricsány (1959), and the smoothed field."""

import geopandas as gpd
import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.path import Path

from pannon_geo.core.formatting import number, significant
from pannon_geo.magnitude.analysis import class_threshold
from pannon_geo.magnitude.readings import station_position
from pannon_geo.magnitude.residual_layer import by_event
from pannon_geo.maps.base import raster, style
from pannon_geo.maps.base.canvas import Canvas
from pannon_geo.models import layers
from pannon_geo.models.grids import Region

_CROSS = Path([(-1, 0), (1, 0), (0, -1), (0, 1)], [Path.MOVETO, Path.LINETO] * 2)
_CIRCLE_WITH_CROSS = Path.make_compound_path(Path.unit_circle(), _CROSS)


def residuals(
    layer: gpd.GeoDataFrame,
    /,
    *,
    zones: gpd.GeoDataFrame | None = None,
    region: Region | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each event's mean ΔM as a filled, crossed or open circle.

    One station's distant events get a world map centred on it; others get a regional map.
    """
    events, threshold = by_event(layer), class_threshold(layer)
    canvas = _canvas(ax, region, zones, events, layer)
    xy, delta = canvas.project(*layers.positions(events)), events["delta_m"].to_numpy()
    size, limit = float(np.clip(75 / np.sqrt(len(events)), 3.2, 6)), number(threshold, 2)
    classes = (
        (
            np.abs(delta) <= threshold,
            f"−{limit} to +{limit}",
            _CIRCLE_WITH_CROSS,
            "white",
            style.GREY,
        ),
        (delta < -threshold, f"ΔM below −{limit}", "o", "white", style.BLUE),
        (delta > threshold, f"ΔM above +{limit}", "o", style.VERMILION, style.INK),
    )
    entries: list[Artist] = []
    for rows, label, marker, face, edge in classes:
        symbol = {"marker": marker, "mfc": face, "mec": edge}
        width = size / 5 if edge == style.BLUE else size / 10
        canvas.ax.plot(
            *xy[rows].T,
            ls="none",
            ms=size,
            mew=width,
            zorder=5,
            rasterized=len(xy) > 5000,
            **symbol,
        )
        entries.insert(
            0, style.swatch(f"{label} ({rows.sum():,})", ms=6, mew=width * 6 / size, **symbol)
        )
    entries += _draw_stations(canvas, layer) + canvas.draw_zones()
    subject = layer.attrs.get("subject")
    title = (
        "ΔM"
        + (" by event" if len(events) < len(layer) else "")
        + (f": {subject}" if subject else "")
    )
    return canvas.finish(title, entries, layers.is_synthetic(layer), columns=4)


def residual_field(
    field: xr.Dataset,
    /,
    layer: gpd.GeoDataFrame | None = None,
    *,
    zones: gpd.GeoDataFrame | None = None,
    region: Region | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The smoothed ΔM, outlined where it is significant, with the epicentres of the residuals."""
    events = raster.nodes_with_values(field["delta_m"]) if layer is None else by_event(layer)
    canvas = _canvas(ax, region, zones, events, layer)
    # Noise alone must not fill the colour scale.
    values = (
        np.abs(field["delta_m"].fillna(0)).max(),
        2 * field["delta_m_sigma"].fillna(0).max(),
        0.05,
    )
    image = raster.draw_grid(
        canvas, field["delta_m"], cm.vik, CenteredNorm(0, 1.15 * max(map(float, values)))
    )
    raster.mark(canvas, field["significant"], filled=False, colors=style.INK, linewidths=1.0)
    canvas.colour_bar(image, "ΔM, magnitude units")
    label = f"Differs from zero ({field.attrs['confidence']:.0%}, whole map)"
    entries: list[Artist] = [
        style.swatch(
            label if field["significant"].any() else f"{label}: nowhere",
            linestyle="-",
            color=style.INK,
            lw=1,
        )
    ]
    if layer is not None:
        xy = canvas.project(*layers.positions(events))
        canvas.ax.plot(
            *xy.T,
            ".",
            ms=np.clip(40 / np.sqrt(len(xy)), 1, 2.5),
            mew=0,
            color=style.INK,
            zorder=5,
            rasterized=len(xy) > 5000,
        )
        entries += [
            style.swatch("Epicentre", marker=".", ms=3, color=style.INK),
            *_draw_stations(canvas, layer),
        ]
    title = f"ΔM smoothed over {significant(field.attrs['bandwidth_km'])} km"
    return canvas.finish(title, entries + canvas.draw_zones(), bool(field.attrs["synthetic"]))


def _canvas(
    ax: Axes | None,
    region: Region | None,
    zones: gpd.GeoDataFrame | None,
    events: gpd.GeoDataFrame,
    layer: gpd.GeoDataFrame | None,
) -> Canvas:
    return Canvas(ax, region, zones, events, None if layer is None else station_position(layer))


def _draw_stations(canvas: Canvas, layer: gpd.GeoDataFrame) -> list[Artist]:
    single = station_position(layer)
    places = (
        layer.reindex(columns=["station_lon", "station_lat"])
        .dropna()
        .drop_duplicates()
        .to_numpy(float)
    )
    xy = canvas.project(*(places if single is None else np.array([single])).T)
    if not canvas.in_view(xy).any():
        return []
    label = style.literal(layer["station"].iloc[0]) if single else "Station"
    size = 7 if len(xy) < 50 else 3
    return [
        *canvas.ax.plot(
            *xy.T, "^", ms=size, mfc=style.GREEN, mec=style.INK, mew=0.5, zorder=8, label=label
        )
    ]
