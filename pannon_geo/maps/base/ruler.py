"""An axis's ticks and their labels as one light artist, for charts that are only saved.

Matplotlib builds five artists for each tick and measures each label several times for each file,
which is half of a chart's cost.
"""

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axis import Axis, XAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.ticker import NullFormatter
from matplotlib.transforms import IdentityTransform

from pannon_geo.core.units import Floats
from pannon_geo.maps.base import style

_FAR_SIDES = ("top", "right", "labeltop", "labelright", "gridOn")
_NEAR_SIDES = ("bottom", "left", "labelbottom", "labelleft")
# The height of a figure above its baseline, and of a whole line, in font sizes.
_CAP, _LINE = 0.73, 1.0


class Ruler(Artist):
    """Stands in for an axis at the bottom or the left, if that `is_plain`."""

    zorder = 2.5

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self._axis, self._is_x = axis, isinstance(axis, XAxis)
        self._settings = settings = axis.get_tick_params()
        self._font = FontProperties(size=settings.get("labelsize", style.SMALL_SIZE))
        self._size = self._font.get_size_in_points()
        self._length = settings.get("length", rcParams["xtick.major.size"])
        self._offset = self._length + rcParams["xtick.major.pad"]
        self.measure()

    def measure(self) -> None:
        """Read the ticks again, as their number depends on the axis's length."""
        places = np.asarray(self._axis.get_majorticklocs(), dtype=float)
        names = self._axis.get_major_formatter().format_ticks(places.tolist())
        shown = np.flatnonzero(self._in_view(places))
        self._places, self._names = places[shown], [names[row] for row in shown]
        self._widths = np.array([style.text_width(name, self._size) for name in self._names])

    @property
    def is_plain(self) -> bool:
        """Whether the axis has nothing but ticks and single lines of level text on one side."""
        settings, axis = dict(self._settings), self._axis
        return (
            not any(settings.pop(key, False) for key in _FAR_SIDES)
            and all(settings.pop(key, True) for key in _NEAR_SIDES)
            and set(settings) <= {"labelsize", "length"}
            and isinstance(axis.get_minor_formatter(), NullFormatter)
            and not len(axis.get_minorticklocs())
            and not axis.get_major_formatter().get_offset()
            and not any("$" in name or "\n" in name for name in self._names)
            and not any(tick.label1.get_rotation() for tick in axis.majorTicks)
        )

    @property
    def depth(self) -> float:
        """How far the labels reach from the axis, in points."""
        return self._offset + (_LINE * self._size if self._is_x else self._widths.max(initial=0))

    @property
    def overhang(self) -> float:
        """How far a label at the very end would reach beyond it, in points."""
        return self._widths.max(initial=0) / 2

    def draw(self, renderer: RendererBase) -> None:
        ax, point = self._axis.axes, renderer.points_to_pixels(1.0)
        across = np.zeros_like(self._places)
        if self._is_x:
            feet = ax.get_xaxis_transform().transform(np.column_stack([self._places, across]))
            outward = np.array([0, -1])
            shifts = [-self._widths / 2, across - self._offset - _CAP * self._size]
        else:
            feet = ax.get_yaxis_transform().transform(np.column_stack([across, self._places]))
            outward = np.array([-1, 0])
            shifts = [-self._widths - self._offset, across - _CAP * self._size / 2]
        pen = renderer.new_gc()
        pen.set_foreground("black")
        pen.set_linewidth(rcParams["xtick.major.width"])
        if self._length and len(feet):
            ends = np.stack([feet, feet + outward * self._length * point], axis=1).reshape(-1, 2)
            ticks = Path(ends, [Path.MOVETO, Path.LINETO] * len(feet))
            renderer.draw_path(pen, ticks, IdentityTransform())
        height = renderer.get_canvas_width_height()[1]
        for (x, y), name in zip(feet + point * np.transpose(shifts), self._names, strict=True):
            if name:
                renderer.draw_text(
                    pen, x, height - y if renderer.flipy() else y, name, self._font, 0
                )
        pen.restore()

    def _in_view(self, places: Floats) -> np.ndarray:
        scale = self._axis.get_transform()
        low, high = np.sort(scale.transform(self._axis.get_view_interval()))
        at, slack = scale.transform(places), 1e-9 * (high - low)
        return (at >= low - slack) & (at <= high + slack)
