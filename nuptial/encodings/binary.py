"""Bits."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.encoding import Encoding, MoveKind, Size, first_solution
from nuptial.framework.engine.moves import FLIP, SWAP, Move, Solution


@kernel
def _all_bits(x: Solution) -> bool:
    union = 0
    for value in x:
        union |= value
    return union >> 1 == 0


@kernel
def unequal_pair(search: Any, x: Solution, reach: float) -> Move:
    """A swap of two values that differ, if there are any."""
    i = j = search.integer(len(x))
    for _ in range(16):
        j = search.integer(len(x))
        if x[i] != x[j]:
            return SWAP, i, j
    others = 0
    for value in x:  # nearly all are alike: count the rest, so that each has the same chance
        others += value != x[i]
    skipped = search.integer(others)
    for j in range(len(x)):
        skipped -= x[j] != x[i]
        if skipped < 0:
            return SWAP, i, j
    return SWAP, 0, 0


class Binary(Encoding):
    """A 0 or a 1 for each of `size` items. `size` may be a shape. Its name is "binary"."""

    name = "binary"
    moves = {"flip": MoveKind(FLIP, finest=1), "swap": MoveKind(SWAP, draw=unequal_pair, finest=1)}
    crossovers = ("uniform", "mirrored")
    valid = staticmethod(_all_bits)

    def __init__(self, size: Size) -> None:
        super().__init__(size, 0, 1)

    def random(self, rng: np.random.Generator) -> Solution:
        return rng.integers(2, size=self.size)


@first_solution.register
def _no_bits(space: Binary) -> Solution:
    return np.zeros(space.size, np.int64)
