"""The layout of a figure that holds one map."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

_EDGE_INCHES = 0.04
_SETTLED_PIXELS = 30


class MapLayout(ConstrainedLayoutEngine):
    """Makes the map as large as its labels allow, and leaves a figure with more to Matplotlib.

    Matplotlib measures margins from an axes' cell. A map keeps its shape and so does not fill its
    cell, and then its legend or colour bar is cut off.
    """

    def execute(self, fig: Figure) -> Any:
        if len(fig.axes) != 1 or fig.texts or fig.legends:
            return super().execute(fig)
        ax, edge = fig.axes[0], _EDGE_INCHES * fig.dpi
        for _ in range(4):
            whole, frame = ax.get_tightbbox(), ax.bbox.frozen()
            assert whole is not None
            room = np.subtract(fig.bbox.size, whole.size) + frame.size - 2 * edge
            size = np.multiply(frame.size, max((room / frame.size).min(), 0.2))
            corner = np.subtract(frame.p0, whole.p0) + edge + (room - size) / 2
            ax.set_position(tuple(np.append(corner, size) / np.tile(fig.bbox.size, 2)))
            ax.set_in_layout(True)
            # A colour bar grows with the map, but only by a twentieth as much.
            if abs(size[0] - frame.width) < _SETTLED_PIXELS:
                break
        return None
