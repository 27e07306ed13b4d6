"""A surrogate: a model of the cost, fitted to the solutions that were evaluated.

It is a Gaussian process whose covariance is a sum of parts: a slope, three ever freer quadratics, a
radial basis, and two kinds of noise. Their variances are fitted by MacKay's fixed-point rule, so
the model is an exact quadratic where the cost is one, and a smooth trend where the cost is rugged.
"""

import numpy as np
from scipy.linalg import lapack

from nuptial.framework.compiled.record import Reals, Table

SLOPE, BOWL, SEPARABLE, QUADRATIC, RADIAL, NOISE, HIGH_NOISE = range(7)
FIRST_VARIANCES = 1.0, 1.0, 0.3, 0.3, 0.1, 0.01, 0.01
LEAST_VARIANCE = 1e-11  # as a share of the prior's largest, which keeps the matrix invertible
ROUNDS = 2  # of the fixed-point rule in each fit; the next fit goes on from there


class Model:
    """A model of `costs` at `points`, which lie at a distance of about 1 from the origin.

    Args:
        points: A row for each.
        costs: A finite number for each.
        variances: Those of the parts, which are improved in place.
    """

    def __init__(self, points: Table, costs: Reals, variances: Reals) -> None:
        self.points, self.least = points, costs.min()
        self.unit = np.median(costs - self.least) or np.ptp(costs) or 1.0
        costs = np.minimum((costs - self.least) / self.unit, 1e6)
        parts, noises = self._parts(points), np.array([np.ones(len(costs)), costs**2])
        for _ in range(ROUNDS):
            self.variances = variances.copy()
            matrix = np.tensordot(variances[:NOISE], parts, 1) + 1 + variances.max()
            diagonal = np.einsum("ii->i", matrix)
            diagonal += variances[NOISE:] @ noises + LEAST_VARIANCE * diagonal
            inverse = np.tril(lapack.dpotri(lapack.dpotrf(matrix, lower=True)[0], lower=True)[0])
            inverse += np.tril(inverse, -1).T
            self.weights = weights = inverse @ costs
            seen = np.append(parts @ weights @ weights, noises @ weights**2)
            expected = np.append(np.tensordot(parts, inverse, 2), noises @ np.diag(inverse))
            variances *= np.clip(seen / np.maximum(expected, 1e-300), 0.03, 30)
            np.clip(variances, LEAST_VARIANCE * max(variances.max(), 1), 1e9, out=variances)

    def _parts(self, points: Table) -> Reals:
        """Return each part's covariances between some points and the model's own."""
        own, products = self.points, points @ self.points.T
        here, there = (points**2).sum(1)[:, None], (own**2).sum(1)
        radial = np.exp(products - (here + there) / 2)
        separable = points**2 @ own.T**2 * own.shape[1]
        return np.array([products, here * there, separable, products**2, radial])

    def __call__(self, points: Table) -> Reals:
        """Return the costs that it expects."""
        covariances = np.tensordot(self.variances[:NOISE], self._parts(points), 1)
        constant = (1 + self.variances.max()) * self.weights.sum()
        return self.least + self.unit * (covariances @ self.weights + constant)

    def derivatives(self) -> tuple[Reals, Table]:
        """Return the gradient and the Hessian at the origin."""
        points, weights, variances = self.points, self.weights, self.variances
        squares, size = (points**2).sum(1), points.shape[1]
        radial = variances[RADIAL] * weights * np.exp(-squares / 2)
        gradient = (variances[SLOPE] * weights + radial) @ points
        hessian = points.T * (2 * variances[QUADRATIC] * weights + radial) @ points
        diagonal = 2 * variances[SEPARABLE] * size * weights @ points**2
        diagonal += 2 * variances[BOWL] * weights @ squares - radial.sum()
        return self.unit * gradient, self.unit * (hessian + np.diag(diagonal))
