"""Whole numbers, each within its own bounds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.encodings.binary import unequal_pair
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.encoding import Encoding, MoveKind, Size
from nuptial.framework.engine.draws import other_than
from nuptial.framework.engine.moves import SET, SWAP, Move, Solution
from nuptial.framework.engine.search import state_of


@kernel
def within_bounds(x: Solution, data: Any) -> bool:
    inside = True
    for k in range(len(x)):
        inside &= (data.low[k] <= x[k]) & (x[k] <= data.high[k])
    return inside


def bounds_data(encoding: Encoding) -> dict[str, Any]:
    """The bounds, and the positions where they leave a choice."""
    low, high = encoding.low, encoding.high
    return {"low": low, "high": high, "open": np.flatnonzero(low < high)}


@kernel
def _draw_value(search: Any, x: Solution, reach: float, data: Any) -> Move:
    """Any value, as for a colour or a machine; or half the time a near one, as for an amount."""
    if not len(data.open):
        return SWAP, 0, 0
    i = data.open[search.integer(len(data.open))]
    low, high = data.low[i], data.high[i]
    if reach == 1 and high - low > 8 and search.random() < 0.5:
        reach = (high - low + 1.0) ** -search.random()
    return SET, i, other_than(state_of(search), x[i], low, high, reach)


@kernel
def _both_fit(x: Solution, move: Move, data: Any) -> bool:
    _, i, j = move
    return data.low[i] <= x[j] <= data.high[i] and data.low[j] <= x[i] <= data.high[j]


@kernel
def _draw_swap(search: Any, x: Solution, reach: float, data: Any) -> Move:
    for _ in range(4):
        move = unequal_pair(search, x, reach)
        if _both_fit(x, move, data):
            return move
    return SWAP, 0, 0


class Integers(Encoding):
    """`size` whole numbers from `low` to `high`, both included. The bounds may be arrays.

    `size` may be a shape, to which the bounds are broadcast. The shape `()` is one number.
    """

    name = "integers"
    moves: Mapping[str, MoveKind] = {
        "set": MoveKind(SET, draw=_draw_value),
        "swap": MoveKind(SWAP, draw=_draw_swap, finest=1),
    }
    crossovers = ("uniform", "two-point")
    valid = staticmethod(within_bounds)

    def __init__(self, size: Size, low: Any = 0, high: Any = None) -> None:
        super().__init__(size, low, high)
        self.data = bounds_data(self)
        alike = not (np.ptp(self.low) or np.ptp(self.high))
        finest = 1 / (1 + (self.high - self.low).max())
        self.moves = {
            "set": replace(self.moves["set"], finest=finest),
            "swap": replace(self.moves["swap"], allows=None if alike else _both_fit),
        }
