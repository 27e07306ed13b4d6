"""The normal distribution of CMA-ES: sampling from it, and adapting it to a ranking.

This is the form of Beyer and Sendhoff (2017), which adapts a square root of the covariance matrix
and so needs no decomposition. Bad samples have negative weights, and the length of each axis has a
faster rate of its own, as in Akimoto and Hansen (2020). Each variable's range is 0 to 1 here.
"""

import math

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, Reals, Record, Table
from nuptial.framework.engine.draws import normal
from nuptial.framework.engine.search import Search, state_of

MOST_CORRELATED = 200  # with more variables than this, only a scale for each is learned
MARGIN = 0.05  # within this distance of a bound, a parabola bends the samples back
LENGTH_RATE = 0.1  # of the diagonal form's, which would disturb the learning of correlations
WIDEST = 1 / 3  # the most that the standard deviation of a variable may be


def usual_population(size: int) -> int:
    """Return the usual number of samples in a generation, for so many variables."""
    return 4 + int(3 * math.log(size))


class Distribution(Record):
    """A normal distribution, and its latest samples. The tables' last row is the evolution path."""

    mean: Reals
    sigma: float
    axes: Table  # a row for each; in the diagonal form, a row has only the axis's length
    normals: Table  # the samples in units of the axes
    steps: Table  # the samples less the mean, in units of `sigma`
    points: Table  # the samples, bent into the bounds
    order: Integers  # of the samples, best first
    # Each of the next three has a weight for each rank.
    mean_weights: Reals
    shape_weights: Reals
    length_weights: Reals
    parents: float  # how many samples the new mean is in effect made of
    widest: float  # the largest standard deviation of a variable

    def set_up(self, mean: Reals, sigma: float, axes: Table, path: Reals, population: int) -> None:
        """Work on `mean` and `axes` in place, with so many samples in a generation."""
        size = len(mean)
        self.mean, self.sigma, self.axes, self.order = mean, sigma, axes, np.arange(population)
        self.normals, self.steps = np.zeros((2, population + 1, size))
        self.points, self.normals[-1] = np.zeros((population, size)), path
        raw = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))
        good, bad = np.maximum(raw, 0), np.minimum(raw, 0)
        good, bad = good / good.sum(), bad / -bad.sum()
        self.mean_weights, self.parents = good, 1 / (good @ good)
        self.shape_weights = self._weights(good, bad, (size + 1) / 2)
        self.length_weights = self._weights(good, bad, 1) * (
            LENGTH_RATE if axes.shape[1] > 1 else 1
        )

    def _weights(self, good: Reals, bad: Reals, unknowns: float) -> Reals:
        """Return the weights of the ranks and of the path, to learn `unknowns` for each axis."""
        size, parents, population = len(self.mean), self.parents, len(good)
        path = 1 / (2 * (unknowns + 1) * (size + 1) ** 0.75 + parents / 2)
        ranks = parents + 1 / parents - 2 + population / (2 * population + 10)
        rate = min(ranks * path, 1 - path)
        return np.append(rate * good + min(rate + path, 0.5) * bad, path)


def round_axes(size: int) -> Table:
    """Return the axes of a distribution that has learned nothing."""
    return np.eye(size) if size <= MOST_CORRELATED else np.ones((size, 1))


@inline_kernel
def _bent(value: float) -> float:
    """Return any number as one from 0 to 1. It is smooth, so an optimum at a bound is no kink."""
    if MARGIN <= value <= 1 - MARGIN:
        return value
    span = 1 + 2 * MARGIN
    inside = abs(value + MARGIN - 2 * span * np.floor((value + MARGIN) / (2 * span) + 0.5))
    if inside < 2 * MARGIN:
        return inside * inside / (4 * MARGIN)
    if span - inside < 2 * MARGIN:
        return 1 - (span - inside) * (span - inside) / (4 * MARGIN)
    return inside - MARGIN


def unbent(point: Reals) -> Reals:
    """Return the numbers nearest to the middle that are bent to `point`."""
    low, high = (2 * np.sqrt(MARGIN * gap) - MARGIN for gap in (point, 1 - point))
    return np.where(point < MARGIN, low, np.where(point > 1 - MARGIN, 1 - high, point))


@kernel
def _find_step(each: Distribution, row: int) -> None:
    axes, normals, step = each.axes, each.normals[row], each.steps[row]
    diagonal = axes.shape[1] == 1
    for k in range(len(step)):
        step[k] = axes[k, 0] * normals[k] if diagonal else 0.0
    for k in range(0 if diagonal else len(step)):
        axis, length = axes[k], normals[k]
        for j in range(len(step)):
            step[j] += length * axis[j]


@kernel
def sample(search: Search, each: Distribution) -> None:
    """Draw a generation into `points`."""
    for row in range(len(each.points)):
        for k in range(len(each.mean)):
            each.normals[row, k] = normal(state_of(search))
        _find_step(each, row)
        for k in range(len(each.mean)):
            each.points[row, k] = _bent(each.mean[k] + each.sigma * each.steps[row, k])


@kernel
def update(each: Distribution, costs: Reals) -> None:
    """Move the distribution towards the samples of the lowest `costs`, and put them in `order`."""
    size, count, order = len(each.mean), len(costs), each.order
    for row in range(count):  # an insertion sort, which is brief to compile
        rank = row
        while rank and costs[order[rank - 1]] > costs[row]:
            order[rank], rank = order[rank - 1], rank - 1
        order[rank] = row
    rate = (each.parents + 2) / (size + each.parents + 5)
    path, length = each.normals[count], 0.0
    for k in range(size):
        drift = shift = 0.0
        for rank in range(count // 2):
            drift += each.mean_weights[rank] * each.normals[order[rank], k]
            shift += each.mean_weights[rank] * each.steps[order[rank], k]
        path[k] = (1 - rate) * path[k] + math.sqrt(rate * (2 - rate) * each.parents) * drift
        each.mean[k] += each.sigma * shift
        length += path[k] * path[k]
    _find_step(each, count)
    _reshape(each)
    damping = 1 + rate + 2 * max(math.sqrt((each.parents - 1) / (size + 1)) - 1, 0.0)
    expected = math.sqrt(size) * (1 - 1 / (4 * size) + 1 / (21 * size * size))
    each.sigma *= math.exp(min(rate / damping * (math.sqrt(length) / expected - 1), 1.0))
    _confine(each)


@kernel
def _reshape(each: Distribution) -> None:
    """Stretch the axes along the good samples and the path, and shrink them along the bad ones."""
    size, count, axes = len(each.mean), len(each.order), each.axes
    kept = 1.0
    for rank in range(count + 1):
        row, squares = each.order[rank] if rank < count else count, 1e-300
        for k in range(size):
            squares += each.normals[row, k] * each.normals[row, k]
        # Bad samples tend to be long, and so does the path while `sigma` is too small.
        scale = math.sqrt(size / squares)
        scale = scale if each.shape_weights[rank] < 0 else min(1.0, 2 * scale)
        for k in range(size):
            each.normals[row, k] *= scale
            each.steps[row, k] *= scale
        kept -= each.shape_weights[rank] / 2
    for k in range(size):
        axis, growth = axes[k], 0.0
        for j in range(len(axis) if len(axis) > 1 else 0):
            axis[j] *= kept
        for rank in range(count + 1):
            row = each.order[rank] if rank < count else count
            along, step = each.normals[row, k], each.steps[row]
            growth += each.length_weights[rank] * (along * along - 1)
            along *= each.shape_weights[rank] / 2
            for j in range(len(axis) if len(axis) > 1 else 0):
                axis[j] += along * step[j]
        growth = math.exp(growth / 2)
        for j in range(len(axis)):
            axis[j] *= growth


@kernel
def _confine(each: Distribution) -> None:
    """Mirror a mean that has passed a bound, and keep the samples from spanning many ranges."""
    axes, size, diagonal = each.axes, len(each.mean), each.axes.shape[1] == 1
    variances, widest = each.steps[len(each.order)], 0.0  # the path's step is no longer needed
    for j in range(size):
        variances[j] = axes[j, 0] * axes[j, 0] if diagonal else 0.0
    for k in range(0 if diagonal else size):
        for j in range(size):
            variances[j] += axes[k, j] * axes[k, j]
    for j in range(size):
        edge = min(max(each.mean[j], -MARGIN), 1 + MARGIN)
        deviation = each.sigma * math.sqrt(variances[j])
        factor = min(1.0, WIDEST / deviation) * (1.0 if edge == each.mean[j] else -1.0)
        each.mean[j], widest = 2 * edge - each.mean[j], max(widest, deviation)
        if factor != 1:
            for k in range(j if diagonal else 0, j + 1 if diagonal else size):
                axes[k, 0 if diagonal else j] *= factor
    each.widest = widest
