"""Random numbers and random moves, from the run's own seed."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.hooks import REACH_UNIT
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.state import method
from nuptial.framework.engine.moves import ANY, FLIP, GUIDED, INSERT, SWAP, Move, slot
from nuptial.framework.engine.roles import DRAW, NO_MOVE, PROPOSE, call, has, reply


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
def draw(search: Any, kind: int, reach: float, on_trial: bool) -> Move:
    """A move of `kind` for `x`, or for `_trial`, that goes at most `reach` of the way. O(1)."""
    value, chosen = search._x.dtype.type, kind
    if kind == ANY or kind == GUIDED:
        kinds = search._kinds
        chosen = kinds[0] if len(kinds) == 1 else kinds[integer(search, len(kinds))]
    if search._drawn >> slot(chosen) & 1:
        search._on_trial = on_trial
        call(search, DRAW + slot(chosen), (int(reach / REACH_UNIT), 0, 0))
        return reply(search)
    if chosen == FLIP:
        i = integer(search, search.size)
        return FLIP, i, value(i)
    places = search.size - max(chosen, INSERT) + 1
    if places < 2:
        return SWAP, 0, value(search.size - 1)
    i = integer(search, places)
    return chosen, i, value(other_than(search, i, 0, places - 1, reach))


@inline_kernel
def other_than(search: Any, here: int, low: int, high: int, reach: float) -> int:
    """Another whole number from `low` to `high`, at most `reach` of that range from `here`."""
    first, last = low, high
    if reach < 1:
        furthest = max(1, int(reach * (high - low + 1)))
        first, last = max(low, here - furthest), min(high, here + furthest)
    there = first + integer(search, last - first)
    return there + (there >= here)


@method
@inline_kernel
def random_move(search: Any, kind: int = ANY, reach: float | None = None) -> Move:
    """A move that changes the current solution, where there is one. O(1)."""
    if kind == GUIDED and has(search, PROPOSE):
        call(search, PROPOSE, NO_MOVE)
        return reply(search)
    return draw(search, kind, 1.0 if reach is None else reach, False)


@kernel
def random_seed(search: Any) -> int:
    """62 random bits, to start another stream with."""
    return int(random_bits(search) >> np.uint64(2))
