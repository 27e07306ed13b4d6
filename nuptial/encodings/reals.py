"""Real numbers, each within its own bounds."""

import math
from typing import Any

import numpy as np

from nuptial.encodings.integers import bounds_data, within_bounds
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.component import parameter
from nuptial.framework.encoding import Encoding, MoveKind, Size, real_positions
from nuptial.framework.engine.draws import normal
from nuptial.framework.engine.moves import SET, SWAP, Solution
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.generations.operators import KernelComponent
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
    """`size` real numbers from `low` to `high`. The bounds may be arrays.

    `size` may be a shape, to which the bounds are broadcast. The shape `()` is one number.
    """

    name = "reals"
    dtype = np.float64
    moves = {"set": MoveKind(SET, draw=_draw_step, finest=1e-6)}
    crossovers = ("simulated-binary", "blend", "uniform")
    valid = staticmethod(within_bounds)

    def __init__(self, size: Size, low: Any, high: Any) -> None:
        super().__init__(size, low, high)
        self.data = bounds_data(self)

    def keys(self, x: Solution, rng: np.random.Generator) -> Solution:
        return (x - self.low) / np.where(self.low < self.high, self.high - self.low, 1)

    def from_keys(self, keys: Solution) -> Solution:
        return np.minimum(self.low + keys * (self.high - self.low), self.high)


@real_positions.register
def _open_positions(space: Reals) -> Solution:
    plain = type(space).broken_rule is Encoding.broken_rule  # a subclass may allow only some values
    return np.flatnonzero(plain & (space.low < space.high))


@inline_kernel
def _bounded(search: Search, k: int, value: float) -> float:
    functions = state_of(search).functions
    return min(max(value, functions.low[k]), functions.high[k])


@inline_kernel
def _width(search: Search, k: int) -> float:
    return state_of(search).functions.high[k] - state_of(search).functions.low[k]


@kernel
def _simulated_binary(search: Search, first: Solution, second: Solution, eta: float) -> Solution:
    child = first.copy()
    for k in range(len(child)):
        draw, half = search.random(), (first[k] - second[k]) / 2
        spread = (2 * draw if draw < 0.5 else 0.5 / (1 - draw)) ** (1 / (eta + 1))
        side = 1 if search.random() < 0.5 else -1
        child[k] = _bounded(search, k, second[k] + half + side * spread * half)
    return child


@kernel
def _blend(search: Search, first: Solution, second: Solution, beyond: float) -> Solution:
    child, share = first.copy(), search.random() * (1 + 2 * beyond) - beyond
    for k in range(len(child)):
        child[k] = _bounded(search, k, first[k] + share * (second[k] - first[k]))
    return child


@kernel
def _gaussian(search: Search, x: Solution, deviation: float) -> Solution:
    for k in range(len(x)):
        x[k] = _bounded(search, k, x[k] + deviation * _width(search, k) * normal(state_of(search)))
    return x


@kernel
def _polynomial(search: Search, x: Solution, eta: float) -> Solution:
    k, draw = search.integer(len(x)), 2 * search.random() - 1
    step = 1 - (1 - abs(draw)) ** (1 / (eta + 1))
    x[k] = _bounded(search, k, x[k] + math.copysign(step, draw) * _width(search, k))
    return x


@register("crossover", "simulated-binary", encoding="reals")
class SimulatedBinary(KernelComponent):
    """SBX (Deb and Agrawal, 1995): each value near one parent's, by as much as they differ.

    Args:
        eta: The higher, the nearer.
    """

    eta: float = parameter(5.0, low=0, tune=(0.5, 30), log=True)

    def kernel_call(self, search: Search) -> tuple[Any, ...]:
        return _simulated_binary, self.eta


@register("crossover", "blend", encoding="reals")
class Blend(KernelComponent):
    """A point on the line through the parents, which follows a valley that runs askew.

    Args:
        beyond: How far past either parent it may lie, as a share of their distance.
    """

    beyond: float = parameter(0.75, low=0, tune=(0, 2))

    def kernel_call(self, search: Search) -> tuple[Any, ...]:
        return _blend, self.beyond


@register("mutation", "gaussian", encoding="reals")
class Gaussian(KernelComponent):
    """Adds normal noise to every value.

    Args:
        deviation: Its standard deviation, as a share of each value's range.
    """

    deviation: float = parameter(0.05, low=0, tune=(1e-4, 0.5), log=True)

    def kernel_call(self, search: Search) -> tuple[Any, ...]:
        return _gaussian, self.deviation


@register("mutation", "polynomial", encoding="reals")
class Polynomial(KernelComponent):
    """Deb's polynomial mutation, of one value.

    Args:
        eta: The higher, the smaller the steps.
    """

    eta: float = parameter(20.0, low=0, tune=(1, 100), log=True)

    def kernel_call(self, search: Search) -> tuple[Any, ...]:
        return _polynomial, self.eta
