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
    east, north, up = np.moveaxis(points.frame, -2, 0)
    about_axes = np.stack([north, -east, up / EARTH_RADIUS_KM], axis=-2)
    return np.stack([about_axes[..., 1], -about_axes[..., 0], about_axes[..., 2]], axis=-1)


def observe(
    rate: Floats, d_east: Floats, d_north: Floats, motion: tuple[Floats, Floats, Floats]
) -> Floats:
    """The observables, along a new first axis, of a rigid `motion` times a varying `rate`."""
    east, north, spin = motion
    # Written in place, as these are the largest arrays of a prediction.
    found = np.empty((6, *np.broadcast_shapes(np.shape(rate), np.shape(east))))
    ve, vn, exx, exy, eyy, rotation = (found[row, ...] for row in range(6))
    np.multiply(d_north, east, out=exx)
    np.multiply(d_east, north, out=eyy)
    np.add(eyy, exx, out=exy)
    np.subtract(eyy, exx, out=rotation)
    found[3::2] *= 0.5
    rotation += rate * spin
    for out, factors in (
        (ve, (rate, east)),
        (vn, (rate, north)),
        (exx, (d_east, east)),
        (eyy, (d_north, north)),
    ):
        np.multiply(*factors, out=out)
    found[2:] *= NANO_PER_MM_PER_KM
    return found


def trend(points: Points) -> Floats:
    """The observables (..., 6, 6) of a rigid rotation and a uniform strain about the axes' centre.

    The parameters are ve, vn, exx, exy, eyy and the rotation at the centre itself.
    """
    motions = rigid_motions(points)
    along_x, along_y, spin = (tuple(np.moveaxis(motions[..., each], -1, 0)) for each in range(3))
    one = np.ones(points.frame.shape[:-2])
    constant = (one, 0 * one, 0 * one)
    # The coordinates x and y in thousands of km, with their gradients east and north.
    east, north, up = np.moveaxis(points.frame, -2, 0) / NANO_PER_MM_PER_KM
    x, y = ((EARTH_RADIUS_KM * up[..., each], east[..., each], north[..., each]) for each in (0, 1))
    columns = [
        observe(*constant, along_x),
        observe(*constant, along_y),
        observe(*x, along_x),
        observe(*y, along_x) + observe(*x, along_y),
        observe(*y, along_y),
        observe(*constant, spin) * EARTH_RADIUS_KM / NANO_PER_MM_PER_KM,
    ]
    return np.moveaxis(np.stack(columns, axis=-1), 0, -2)
