"""Beachballs with their P and T axes."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import Affine2D

from pannon_geo.core.formatting import number
from pannon_geo.core.units import Floats
from pannon_geo.geometry import moment_tensor, sphere
from pannon_geo.maps.base import focal_sphere, style
from pannon_geo.maps.base.canvas import TOP, Canvas
from pannon_geo.models import layers
from pannon_geo.models.grids import Region
from pannon_geo.seismicity import SeismicStrain

MOST_BEACHBALLS = 80
_MEAN_RADIUS = 0.04
_LONGEST_CODE = 18
P_MARK: dict[str, Any] = {"marker": "^", "mfc": style.INK, "mec": "white", "mew": 0.3}
T_MARK: dict[str, Any] = {"marker": "o", "mfc": "white", "mec": style.INK, "mew": 0.3}


def mechanisms(
    solutions: gpd.GeoDataFrame | None,
    /,
    seismic: Mapping[str, SeismicStrain] | None = None,
    *,
    zones: gpd.GeoDataFrame | None = None,
    region: Region | None = None,
    labels: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Lower-hemisphere beachballs, sized by magnitude, and each zone's mean from `seismic`.

    Crowded balls are moved apart and tied to their epicentres. Of more than 80, the largest are
    drawn, and the title says so. `labels` adds the events' codes. Events of a source database that
    have no mechanism are passed over.
    """
    results = list((seismic or {}).values())
    canvas = Canvas(
        ax, region, [each.zone for each in results] if zones is None else zones, solutions
    )
    means = [(each.zone, each.mechanism) for each in results if each.mechanism is not None]
    lon, lat = np.reshape([zone.centre for zone, _ in means], (-1, 2)).T
    tensors = np.reshape([mean.tensor for _, mean in means], (-1, 6))
    radii = np.full(len(means), _MEAN_RADIUS * min(1, 2 / np.sqrt(max(len(means), 1))))
    title, entries, codes = "Focal mechanisms", list[Artist](), list[str]()

    if solutions is not None:
        layers.require(solutions, "mechanisms")
        visible = solutions[canvas.in_view(canvas.project(*layers.positions(solutions)))]
        visible = visible[np.isfinite(layers.unit_tensors(visible)).all(axis=1)]
        drawn = visible.sort_values("magnitude", ascending=False, kind="stable")[:MOST_BEACHBALLS]
        if len(drawn) < len(visible):
            title += f", the {len(drawn)} largest of {len(visible):,}"
        if len(drawn):
            lon, lat = np.hstack([[lon, lat], layers.positions(drawn)])
            tensors = np.vstack([tensors, layers.unit_tensors(drawn)])
            codes = [str(name).rpartition("/")[2][-_LONGEST_CODE:] for name in drawn["event_id"]]
            radii = np.append(radii, _sizes(canvas, drawn["magnitude"].to_numpy(float)))
            entries.append(
                style.swatch("Event", marker="o", ms=7, mfc=style.BLUE, mec=style.INK, mew=0.4)
            )

    true = canvas.project(lon, lat)
    # A mean also needs room for its caption.
    room = radii * canvas.width * np.where(np.arange(len(radii)) < len(means), 1.55, 1.06)
    if labels and codes:
        room[len(means) :] = np.maximum(
            1.6 * room[len(means) :], [0.004 * len(code) * canvas.width for code in codes]
        )
    canvas.occupied += list(true[len(means) :])
    for row, (zone, _) in enumerate(means):
        true[row] = canvas.free_spot(zone, room[row] / canvas.width)
    placed = _spread(true, room, len(means), canvas)
    moved = np.linalg.norm(placed - true, axis=1) > radii * canvas.width
    leaders = LineCollection(
        list(np.stack([true, placed], axis=1)[moved]), colors=style.INK, lw=0.35, zorder=8
    )
    canvas.ax.add_collection(leaders, autolim=False)
    canvas.ax.plot(*true[moved].T, ".", ms=2, color=style.INK, zorder=8)
    for row, turn in enumerate(canvas.directions(lon, lat)):
        colour = style.SEISMIC if row < len(means) else style.BLUE
        _beachball(canvas, tensors[row], placed[row], radii[row], turn, colour)
    for (zone, mean), xy, radius in zip(means, placed, radii, strict=False):
        caption = f"{zone.id} mean" + (f" of {mean.n_mechanisms}" if mean.n_mechanisms else "")
        canvas.text(
            xy - [0, (radius + 0.011) * canvas.width],
            caption,
            fontsize=style.SMALL_SIZE,
            fontweight="bold",
            bbox=style.PLATE,
        )
    for row, code in enumerate(codes if labels else (), len(means)):
        below = placed[row] - [0, (radii[row] + 0.008) * canvas.width]
        canvas.text(below, code, fontsize=style.SMALL_SIZE - 1)
    if means:
        entries.append(
            style.swatch("Zone mean", marker="o", ms=9, mfc=style.SEISMIC, mec=style.INK, mew=0.4)
        )
    entries += [style.swatch("P axis", ms=6, **P_MARK), style.swatch("T axis", ms=5, **T_MARK)]
    entries += canvas.draw_zones(labels=len(means) < len(canvas.zones))
    synthetic = layers.is_synthetic(solutions) or any(each.synthetic for each in results)
    return canvas.finish(title, entries, synthetic, columns=5)


def _sizes(canvas: Canvas, magnitudes: Floats) -> Floats:
    """Radii as shares of the map's width, with a key to them."""
    known = magnitudes[np.isfinite(magnitudes)]
    largest = 0.019 * min(1, (40 / len(magnitudes)) ** 0.25)
    if not len(known):
        return np.full(len(magnitudes), 0.7 * largest)
    scale = np.array([np.floor(known.min()), max(np.ceil(known.max()), np.floor(known.min()) + 1)])
    radii = np.array([0.45, 1.0]) * largest
    corner = canvas.key_box(0.125, 0.078)
    for across, magnitude, radius in zip((0.032, 0.088), scale, radii, strict=True):
        centre = corner + np.array([across, 0.05]) * canvas.width
        ring = centre + radius * canvas.width * sphere.heading(np.linspace(0, 360, 60))
        canvas.ax.plot(*ring.T, color=style.INK, lw=0.5, zorder=TOP + 1)
        canvas.text(
            centre - [0, 0.036 * canvas.width],
            f"M {number(magnitude, 0)}",
            fontsize=style.SMALL_SIZE,
        )
    return np.interp(np.nan_to_num(magnitudes, nan=scale[0]), scale, radii)


def _spread(true: Floats, radii: Floats, fixed: int, canvas: Canvas) -> Floats:
    """Push overlapping circles apart. The first `fixed` stay where they are."""
    # A small spiral separates circles with one centre without any randomness.
    placed = true + 1e-4 * canvas.width * sphere.heading(137.5 * np.arange(len(true)))
    low, high = canvas.at(0, 0.06), canvas.at(1, canvas.height / canvas.width)
    for _ in range(300):
        offset = placed[:, None] - placed[None]
        distance = np.linalg.norm(offset, axis=-1) + np.diag(np.full(len(true), np.inf))
        overlap = np.maximum(radii[:, None] + radii[None] - distance, 0)
        placed[fixed:] += (offset * (0.5 * overlap / np.maximum(distance, 1e-9))[..., None]).sum(
            axis=1
        )[fixed:]
        placed[fixed:] = np.clip(placed, low + radii[:, None], high - radii[:, None])[fixed:]
        if overlap[fixed:].max(initial=0) < 1e-4 * canvas.width:
            break
    return placed


def _beachball(
    canvas: Canvas, tensor: Floats, xy: Floats, radius: float, turn: Floats, colour: str
) -> None:
    matrix = turn * radius * canvas.width
    ball = focal_sphere.ball(tensor, colour, 0.35)
    ball.set(
        transform=Affine2D.from_values(*matrix.T.ravel(), *xy) + canvas.ax.transData,
        in_layout=False,
        zorder=9,
    )
    canvas.ax.add_collection(ball, autolim=False)
    azimuth, plunge = moment_tensor.azimuth_plunge(moment_tensor.principal_axes(tensor)[1][::2])
    # Equal-area, like the ball; a level axis is drawn just inside the rim.
    distance = np.minimum(np.sqrt(2) * np.sin(np.radians(90 - plunge) / 2), 0.85)
    marks = xy + (distance[:, None] * sphere.heading(azimuth)) @ matrix.T
    size = 1.2 + 110 * radius
    canvas.ax.plot(*marks[0], ms=1.25 * size, zorder=10, in_layout=False, **P_MARK)
    canvas.ax.plot(*marks[1], ms=size, zorder=10, in_layout=False, **T_MARK)
