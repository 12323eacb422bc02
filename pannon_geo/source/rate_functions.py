"""Six moment-tensor rate functions, and their factors: a tensor and a source time function."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from pannon_geo.core.units import Floats
from pannon_geo.geometry import moment_tensor
from pannon_geo.models.waveforms import Complexes

# A further sample of the time function must lower χ² by this much, or by this share of the signal.
_SAMPLE_COST, _SAMPLE_SHARE = 4.0, 5e-5
# The L1 norm is rounded off within this many sigmas of zero.
_ROUNDING = 0.05


@dataclass(frozen=True)
class RateFunctions:
    """`values` (6, time) is the moment released at each sample, in N·m.

    `root` is the symmetric root of their normal matrix, which turns a difference of rate functions
    into independent errors of unit variance. It gives no weight to what lies outside the band.
    """

    values: Floats
    root: Floats
    right: Floats

    def damped(self) -> Floats:
        """The part that the data determine well, for drawing."""
        normal = self.root @ self.root
        damping = 1e-3 * np.linalg.norm(normal, 2) * np.eye(len(normal))
        return np.linalg.solve(normal + damping, self.right).reshape(6, -1)


def shifts(times_s: Floats, frequency_hz: Floats) -> Complexes:
    """The spectrum of a unit impulse at each time."""
    return np.exp(-2j * np.pi * np.outer(times_s, frequency_hz))


def invert_rates(kernels: Complexes, data: Complexes, impulses: Complexes) -> RateFunctions:
    """Least squares for six independent time series, from weighted kernels and data.

    The samples are evenly spaced, so the normal matrix depends only on their lag.
    """
    count = len(impulses)
    by_frequency = np.moveaxis(kernels, -1, 0)
    products = np.swapaxes(by_frequency.conj(), 1, 2) @ by_frequency
    later = impulses * impulses[0].conj()
    by_lag = np.tensordot(np.concatenate([later[:0:-1].conj(), later]), products, 1).real
    lags = np.arange(count) - np.arange(count)[:, None] + count - 1
    normal = by_lag[lags].transpose(2, 0, 3, 1).reshape(6 * count, -1)
    right = ((kernels.conj() * data[:, None]).sum(axis=0) @ impulses.conj().T).real.ravel()
    strengths, axes = np.linalg.eigh(normal)
    kept = strengths > 1e-10 * strengths[-1]
    strengths, axes = strengths[kept], axes[:, kept]
    values = axes @ (axes.T @ right / strengths)
    return RateFunctions(values.reshape(6, count), axes * np.sqrt(strengths) @ axes.T, right)


def factorise(rates: RateFunctions) -> tuple[Floats, Floats]:
    """The tensor m in N·m and the shares s ≥ 0 that minimise ‖root (rates − m sᵀ)‖₁ (Wéber 2009).

    The residual is measured in the rate functions' own errors: band-limited data do not hold their
    mean, and a plain difference would lose the moment and its sign. For the same reason s could
    gain a broad base at no cost, so it is confined to the span about its middle sample that the
    data demand. The norm is minimised by reweighted least squares, in turn over m and s.
    """
    count = rates.values.shape[1]
    target = rates.root @ rates.values.ravel()
    root = rates.root.reshape(-1, 6, count)

    def tensor_for(shares: Floats, weight: Floats) -> Floats:
        return np.linalg.lstsq(root @ shares * weight[:, None], target * weight, rcond=None)[0]

    shares, weight = np.eye(count)[count // 2], np.ones(len(target))
    for _ in range(3):
        tensor = tensor_for(shares, weight)
        shares = _non_negative(tensor @ root, target, shares)
    span = _significant_span(tensor @ root, target)
    shares, norm = np.eye(count)[count // 2], np.inf
    for _ in range(40):
        design = (tensor @ root)[:, span] * weight[:, None]
        shares[span] = _non_negative(design, target * weight, shares[span])
        tensor = tensor_for(shares, weight)
        residual = np.maximum(np.abs(target - root @ shares @ tensor), _ROUNDING)
        if residual.sum() > norm * (1 - 1e-5):
            break
        weight, norm = residual**-0.5, residual.sum()
    return tensor * shares.sum(), shares / shares.sum()


def _non_negative(design: Floats, target: Floats, fallback: Floats) -> Floats:
    shares = nnls(design, target, maxiter=50 * design.shape[1])[0]
    return shares if shares.any() else fallback


def _significant_span(design: Floats, target: Floats) -> slice:
    basis, design = np.linalg.qr(design)
    target, middle = basis.T @ target, len(design) // 2
    cost = max(_SAMPLE_COST, _SAMPLE_SHARE * target @ target)

    def misfit(span: slice) -> float:
        return nnls(design[:, span], target, maxiter=50 * len(design))[1] ** 2

    spans = [slice(a, b + 1) for a in range(middle + 1) for b in range(middle, len(design))]
    spans.sort(key=lambda span: span.stop - span.start)
    least, best, score = misfit(spans[-1]), spans[0], math.inf
    for span in spans:
        penalty = cost * (span.stop - span.start)
        if least + penalty >= score:
            break
        if (own := misfit(span) + penalty) < score:
            best, score = span, own
    return best


def duration(times_s: Floats, shares: Floats) -> float:
    """The base of the triangle that has the function's variance, √24 σ.

    A band holds little of a short pulse but its variance. What an impulse between two samples
    would have is taken off.
    """
    step, centroid = times_s[1] - times_s[0], shares @ times_s
    between = (centroid - times_s[0]) / step % 1
    variance = shares @ (times_s - centroid) ** 2 - between * (1 - between) * step**2
    return math.sqrt(24 * variance) if variance > 1e-9 * step**2 else 0.0


def sample_times(band: tuple[float, float], tensor: Floats, longest_s: float | None) -> Floats:
    """Times about the centroid, six to the shortest period.

    By default they span ten times the usual duration for the moment, 4.5e-6 M0^⅓ s (Ekström,
    Nettles and Dziewoński 2012), and 1 s at least; but no more than the longest period.
    """
    usual = 4.5e-6 * float(moment_tensor.scalar_moment(tensor)) ** (1 / 3)
    half = (longest_s or min(max(10 * usual, 1.0), 1 / band[0])) / 2
    count = int(np.clip(round(6 * band[1] * half), 2, 10))
    return np.linspace(-half, half, 2 * count + 1)
