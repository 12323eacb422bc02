"""A tile's covariance parameters, by marginal likelihood.

Only the choice of parameters treats the tile as flat, which lets the two velocity components be
solved apart, at a quarter of the cost. The prediction that uses them is exact on the sphere.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dsyr, dtrsv
from scipy.optimize import minimize

from pannon_geo.core.units import Floats
from pannon_geo.geodesy.fields.matrices import in_place, matern

LEAST_NOISE_MM_YR = 0.02
_START_ANGLES = np.radians(np.arange(0, 180, 30))
# Weak log-normal priors: the length in station spacings, and two ratios about 1.
_TYPICAL_SPACINGS, _SPREADS = 10.0, np.array([1.5, 2.5, 3.0])
_CONTRASTS = (
    np.array([[0, 0.5, 0.5, 0, 0, 0], [0, 1, -1, 0, 0, 0], [0, 0, 0, 1, -1, 0]]) / _SPREADS[:, None]
)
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
        self.variance, count = variance, len(variance)
        dx, dy = (axis[:, None] - axis for axis in xy_km.T)
        # Every squared distance, however turned and scaled, is a sum of these.
        self.products = np.array([dx * dx, 2 * dx * dy, dy * dy]).reshape(3, -1)
        # Lets one triangle of a symmetric matrix stand for both in a sum.
        self.fold = (2 * np.tri(count).T - np.eye(count)).ravel()
        plane = np.linalg.qr(np.column_stack([np.ones(len(xy_km)), xy_km]))[0]
        self.velocity = velocity - plane @ (plane.T @ velocity)
        self.spread = max(float(self.velocity.std()), LEAST_NOISE_MM_YR)
        # A broad prior on a plane in each component stands for rotation and uniform strain.
        self.trend = 1e3 * len(xy_km) * (self.spread**2 + np.median(variance)) * plane @ plane.T
        self.spacing = max(float(np.sqrt(12 * xy_km.var(axis=0).mean() / len(xy_km))), 0.1)
        self.typical = np.array([np.log(_TYPICAL_SPACINGS * self.spacing), 0, 0]) / _SPREADS

    def __call__(self, values: Floats, gradient: bool = True) -> tuple[float, Floats]:
        # Scalars and few calls, since all else that runs here keeps other threads waiting.
        angle, log_x, log_y, slope_x, slope_y, log_noise = values.tolist()
        cos, sin, count = math.cos(angle), math.sin(angle), len(self.variance)
        along, across = 5 * math.exp(-2 * log_x), 5 * math.exp(-2 * log_y)
        powers = np.exp([2 * slope_x + log_x + log_y, 2 * slope_y + log_x + log_y])
        noise, cc, cs, ss = math.exp(2 * log_noise), cos * cos, cos * sin, sin * sin
        # As weights of the products: the squared distance's change with the angle, and its parts.
        metric = np.array([[-2 * cs, cc - ss, 2 * cs], [cc, cs, ss], [ss, -cs, cc]])
        metric *= [[along - across], [along], [across]]
        kernel, slope = matern((metric[1] + metric[2]) @ self.products)
        data = np.array([[cos, sin], [-sin, cos]]) @ self.velocity.T

        flat = powers[:, None] * kernel
        flat += self.trend.ravel()
        diagonals, matrices = flat[:, :: count + 1], flat.reshape(2, count, count)
        diagonals += self.variance + noise
        solved = np.empty_like(data)
        for axis in range(2):
            try:
                if axis and powers[0] == powers[1]:
                    matrices[1] = matrices[0]
                else:
                    in_place("dpotrf", matrices[axis].T)
            except np.linalg.LinAlgError:
                return 1e12, np.zeros(6)
            root = matrices[axis].T
            solved[axis] = dtrsv(root, dtrsv(root, data[axis], lower=True), lower=True, trans=1)
        scores, crossed = _CONTRASTS @ values - self.typical, solved @ data.T
        cost = float((scores @ scores + crossed.trace()) / 2 + np.log(diagonals).sum() + _OFFSET)
        derivative = scores @ _CONTRASTS
        if not gradient:
            return cost, derivative

        for matrix, own in zip(matrices, solved, strict=True):
            in_place("dpotri", matrix.T)
            dsyr(-1.0, own, a=matrix.T, lower=True, overwrite_a=True)
        flat *= self.fold
        by_amplitude, pull = powers * (flat @ kernel), powers @ flat
        pull *= slope
        by_metric = metric @ (self.products @ pull) / 6
        derivative[0] += crossed[0, 1] - crossed[1, 0] - by_metric[0] / 2
        derivative[1:3] += by_metric[1:] + by_amplitude.sum() / 2
        derivative[3:5] += by_amplitude
        derivative[5] += noise * diagonals.sum()
        return cost, derivative
