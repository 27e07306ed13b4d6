"""Ways to draw moves that suit terms, whose prices take much less time than a whole solution.

On `Lists`, moves leave the separators alone, and so change two lists at most. Moving a separator,
or reversing across one, gives many lists other numbers. That is dear to price and seldom gains,
and moves of items alone can reach every solution.
"""

import copy
from dataclasses import replace
from typing import Any

from nuptial.encodings import Binary, Encoding, Integers, Lists
from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.draws import other_than
from nuptial.framework.engine.moves import REVERSE, SEPARATOR, SWAP, Move, Solution, list_end
from nuptial.framework.engine.search import Search, state_of

CHUNK = 128  # bits that a scan adds up at a time, which the processor does several at once
TRIES = 16  # random draws, before a scan takes over


@inline_kernel
def _an_item(search: Search, x: Solution) -> int:
    """Return the position of a random item."""
    place = search.integer(len(x))
    for _ in range(TRIES):
        if x[place] != SEPARATOR:
            return place
        place = search.integer(len(x))
    while x[place] == SEPARATOR:
        place = (place + 1) % len(x)
    return place


@inline_kernel
def _move_block(search: Search, x: Solution, reach: float, longest: int) -> Move:
    """Return a move of at most `longest` items in a row, to any place."""
    i, length = _an_item(search, x), 1
    while length < longest and i + length < len(x) and x[i + length] != SEPARATOR:
        length += 1
    if length == len(x):
        return SWAP, 0, 0
    return length, i, other_than(state_of(search), i, 0, len(x) - length, reach)


@kernel
def _draw_insert(search: Search, x: Solution, reach: float, data: Data) -> Move:
    return _move_block(search, x, reach, 1)


@kernel
def _draw_block(search: Search, x: Solution, reach: float, data: Data) -> Move:
    return _move_block(search, x, reach, 2 + search.integer(2))


@kernel
def _draw_stretch(search: Search, x: Solution, reach: float, data: Data) -> Move:
    return _move_block(search, x, reach, 2 + search.integer(2 << search.integer(5)))


@kernel
def _draw_swap(search: Search, x: Solution, reach: float, data: Data) -> Move:
    i = _an_item(search, x)
    for _ in range(TRIES if len(x) > 1 else 0):
        j = other_than(state_of(search), i, 0, len(x) - 1, reach)
        if x[j] != SEPARATOR:
            return SWAP, i, j
    return SWAP, 0, 0


@kernel
def _draw_reverse(search: Search, x: Solution, reach: float, data: Data) -> Move:
    i = _an_item(search, x)
    room = min(list_end(x, i) - 1 - i, max(1, int(reach * len(x))))
    return REVERSE, i, i + (room > 0) + search.integer(room)


@kernel
def _draw_unequal_bits(search: Search, x: Solution, reach: float) -> Move:
    """Return a swap with the next unequal bit from a random place, which is soon found."""
    i = j = search.integer(len(x))
    for _ in range(TRIES):  # first at random, so that all pairs are alike where the bits are mixed
        j = search.integer(len(x))
        if x[j] != x[i]:
            return SWAP, i, j
    for _ in range(len(x) // CHUNK + 2):
        ones, stop = 0, min(j + CHUNK, len(x))
        for place in range(j, stop):
            ones += x[place]
        if ones != x[i] * (stop - j):
            while x[j] == x[i]:
                j += 1
            return SWAP, i, j
        j = stop % len(x)
    return SWAP, 0, 0


_OF_LISTS = {"insert": _draw_insert, "block": _draw_block, "stretch": _draw_stretch}
_OF_LISTS |= {"swap": _draw_swap, "reverse": _draw_reverse}
_DRAWS: dict[type, Any] = {Lists: _OF_LISTS, Binary: {"swap": _draw_unequal_bits}}
_CROSSOVERS: dict[type, Any] = {Lists: ["exchange"], Integers: ["groups"]}


def with_quick_draws(space: Encoding, reinserts: bool) -> Encoding:
    """Return a copy of `space` that draws its moves in these ways. It allows the same as before.

    Without `reinserts`, it gets no crossover that removes and reinserts items.
    """
    result, draws = copy.copy(space), _DRAWS.get(type(space), {})
    result.moves = {k: replace(v, draw=draws.get(k, v.draw)) for k, v in space.moves.items()}
    added = [name for name in _CROSSOVERS.get(type(space), ()) if reinserts or name != "exchange"]
    result.crossovers = (*space.crossovers, *added)
    return result
