"""Arrows whose length is in map units."""

from typing import Any

from matplotlib.quiver import Quiver

from pannon_geo.core.units import Floats
from pannon_geo.maps.base.canvas import Canvas

_SHAPE = {"headwidth": 3.6, "headlength": 4.2, "headaxislength": 3.8, "minlength": 0, "zorder": 9}
_TRUE_TO_MAP = {"angles": "xy", "scale_units": "xy", "scale": 1}


def draw_arrows(
    canvas: Canvas, tails: Floats, vectors: Floats, width: float, **options: Any
) -> None:
    """`width` is the shaft's, as a share of the map's width."""
    if len(tails):
        settings: dict[str, Any] = _SHAPE | _TRUE_TO_MAP | {"width": width} | options
        arrows = Quiver(canvas.ax, *tails.T, *vectors.T, **settings)
        arrows.set_in_layout(False)
        canvas.ax.add_collection(arrows, autolim=False)
