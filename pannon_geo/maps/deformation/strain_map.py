"""Strain crosses, geodetic beside seismic."""

from collections.abc import Mapping
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Polygon

from pannon_geo.core.formatting import number
from pannon_geo.core.units import Floats
from pannon_geo.geodesy import GeodeticStrain
from pannon_geo.geometry import sphere
from pannon_geo.maps.base import style
from pannon_geo.maps.base.arrows import draw_arrows
from pannon_geo.maps.base.canvas import TOP, Canvas
from pannon_geo.models.grids import Region
from pannon_geo.seismicity import SeismicStrain

Rate = GeodeticStrain | SeismicStrain

_ARM, _SHAFT = 0.07, 0.0038
# Rates that differ by less than this factor share one scale.
_SHARED_SCALE = 3.0
# Zones that differ by more than this factor need a root scale for the slow ones to show.
_LINEAR_RANGE = 6.0


@dataclass(frozen=True)
class _Scale:
    """The `largest` rate is drawn `arm` long."""

    arm: float
    largest: float
    power: float

    def length(self, rate: float | Floats) -> Floats:
        return self.arm * np.sign(rate) * (np.abs(rate) / self.largest) ** self.power


def strain_axes(
    geodetic: Mapping[str, GeodeticStrain] | None,
    /,
    seismic: Mapping[str, SeismicStrain] | None = None,
    *,
    zones: gpd.GeoDataFrame | None = None,
    region: Region | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each zone's principal horizontal strain rates, with the doubt about their azimuth.

    Seismic rates that are much smaller or larger than the geodetic ones get a scale of their own.
    """
    sources: list[tuple[str, str, list[Rate]]] = [
        (label, colour, list(results.values()))
        for label, colour, results in (
            ("Geodetic", style.GEODETIC, geodetic),
            ("Seismic", style.SEISMIC, seismic),
        )
        if results
    ]
    own_zones = {rate.zone.id: rate.zone for _, _, rates in sources for rate in rates}
    canvas = Canvas(ax, region, own_zones.values() if zones is None else zones)
    arm = _ARM * min(1, 2 / np.sqrt(max(len(own_zones), 1))) * canvas.width
    largest = np.array([max(map(_size, rates)) or 1.0 for _, _, rates in sources])
    if len(sources) == 2 and largest.max() < _SHARED_SCALE * largest.min():
        largest[:] = largest.max()

    sizes = np.array(
        [
            _size(rate) / top
            for (_, _, rates), top in zip(sources, largest, strict=True)
            for rate in rates
        ]
    )
    power = 0.5 if ((sizes > 0) & (sizes < 1 / _LINEAR_RANGE)).any() else 1.0
    scales = [_Scale(arm, top, power) for top in largest]

    entries: list[Artist] = []
    sides = (0,) if len(sources) == 1 else (-1, 1)
    for (label, colour, rates), side, scale in zip(sources, sides, scales, strict=False):
        for rate in rates:
            _cross(canvas, rate, np.array([side * 0.85 * arm, 0]), scale, colour)
        entries.append(Patch(color=colour, label=label))
    for (label, colour, rates), scale in zip(sources[::-1], scales[::-1], strict=True):
        if any(map(_size, rates)):
            _key(canvas, label, colour, scale)
    entries += [
        style.swatch("Contraction", marker="$→←$", ms=20, color=style.INK, mew=0),
        style.swatch("Extension", marker="$←→$", ms=20, color=style.INK, mew=0),
        Patch(fc=style.GREY, alpha=0.25, label="± 1σ of the contraction axis"),
        *canvas.draw_zones(),
    ]
    synthetic = any(rate.synthetic for _, _, rates in sources for rate in rates)
    title = "Principal strain rates, nanostrain/yr"
    kind = "square-root scale" if power < 1 else "scale"
    title += f" (two {kind}s)" if np.ptp(largest) else f" ({kind})" if power < 1 else ""
    return canvas.finish(title, entries, synthetic, columns=3)


def _size(rate: Rate) -> float:
    return float(np.nan_to_num(max(abs(rate.e_min), abs(rate.e_max))))


def _cross(canvas: Canvas, rate: Rate, shift: Floats, scale: _Scale, colour: str) -> None:
    centre = canvas.project(*rate.zone.centre)[0] + shift
    caption = {
        "color": colour,
        "fontsize": style.SMALL_SIZE,
        "fontweight": "bold",
        "bbox": style.PLATE,
    }
    if np.isnan(rate.e_min):
        canvas.text(centre, "no tensor", **caption)
        return
    turn = canvas.directions(*rate.zone.centre)[0]
    lengths = scale.length(np.array([rate.e_min, rate.e_max] * 2))
    outward = sphere.heading(rate.e_min_azimuth + np.array([0, 90, 180, 270])) @ turn.T
    gap = 0.04 * scale.arm
    tails = centre + outward * (gap + np.maximum(-lengths, 0))[:, None]
    shaft = _SHAFT * scale.arm / (_ARM * canvas.width)
    draw_arrows(canvas, tails, outward * lengths[:, None], shaft, color=colour)

    fan = rate.e_min_azimuth + np.linspace(-1, 1, 25) * rate.e_min_azimuth_sigma
    rim = sphere.heading(fan) @ turn.T * (gap + abs(lengths[0]))
    bow_tie = centre + np.vstack([[0, 0], rim, [0, 0], -rim])
    canvas.ax.add_artist(Polygon(bow_tie, fc=colour, ec="none", alpha=0.2, zorder=8))
    depth = max(np.abs(outward[:, 1] * lengths).max() + gap, np.abs(rim[:, 1]).max())
    decimals = int(np.clip(1 - np.floor(np.log10(_size(rate) or 1)), 0, 3))
    below = centre - [0, depth + 0.014 * canvas.width]
    canvas.text(below, f"{number(rate.e_min, decimals)}, {number(rate.e_max, decimals)}", **caption)
    canvas.occupied += [centre, below, *(centre + outward * np.abs(lengths)[:, None])]


def _key(canvas: Canvas, label: str, colour: str, scale: _Scale) -> None:
    rate = style.round_down(scale.largest)
    corner = canvas.key_box(0.32, 0.03)
    tail = corner + np.array([0.012, 0.015]) * canvas.width
    draw_arrows(
        canvas,
        tail[None],
        np.array([[scale.length(rate), 0]]),
        _SHAFT,
        color=colour,
        zorder=TOP + 1,
    )
    text = f"{label}, {rate:g} nanostrain/yr"
    canvas.text(
        tail + np.array([0.078 * canvas.width, 0]), text, ha="left", fontsize=style.SMALL_SIZE
    )
