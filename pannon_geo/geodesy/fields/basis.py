"""Velocity fields as sums of rigid rotations whose rates vary from place to place.

A rigid rotation has no strain, so the strain of u(x) times one is just the gradient of u times its
velocity. That holds exactly on the sphere, with no curvature terms to forget.
"""

from dataclasses import dataclass

import numpy as np

from pannon_geo.core.units import EARTH_RADIUS_KM, NANO_PER_MM_PER_KM, Floats
from pannon_geo.geometry import sphere

# The observables, which every method estimates at a point, are ve, vn, exx, exy, eyy and rotation.
TENSOR = slice(2, 5)
# Each is a sum of products: a rate, or its gradient east or north, times a rigid motion's velocity
# east or north or its spin.
_PRODUCTS = np.zeros((6, 3, 3))
_PRODUCTS[0, 0, 0] = _PRODUCTS[1, 0, 1] = 1
_PRODUCTS[2, 1, 0] = _PRODUCTS[4, 2, 1] = _PRODUCTS[5, 0, 2] = NANO_PER_MM_PER_KM
_PRODUCTS[3, 1, 1] = _PRODUCTS[3, 2, 0] = _PRODUCTS[5, 1, 1] = NANO_PER_MM_PER_KM / 2
_PRODUCTS[5, 2, 0] = -NANO_PER_MM_PER_KM / 2


@dataclass(frozen=True)
class Points:
    """Positions with their local axes: `frame` (n, 3, 3) has the rows east, north and up."""

    frame: Floats

    @classmethod
    def at(cls, lon: Floats, lat: Floats) -> "Points":
        up = sphere.unit_vectors(lon, lat)[..., None, :]
        return cls(np.concatenate([sphere.east_north(lon, lat), up], axis=-2))

    @classmethod
    def towards(cls, vectors: Floats) -> "Points":
        return cls.at(*sphere.lon_lat(vectors))

    @property
    def up(self) -> Floats:
        return self.frame[..., 2, :]

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, rows: np.ndarray | slice) -> "Points":
        return Points(self.frame[rows])

    def seen_from(self, centre: Floats) -> "Points":
        """In the axes of one frame (3, 3), or of a frame for each point."""
        return Points(self.frame @ np.swapaxes(centre, -1, -2))


def rigid_motions(points: Points) -> Floats:
    """Velocity east and north, and rotation per km, of three rigid motions: shape (..., 3, 3).

    The first two move the centre of the axes along x and y at unit speed; the third spins about it.
    """
    signs = np.outer([1, -1, 1 / EARTH_RADIUS_KM], [1, -1, 1])
    return points.frame[..., [[1], [0], [2]], [1, 0, 2]] * signs


def loadings(points: Points) -> Floats:
    """The observables (..., 6, 3, 3) per unit of a rate and its two gradients, for each motion."""
    found = _PRODUCTS.reshape(18, 3) @ rigid_motions(points)
    return found.reshape(*found.shape[:-2], 6, 3, 3)


def trend(points: Points) -> Floats:
    """The observables (..., 6, 6) of a rigid rotation and a uniform strain about the axes' centre.

    The parameters are ve, vn, exx, exy, eyy and the rotation at the centre itself.
    """
    shape = points.frame.shape[:-2]
    # The coordinates x and y in thousands of km, with their gradients east and north.
    xy = points.frame[..., [2, 0, 1], :2] * [[EARTH_RADIUS_KM], [1], [1]] / NANO_PER_MM_PER_KM
    rates = np.zeros((*shape, 3, 3, 6))
    rates[..., 0, [0, 1, 2], [0, 1, 5]] = 1, 1, EARTH_RADIUS_KM / NANO_PER_MM_PER_KM
    rates[..., 0, 2:4] = rates[..., 1, 3:5] = xy
    return loadings(points).reshape(*shape, 6, 9) @ rates.reshape(*shape, 9, 6)
