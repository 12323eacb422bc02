"""A tile's covariance parameters, by marginal likelihood.

Only the choice of parameters treats the tile as flat, which lets the two velocity components be
solved apart, at a quarter of the cost. The prediction that uses them is exact on the sphere.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from pannon_geo.core.units import Floats

LEAST_NOISE_MM_YR = 0.02
_START_ANGLES = np.radians(np.arange(0, 180, 30))
# Weak log-normal priors: the length in station spacings, and two ratios about 1.
_TYPICAL_SPACINGS, _LENGTH_SPREAD, _ELONGATION_SPREAD, _AMPLITUDE_SPREAD = 10.0, 1.5, 2.5, 3.0
# The optimiser stops on a relative change; the offset makes that a gain in log probability.
_ENOUGH, _OFFSET = 0.03, 1e6


@dataclass(frozen=True)
class Hyperparameters:
    """A Matérn 5/2 field whose x axis lies `angle` radians anticlockwise from the tile's east.

    `lengths_km` and `amplitudes` (mm/yr) are along x and y. `noise` is added to every sigma.
    """

    angle: float
    lengths_km: Floats
    amplitudes: Floats
    noise: float

    @classmethod
    def unpack(cls, values: Floats) -> "Hyperparameters":
        """The amplitudes are packed per unit of length, as the data fix that ratio best."""
        lengths = np.exp(values[1:3])
        return cls(values[0], lengths, np.exp(values[3:5] + values[1:3].mean()), np.exp(values[5]))

    def pack(self) -> Floats:
        lengths = np.log(self.lengths_km)
        return np.array(
            [self.angle, *lengths, *(np.log(self.amplitudes) - lengths.mean()), np.log(self.noise)]
        )


def tune(
    xy_km: Floats, velocity: Floats, variance: Floats, start: Hyperparameters | None = None
) -> Hyperparameters:
    """The most probable parameters, given positions and velocities in the tile's plane."""
    posterior = _Posterior(xy_km, velocity, variance)
    spacing, spread = np.log(posterior.spacing), np.log(posterior.spread)
    if start is None:
        lengths = _TYPICAL_SPACINGS * posterior.spacing * np.array([1.7, 0.6])
        signal = max(posterior.spread**2 - float(np.median(variance)), 0.1 * posterior.spread**2)
        amplitude = signal**0.5
        guesses = [
            Hyperparameters(angle, lengths, np.full(2, amplitude), 0.05 + 0.1 * amplitude)
            for angle in _START_ANGLES
        ]
        start = min(guesses, key=lambda guess: posterior(guess.pack(), gradient=False)[0])
    length, slope = (spacing - 0.3, spacing + 5), (spread - spacing - 10, spread - spacing + 2)
    noise = (np.log(LEAST_NOISE_MM_YR), max(spread + 1, 0))
    bounds = [(None, None), length, length, slope, slope, noise]
    found = minimize(
        posterior,
        start.pack(),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxfun": 60, "ftol": _ENOUGH / _OFFSET},
    )
    return Hyperparameters.unpack(found.x)


class _Posterior:
    """Minus the log posterior of packed parameters, and its gradient."""

    def __init__(self, xy_km: Floats, velocity: Floats, variance: Floats) -> None:
        self.xy, self.variance = xy_km, variance
        plane = np.linalg.qr(np.column_stack([np.ones(len(xy_km)), xy_km]))[0]
        self.velocity = velocity - plane @ (plane.T @ velocity)
        self.spread = max(float(self.velocity.std()), LEAST_NOISE_MM_YR)
        # A broad prior on a plane in each component stands for rotation and uniform strain.
        self.trend = 1e3 * len(xy_km) * (self.spread**2 + np.median(variance)) * plane @ plane.T
        self.spacing = max(float(np.sqrt(12 * xy_km.var(axis=0).mean() / len(xy_km))), 0.1)

    def __call__(self, values: Floats, gradient: bool = True) -> tuple[float, Floats]:
        chosen = Hyperparameters.unpack(values)
        cos, sin = np.cos(chosen.angle), np.sin(chosen.angle)
        turn = np.array([[cos, -sin], [sin, cos]])
        scaled, data = self.xy @ turn * (5**0.5 / chosen.lengths_km), self.velocity @ turn
        dx, dy = (axis[:, None] - axis for axis in scaled.T)
        distance = np.sqrt(dx * dx + dy * dy)
        decay = np.exp(-distance)
        slope = (1 + distance) * decay
        kernel = slope + distance * distance * decay / 3

        cost, derivative = self._prior(values)
        solved, pull = np.empty_like(data), 0.0
        for axis, amplitude in enumerate(chosen.amplitudes):
            matrix = amplitude**2 * kernel + self.trend
            matrix.flat[:: len(matrix) + 1] += self.variance + chosen.noise**2
            root, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
            if failed:
                return 1e12, np.zeros(6)
            solved[:, axis] = lapack.dpotrs(root, data[:, axis], lower=True)[0]
            cost += data[:, axis] @ solved[:, axis] / 2 + np.log(root.diagonal()).sum()
            if gradient:
                inverse_root = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
                weight = inverse_root.T @ inverse_root - np.outer(solved[:, axis], solved[:, axis])
                by_amplitude = amplitude**2 * np.vdot(weight, kernel)
                derivative[[3 + axis, 1, 2]] += by_amplitude * np.array([1, 0.5, 0.5])
                derivative[5] += chosen.noise**2 * np.trace(weight)
                pull = pull + amplitude**2 / 6 * weight
        if gradient:
            pull = pull * slope
            by_x = pull * dx
            ratio = chosen.lengths_km[1] / chosen.lengths_km[0]
            derivative[1:3] += np.vdot(by_x, dx), np.vdot(pull * dy, dy)
            derivative[0] += solved[:, 0] @ data[:, 1] - solved[:, 1] @ data[:, 0]
            derivative[0] -= (ratio - 1 / ratio) * np.vdot(by_x, dy)
        return float(cost + _OFFSET), derivative

    def _prior(self, values: Floats) -> tuple[float, Floats]:
        contrasts = np.array([[0, 0.5, 0.5, 0, 0, 0], [0, 1, -1, 0, 0, 0], [0, 0, 0, 1, -1, 0]])
        spreads = np.array([_LENGTH_SPREAD, _ELONGATION_SPREAD, _AMPLITUDE_SPREAD])
        scores = (contrasts @ values - [np.log(_TYPICAL_SPACINGS * self.spacing), 0, 0]) / spreads
        return float(scores @ scores / 2), (scores / spreads) @ contrasts
