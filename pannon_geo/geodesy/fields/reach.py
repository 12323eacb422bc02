"""How far from its stations a field is given."""

import numpy as np
from scipy.spatial import KDTree

from pannon_geo.core.units import Floats, Mask
from pannon_geo.geometry import sphere

# The reach is 1.5 station spacings, within these limits.
_LEAST_REACH_KM, _MOST_REACH_KM = 60.0, 500.0


class Reach:
    """Where the stations are near enough to say something."""

    def __init__(self, stations: Floats) -> None:
        self._tree = KDTree(stations)
        distance, nearest = self._tree.query(stations, min(7, len(stations)))
        spacing = np.median(distance[:, min(3, len(stations) - 1)][nearest], axis=1)
        self._reach = np.clip(
            1.5 * spacing, sphere.chord(_LEAST_REACH_KM), sphere.chord(_MOST_REACH_KM)
        )

    def covers(self, points: Floats) -> Mask:
        # The nearest station may belong to a tight cluster, and the next to a wider network.
        distance, nearest = self._tree.query(
            points, [1, 2, 3], distance_upper_bound=self._reach.max()
        )
        return np.any(distance <= np.append(self._reach, 0)[nearest], axis=1)
