"""Real numbers, each within its own bounds."""

from typing import Any

import numpy as np

from nuptial.encodings.integers import bounds_data, within_bounds
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.component import Component, parameter
from nuptial.framework.encoding import Encoding, MoveKind
from nuptial.framework.engine.moves import SET, SWAP, Solution
from nuptial.framework.registry import register

DECADES = 8


@kernel
def _draw_step(search: Any, x: Solution, reach: float, data: Any) -> tuple[int, int, float]:
    """A step of any scale, so that one move serves to explore and to polish."""
    if not len(data.open):
        return SWAP, 0, 0.0
    i = data.open[search.integer(len(data.open))]
    low, high = data.low[i], data.high[i]
    scale = (high - low) * reach * 10.0 ** (-DECADES * search.random() ** 2)
    step = scale * (2 * search.random() - 1)
    if x[i] == (high if step > 0 else low):
        step = -step
    return SET, i, min(max(x[i] + step, low), high)


class Reals(Encoding):
    """`size` real numbers from `low` to `high`. The bounds may be arrays."""

    name = "reals"
    dtype = np.float64
    moves = {"set": MoveKind(SET, draw=_draw_step, finest=1e-6)}
    crossovers = ("simulated-binary", "blend", "uniform")
    valid = staticmethod(within_bounds)

    def __init__(self, size: int, low: Any, high: Any) -> None:
        super().__init__(size, low, high)
        self.data = bounds_data(self)

    def keys(self, x: Solution, rng: np.random.Generator) -> Solution:
        return (x - self.low) / np.where(self.low < self.high, self.high - self.low, 1)

    def from_keys(self, keys: Solution) -> Solution:
        return np.minimum(self.low + keys * (self.high - self.low), self.high)


def _bounded(search: Any, x: Solution) -> Solution:
    return np.minimum(np.maximum(x, search.space.low), search.space.high)


@register("crossover", "simulated-binary", encoding="reals")
class SimulatedBinary(Component):
    """SBX (Deb and Agrawal, 1995): each value near one parent's, by as much as they differ.

    Args:
        eta: The higher, the nearer.
    """

    eta: float = parameter(5.0, low=0, tune=(0.5, 30), log=True)

    def __call__(self, search: Any, first: Solution, second: Solution) -> Solution:
        draws, sides = search.rng.random((2, len(first)))
        spread = np.where(draws < 0.5, 2 * draws, 0.5 / (1 - draws)) ** (1 / (self.eta + 1))
        half = (first - second) / 2
        return _bounded(search, second + half + np.where(sides < 0.5, spread, -spread) * half)


@register("crossover", "blend", encoding="reals")
class Blend(Component):
    """A point on the line through the parents, which follows a valley that runs askew.

    Args:
        beyond: How far past either parent it may lie, as a share of their distance.
    """

    beyond: float = parameter(0.75, low=0, tune=(0, 2))

    def __call__(self, search: Any, first: Solution, second: Solution) -> Solution:
        share = search.random() * (1 + 2 * self.beyond) - self.beyond
        return _bounded(search, first + share * (second - first))


@register("mutation", "gaussian", encoding="reals")
class Gaussian(Component):
    """Adds normal noise to every value.

    Args:
        deviation: Its standard deviation, as a share of each value's range.
    """

    deviation: float = parameter(0.05, low=0, tune=(1e-4, 0.5), log=True)

    def __call__(self, search: Any, x: Solution) -> Solution:
        width = search.space.high - search.space.low
        return _bounded(search, x + self.deviation * width * search.rng.standard_normal(len(x)))


@register("mutation", "polynomial", encoding="reals")
class Polynomial(Component):
    """Deb's polynomial mutation, of one value.

    Args:
        eta: The higher, the smaller the steps.
    """

    eta: float = parameter(20.0, low=0, tune=(1, 100), log=True)

    def __call__(self, search: Any, x: Solution) -> Solution:
        k, draw = search.integer(len(x)), 2 * search.random() - 1
        step = 1 - (1 - abs(draw)) ** (1 / (self.eta + 1))
        x[k] += np.copysign(step, draw) * (search.space.high[k] - search.space.low[k])
        return _bounded(search, x)
