"""The compiled inner loop of Shen's method: each node's weights and normal equations."""

import numba
import numpy as np

from pannon_geo.core.units import EARTH_RADIUS_KM, NANO_PER_MM_PER_KM, Floats, Integers

# Where the distance weight has fallen to 1%, in smoothing distances.
GAUSSIAN_CUTOFF, QUADRATIC_CUTOFF = 2.15, 10.0
# The share of the azimuthal weight that all stations get alike.
_EVEN_SHARE = 0.25
_FINE_STEPS, _COARSE_GROWTH = 250, 1.02
_LARGEST_KM = 3000.0


@numba.njit(cache=True, nogil=True, error_model="numpy")
def normal_equations(
    nodes: Floats,
    neighbours: Integers,
    distances: Floats,
    stations: Floats,
    velocity: Floats,
    precision: Floats,
    areas: Floats,
    gaussian: bool,
    azimuthal: bool,
    threshold: float,
    step_km: float,
    are_all: bool,
) -> tuple[Floats, Floats]:
    """Each node's upper normal matrix, with the right side as a last column, and its D.

    D is NaN if the neighbours, which are sorted by distance, do not suffice; unless
    they `are_all` the stations, more of them might.
    """
    count, most = neighbours.shape
    normal, smoothing = np.zeros((count, 6, 7)), np.full(count, np.nan)
    weights, rows = np.empty(most), np.empty((2, 7))
    azimuths, order = np.empty(most), np.empty(most, np.int64)
    cutoff = GAUSSIAN_CUTOFF if gaussian else QUADRATIC_CUTOFF
    for node in range(count):
        near, far = neighbours[node], distances[node]
        # No weight exceeds one, so fewer stations than half the threshold cannot reach it.
        least = min(max(int(threshold / 2), 3), most) - 1
        scale = step_km * (0.5 + max(np.floor(far[least] / cutoff / step_km - 0.5), 0.0))
        used, placed, is_heavy = 0, 0, False
        while scale < _LARGEST_KM:
            while used < most and far[used] <= cutoff * scale:
                used += 1
            if used == most and not are_all:
                break
            # By area, the weights are tested first, as the azimuths are the slow part. At the rim
            # they suffice long before the node is surrounded, so they are not redone.
            if used >= 3 and not (azimuthal or is_heavy):
                for each in range(used):
                    weights[each] = areas[near[each]]
                is_heavy = _weigh(weights, far, used, scale, gaussian) >= threshold
            if used >= 3 and (azimuthal or is_heavy):
                for each in range(placed, used):
                    x, y = (
                        _dot(stations, near[each], 2, nodes, node, 0),
                        _dot(stations, near[each], 2, nodes, node, 1),
                    )
                    _insert(np.arctan2(x, y), each, azimuths, order)
                placed = used
                if (
                    _cover(weights, near, used, azimuths, order, areas, azimuthal)
                    and _weigh(weights, far, used, scale, gaussian) >= threshold
                ):
                    smoothing[node] = scale
                    for each in range(used):
                        _add(
                            normal,
                            nodes,
                            node,
                            stations,
                            near[each],
                            velocity,
                            precision,
                            weights[each],
                            rows,
                        )
                    break
            scale = scale + step_km if scale < _FINE_STEPS * step_km else scale * _COARSE_GROWTH
    return normal, smoothing


@numba.njit(cache=True, inline="always")
def _dot(frames: Floats, row: int, axis: int, others: Floats, other: int, other_axis: int) -> float:
    """By indices, since slicing an array in the inner loop costs more than the sum itself."""
    return (
        frames[row, axis, 0] * others[other, other_axis, 0]
        + frames[row, axis, 1] * others[other, other_axis, 1]
        + frames[row, axis, 2] * others[other, other_axis, 2]
    )


@numba.njit(cache=True, inline="always")
def _insert(azimuth: float, used: int, azimuths: Floats, order: Integers) -> None:
    place = used
    while place and azimuths[place - 1] > azimuth:
        azimuths[place], order[place] = azimuths[place - 1], order[place - 1]
        place -= 1
    azimuths[place], order[place] = azimuth, used


@numba.njit(cache=True, inline="always")
def _cover(
    weights: Floats,
    near: Integers,
    used: int,
    azimuths: Floats,
    order: Integers,
    areas: Floats,
    azimuthal: bool,
) -> bool:
    """Set the coverage weights, and return whether no gap exceeds 180°."""
    before, widest = azimuths[0] + 2 * np.pi - azimuths[used - 1], 0.0
    for place in range(used):
        after = (azimuths[place + 1] if place + 1 < used else azimuths[0] + 2 * np.pi) - azimuths[
            place
        ]
        sector = (before + after) / 2 + _EVEN_SHARE * 2 * np.pi / used
        weights[order[place]] = sector if azimuthal else areas[near[order[place]]]
        before, widest = after, max(widest, after)
    return widest <= np.pi


@numba.njit(cache=True, inline="always")
def _weigh(weights: Floats, far: Floats, used: int, scale: float, gaussian: bool) -> float:
    """Scale the coverage weights to a mean of one, weigh them by distance; return twice the sum."""
    covered = total = 0.0
    for each in range(used):
        covered += weights[each]
    factor, inverse_square = used / covered, 1 / (scale * scale)
    for each in range(used):
        ratio = far[each] * far[each] * inverse_square
        weights[each] *= factor * (np.exp(-ratio) if gaussian else 1 / (1 + ratio))
        total += weights[each]
    return 2 * total


@numba.njit(cache=True, inline="always")
def _add(
    normal: Floats,
    nodes: Floats,
    node: int,
    stations: Floats,
    row: int,
    velocity: Floats,
    precision: Floats,
    weight: float,
    rows: Floats,
) -> None:
    """Add one station. Its two rows are the velocities of `basis.trend` in the node's axes."""
    radius = EARTH_RADIUS_KM / NANO_PER_MM_PER_KM
    x, y = (
        radius * _dot(stations, row, 2, nodes, node, 0),
        radius * _dot(stations, row, 2, nodes, node, 1),
    )
    xe, ye = _dot(stations, row, 1, nodes, node, 1), -_dot(stations, row, 1, nodes, node, 0)
    xn, yn = -_dot(stations, row, 0, nodes, node, 1), _dot(stations, row, 0, nodes, node, 0)
    spin_e, spin_n = _dot(stations, row, 1, nodes, node, 2), -_dot(stations, row, 0, nodes, node, 2)
    rows[0, 0], rows[0, 1], rows[0, 2], rows[0, 3] = xe, ye, x * xe, y * xe + x * ye
    rows[0, 4], rows[0, 5], rows[0, 6] = y * ye, radius * spin_e, velocity[row, 0]
    rows[1, 0], rows[1, 1], rows[1, 2], rows[1, 3] = xn, yn, x * xn, y * xn + x * yn
    rows[1, 4], rows[1, 5], rows[1, 6] = y * yn, radius * spin_n, velocity[row, 1]
    ee, en, nn = (
        weight * precision[row, 0, 0],
        weight * precision[row, 0, 1],
        weight * precision[row, 1, 1],
    )
    for first in range(6):
        by_east, by_north = (
            rows[0, first] * ee + rows[1, first] * en,
            rows[0, first] * en + rows[1, first] * nn,
        )
        for second in range(first, 7):
            normal[node, first, second] += by_east * rows[0, second] + by_north * rows[1, second]
