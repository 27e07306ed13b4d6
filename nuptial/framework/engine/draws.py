"""Random numbers and random moves, from the run's own seed."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import call_hook
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.state import method
from nuptial.framework.engine.moves import ANY, FLIP, GUIDED, INSERT, SWAP, Move, Solution


@inline_kernel
def random_bits(search: Any) -> np.uint64:
    """64 random bits: SplitMix64 (Steele, Lea and Flood, 2014), whose state is one word."""
    z = np.uint64(search._random) + np.uint64(0x9E3779B97F4A7C15)
    search._random = np.int64(z)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@method
@inline_kernel
def random(search: Any) -> float:
    """A number in [0, 1)."""
    return float(np.int64(random_bits(search) >> np.uint64(11))) * 2.0**-53


@method
@inline_kernel
def integer(search: Any, count: int) -> int:
    """A whole number in [0, count)."""
    return int(random(search) * count)


@inline_kernel
def usual_kind(search: Any) -> int:
    """One of the problem's usual kinds of move."""
    kinds = search._kinds
    return kinds[0] if len(kinds) == 1 else kinds[integer(search, len(kinds))]


@method
@inline_kernel
def random_move(search: Any, kind: int = ANY) -> Move:
    """A move that changes the current solution, where the size allows one. O(1)."""
    if kind == GUIDED and search._propose_hook:
        call_hook(search._propose_hook, search, (0, 0, 0), search._data)
        return search._message[0], search._message[1], search._message[2]
    chosen = usual_kind(search) if kind <= ANY else kind
    if search.binary:
        return random_bit_move(search, search._x, chosen)
    places = search.size - max(chosen, INSERT) + 1
    if places < 2:
        return SWAP, 0, search.size - 1
    i, j = integer(search, places), integer(search, places - 1)
    return chosen, i, j + (j >= i)


@kernel
def random_bit_move(search: Any, x: Solution, kind: int) -> Move:
    """A move on the bits `x`. A swap becomes a flip when a few draws find no unequal pair."""
    i = integer(search, search.size)
    if kind == SWAP:
        for _ in range(16):
            j = integer(search, search.size)
            if x[i] != x[j]:
                return SWAP, i, j
        return FLIP, i, i
    return kind, i, i
