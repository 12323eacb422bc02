"""One Gaussian process on the sphere, for the stations of one tile."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, lapack
from scipy.linalg.blas import dtrmm

from pannon_geo.core.results import draw_normal
from pannon_geo.core.units import EARTH_RADIUS_KM, Floats, Mask
from pannon_geo.geodesy.fields.basis import TENSOR, Points, observe, rigid_motions, trend
from pannon_geo.geodesy.fields.tuning import Hyperparameters, tune

# A sound station exceeds this chi-square, of two degrees of freedom, once in 22,000 times.
BAD_CHI_SQUARE = 20.0
# The prior of the uniform strain is never narrower than this share of its error variance.
_LEAST_STRAIN_PRIOR = 0.3
_SCREENING_ROUNDS, _LEAST_KEPT, _NODES_AT_ONCE, _WAVES = 4, 6, 96, 192


@dataclass(frozen=True)
class Tile:
    """Stations around a `centre` frame (3, 3), and the parameters tuned to them."""

    centre: Floats
    points: Points
    velocity: Floats
    covariance: Floats
    parameters: Hyperparameters | None = None

    def only(self, rows: Mask) -> "Tile":
        return replace(
            self,
            points=self.points[rows],
            velocity=self.velocity[rows],
            covariance=self.covariance[rows],
        )

    def tuned(self) -> "Tile":
        """With parameters fitted to what a rigid rotation and a uniform strain leave over."""
        local = self.points.seen_from(self.centre)
        design = trend(local)[:, :2].reshape(-1, 6)
        rest = self.velocity.ravel() - design @ np.linalg.lstsq(design, self.velocity.ravel())[0]
        level = (rest.reshape(-1, 1, 2) @ local.frame[:, :2, :2])[:, 0]
        variance = np.trace(self.covariance, axis1=1, axis2=2) / 2
        return replace(
            self,
            parameters=tune(EARTH_RADIUS_KM * local.up[:, :2], level, variance, self.parameters),
        )


def screen(tile: Tile) -> tuple[Tile, Mask, Floats]:
    """Tune a tile, and drop the stations that the others mispredict, the worst first.

    Returns the tile without them, which stations stay, and each one's leave-one-out residual.
    """
    kept, residuals = np.ones(len(tile.points), dtype=bool), np.zeros_like(tile.velocity)
    current = tile.tuned()
    for _ in range(_SCREENING_ROUNDS):
        bad, residuals[kept] = Process(current).outliers()
        if not bad.any():
            break
        kept[np.flatnonzero(kept)[bad]] = False
        current = current.only(~bad).tuned()
    return current, kept, residuals


def _trend_covariance(normal: Floats, projected: Floats) -> Floats:
    """The rotation has a flat prior; the uniform strain one about zero, of the most likely size."""
    # A trace of damping makes an unconstrained strain very uncertain instead of singular.
    damping = np.diag([0, 0, 1e-10, 1e-10, 1e-10, 1e-10])
    flat = np.linalg.inv(normal + damping)
    strain, error = (flat @ projected)[TENSOR], flat[TENSOR, TENSOR]
    least = _LEAST_STRAIN_PRIOR * np.linalg.eigvalsh(error)[1]
    priors = np.geomspace(least, least + 2 * strain @ strain, 30)[:, None, None] * np.diag(
        [1, 0.5, 1]
    )
    costs = np.linalg.slogdet(error + priors)[1] + np.linalg.solve(error + priors, strain) @ strain
    damping[TENSOR, TENSOR] = np.linalg.inv(priors[costs.argmin()])
    return np.linalg.inv(normal + damping)


def _waves(spacing: float) -> tuple[Floats, Floats]:
    """Wave vectors and heights that add up to the Matérn 5/2 spectrum, in scaled lengths.

    They are spread evenly in lg k, and reach well past what stations of this spacing can see.
    """
    edges = np.geomspace(0.1, np.clip(10 / max(spacing, 1e-9), 30, 3000), _WAVES + 1)
    beyond = (1 + np.append(0, edges[1:]) ** 2) ** -2.5
    angle = np.pi * (5**0.5 - 1) / 2 * np.arange(_WAVES)
    vectors = np.sqrt(edges[1:] * edges[:-1]) * np.array([np.cos(angle), np.sin(angle)])
    return vectors.T, np.sqrt(-np.diff(beyond))


class Process:
    """A tuned tile, solved: a rigid rotation, a uniform strain, and the field about them."""

    def __init__(self, tile: Tile) -> None:
        assert tile.parameters is not None
        chosen, count = tile.parameters, len(tile.points)
        cos, sin = np.cos(chosen.angle), np.sin(chosen.angle)
        self.tile, self.axes = (
            tile,
            np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ tile.centre,
        )
        # The third axis and the third motion matter only in tiles of continental size.
        self.scale = 5**0.5 / np.append(chosen.lengths_km, chosen.lengths_km.prod() ** 0.5)
        self.amplitudes = np.append(chosen.amplitudes, chosen.amplitudes.prod() ** 0.5)
        self.stations = tile.points.seen_from(self.axes)
        self.motions = (rigid_motions(self.stations)[:, :2] * self.amplitudes).reshape(-1, 3)
        self.noise = tile.covariance + chosen.noise**2 * np.eye(2)

        kernel = self._kernel(self.stations, self.stations)[0]
        matrix = (self.motions @ self.motions.T).reshape(count, 2, count, 2) * kernel[
            :, None, :, None
        ]
        matrix[np.arange(count), :, np.arange(count), :] += self.noise
        root = cholesky(matrix.reshape(2 * count, -1), lower=True, check_finite=False)
        self.whiten = lapack.dtrtri(root, lower=True)[0]
        self.design = self.whiten @ trend(self.stations)[:, :2].reshape(-1, 6)
        normal = self.design.T @ self.design
        data = self.whiten @ tile.velocity.ravel()
        self.trend_covariance = _trend_covariance(normal, self.design.T @ data)
        self.trend = self.trend_covariance @ (self.design.T @ data)
        self.rest = data - self.design @ self.trend

    def _scaled(self, points: Points) -> Floats:
        return EARTH_RADIUS_KM * (points.up - [0, 0, 1]) * self.scale

    def _kernel(self, first: Points, second: Points) -> tuple[Floats, Floats, Floats]:
        """Matérn 5/2; the factor that turns a scaled offset into its gradient; and its decay."""
        a, b = self._scaled(first), self._scaled(second)
        squares = np.maximum((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T, 0)
        distance = np.sqrt(squares)
        decay = np.exp(-distance)
        slope = (1 + distance) * decay
        return slope + squares * decay / 3, -slope / 3, decay

    def _offsets_along(self, first: Points, second: Points) -> Floats:
        """The scaled offsets from the second points, along the first ones' east and north."""
        directions = np.moveaxis(first.frame[:, :2] * self.scale, 1, 0)
        return (directions * self._scaled(first)).sum(axis=-1)[
            ..., None
        ] - directions @ self._scaled(second).T

    def _with_stations(self, nodes: Points) -> Floats:
        """The covariance (6, nodes, 2 × stations) of the observables with the velocities."""
        kernel, slope, _ = self._kernel(nodes, self.stations)
        d_east, d_north = slope * self._offsets_along(nodes, self.stations)
        east, north, spin = (
            np.moveaxis(rigid_motions(nodes) * self.amplitudes, 1, 0) @ self.motions.T
        )
        kernel, d_east, d_north = (np.repeat(each, 2, axis=1) for each in (kernel, d_east, d_north))
        return observe(kernel, d_east, d_north, (east, north, spin))

    def _loadings(self, nodes: Points) -> Floats:
        """The observables (6, nodes, motion, part) per unit of each motion's rate and gradient."""
        east, north, spin = np.moveaxis(rigid_motions(nodes) * self.amplitudes, 1, 0)[..., None]
        rate, d_east, d_north = np.eye(3)
        return observe(rate, d_east, d_north, (east, north, spin))

    def _condition(self, cross: Floats, basis: Floats, prior: Floats) -> tuple[Floats, Floats]:
        """Mean and covariance of groups of quantities: (k, m, 2n), (m, k, 6), (m, k, k)."""
        flat = dtrmm(
            1.0, self.whiten, cross.reshape(-1, cross.shape[-1]).T, lower=True, overwrite_b=True
        ).T
        reduced = flat.reshape(cross.shape).transpose(1, 0, 2)
        unexplained = basis - (flat @ self.design).reshape(*cross.shape[:2], 6).transpose(1, 0, 2)
        covariance = prior - reduced @ reduced.transpose(0, 2, 1)
        covariance += unexplained @ self.trend_covariance @ unexplained.transpose(0, 2, 1)
        return basis @ self.trend + reduced @ self.rest, covariance

    def predict(self, points: Points) -> tuple[Floats, Floats]:
        """The observables (n, 6) and their covariances (n, 6, 6)."""
        nodes = points.seen_from(self.axes)
        directions = nodes.frame[:, :2] * self.scale
        parts = np.zeros((len(nodes), 1, 3, 3))
        parts[:, 0, 0, 0], parts[:, 0, 1:, 1:] = 1, directions @ directions.transpose(0, 2, 1) / 3
        loadings = np.moveaxis(self._loadings(nodes), 0, 2)
        prior, basis = (loadings @ parts @ np.swapaxes(loadings, 2, 3)).sum(axis=1), trend(nodes)
        blocks = (
            slice(start, start + _NODES_AT_ONCE) for start in range(0, len(nodes), _NODES_AT_ONCE)
        )
        solved = [
            self._condition(self._with_stations(nodes[rows]), basis[rows], prior[rows])
            for rows in blocks
        ]
        means, covariances = zip(*solved, strict=True)
        return np.concatenate(means), np.concatenate(covariances)

    def simulate(
        self, points: Points, draws: int, blanks: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """The tensors (n, 3), fields of their errors (n, 3, draws), and those of noise alone.

        Each error is what this process gets wrong about a field of random waves from its own
        spectrum, seen through the stations' noise. Each of the `blanks` is the strain that it makes
        of that noise on rigid ground. The cost is linear in the points, and the same generator
        gives the same fields wherever they are asked for.
        """
        count, sites = len(self.stations), self._scaled(self.stations)[:, :2]
        waves, heights = _waves(float(np.ptp(sites, axis=0).min()) / np.sqrt(count))
        weights = rng.standard_normal((2 * len(waves), 3 * draws), dtype=np.float32)
        weights *= np.tile(heights, 2)[:, None]
        phase = sites @ waves.T
        rates = (np.hstack([np.cos(phase), np.sin(phase)]) @ weights).reshape(count, 3, draws)
        seen = self.motions.reshape(count, 2, 3) @ rates
        noise = np.linalg.cholesky(self.noise) @ rng.standard_normal((count, 2, draws))
        trends = draw_normal(rng, np.zeros(6), self.trend_covariance, draws).T
        seen = self.whiten @ (seen + noise).reshape(-1, draws) + self.design @ trends
        blank = self.whiten @ noise[..., :blanks].reshape(2 * count, -1)
        false_trends = self.trend_covariance @ self.design.T @ blank
        pulls = self.whiten.T @ np.column_stack(
            [self.rest, blank - self.design @ false_trends, seen]
        )
        trends = np.column_stack([self.trend, false_trends, -trends])

        mean, fields = np.empty((len(points), 3)), np.empty((len(points), 3, blanks + draws), "f4")
        for start in range(0, len(points), _NODES_AT_ONCE):
            rows = slice(start, start + _NODES_AT_ONCE)
            nodes = points[rows].seen_from(self.axes)
            fitted = np.moveaxis(self._with_stations(nodes)[TENSOR] @ pulls, 0, 1)
            fitted += trend(nodes)[:, TENSOR] @ trends
            phase = (self._scaled(nodes)[:, :2] @ waves.T).astype(np.float32)
            steepness = np.tile((nodes.frame[:, :2, :2] * self.scale[:2]) @ waves.T, 2)
            slopes = (
                steepness.astype(np.float32) * np.hstack([-np.sin(phase), np.cos(phase)])[:, None]
            )
            gradients = (slopes.reshape(-1, len(weights)) @ weights).reshape(len(nodes), 6, draws)
            # The tensor depends only on the gradients of the three motions' rates.
            loadings = self._loadings(nodes)[TENSOR, ..., 1:].transpose(1, 0, 3, 2)
            fitted[..., -draws:] -= loadings.reshape(-1, 3, 6) @ gradients
            mean[rows], fields[rows] = fitted[..., 0], fitted[..., 1:]
        return mean, fields[..., blanks:], fields[..., :blanks]

    def residuals(self) -> Floats:
        """The stations' velocities less the field's."""
        return (self.noise @ (self.whiten.T @ self.rest).reshape(-1, 2, 1))[..., 0]

    def outliers(self) -> tuple[Mask, Floats]:
        """The stations that fail when left out, and every station's residual when it is."""
        count = len(self.stations)
        fitted = self.whiten.T @ self.design
        precision = self.whiten.T @ self.whiten - fitted @ self.trend_covariance @ fitted.T
        pull, own = self.whiten.T @ self.rest, np.arange(count)
        bad, residuals, limit = np.zeros(count, dtype=bool), np.zeros((count, 2)), None
        while True:
            blocks = precision.reshape(count, 2, count, 2)[own, :, own, :][~bad] + 1e-9 * np.eye(2)
            pulls = pull.reshape(-1, 2)[~bad]
            residuals[~bad] = left_out = np.linalg.solve(blocks, pulls[..., None])[..., 0]
            scores = (left_out * pulls).sum(axis=1)
            # Blunders inflate the fitted noise, which would hide all but the worst of them.
            limit = limit or BAD_CHI_SQUARE * float(np.clip(np.median(scores) / np.log(4), 0.3, 1))
            stated = np.linalg.solve(
                self.tile.covariance[~bad] + 0.01 * np.eye(2), left_out[..., None]
            )
            scores[(left_out * stated[..., 0]).sum(axis=1) < BAD_CHI_SQUARE] = 0
            if scores.max() < limit or len(scores) <= max(_LEAST_KEPT, 0.8 * count):
                return bad, residuals
            worst = own[~bad][scores.argmax()]
            rows = slice(2 * worst, 2 * worst + 2)
            gain = precision[:, rows] @ np.linalg.inv(precision[rows, rows])
            pull, precision, bad[worst] = (
                pull - gain @ pull[rows],
                precision - gain @ precision[rows],
                True,
            )
