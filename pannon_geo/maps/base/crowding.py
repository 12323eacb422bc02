"""Symbols that would crowd each other, thinned or moved apart."""

import numpy as np
from scipy.spatial import KDTree

from pannon_geo.core.units import Floats, Mask
from pannon_geo.geometry import sphere


def apart(xy: Floats, radii: Floats) -> Mask:
    """Which circles to keep so that none overlap, where an earlier one beats a later one."""
    kept, tree, widest = np.ones(len(xy), dtype=bool), KDTree(xy), radii.max(initial=0)
    for row in range(len(xy)):
        if kept[row]:
            near = np.array(tree.query_ball_point(xy[row], radii[row] + widest), dtype=int)
            touching = np.hypot(*(xy[near] - xy[row]).T) < radii[row] + radii[near]
            kept[near[touching & (near > row)]] = False
    return kept


def spread(xy: Floats, radii: Floats, extent: tuple[float, float, float, float]) -> Floats:
    """Push overlapping circles apart, within the extent. A small one gives way to a large one."""
    low, high = np.reshape(extent, (2, 2)).T
    tolerance = 1e-4 * (high[0] - low[0])
    # A small spiral separates circles with one centre without any randomness.
    placed = xy + tolerance * sphere.heading(137.5 * np.arange(len(xy)))
    touching = radii[:, None] + radii
    np.fill_diagonal(touching, 0)
    share = radii**3 / (radii[:, None] ** 3 + radii**3)
    for _ in range(300):
        offset = placed[:, None] - placed
        distance = np.hypot(offset[..., 0], offset[..., 1])
        overlap = np.maximum(touching - distance, 0)
        placed += np.einsum("ijk,ij->ik", offset, share * overlap / np.maximum(distance, 1e-9))
        placed = np.clip(placed, low + radii[:, None], high - radii[:, None])
        if overlap.max(initial=0) < tolerance:
            break
    return placed
