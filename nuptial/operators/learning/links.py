"""Moves that put an item next to one that it has lately gained from following.

`links[item]` lists such successors, the latest first, and `where[item]` is the item's position.
Both have a last row for separators, which is written but never used.
"""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, IntegerTable
from nuptial.framework.engine.moves import (
    INSERT,
    REVERSE,
    SEPARATOR,
    SWAP,
    TAILS,
    Move,
    Solution,
    list_end,
    slot,
)
from nuptial.framework.engine.search import Search, state_of

LINKS = 8  # for each item: a good tour seldom uses any but the nearest few
TRIES = 12  # positions that are drawn, to find a link that can be brought back
STAY = (SWAP, 0, 0)


@inline_kernel
def _link(links: IntegerTable, item: int, successor: int) -> None:
    moving = successor
    for k in range(LINKS):
        links[item, k], moving = moving, links[item, k]
        if moving == successor:
            return


@kernel
def note_links(search: Search, links: IntegerTable, move: Move) -> None:
    """Remember the neighbours that a move has just made. O(1)."""
    x, (kind, i, j) = search.x, move
    first, last = min(i, j), max(i, j) + max(kind, INSERT)
    inner = (j if i < j else j + kind) if kind >= INSERT else first + 1
    for place in (first, last, inner if kind >= SWAP else first, j if kind == SWAP else first):
        if 0 < place < len(x):
            _link(links, int(x[place - 1]), int(x[place]))
            if kind == REVERSE:
                _link(links, int(x[place]), int(x[place - 1]))


@kernel
def note_all_links(x: Solution, links: IntegerTable) -> None:
    for place in range(1, len(x)):
        _link(links, int(x[place - 1]), int(x[place]))


@inline_kernel
def locate(search: Search, where: Integers, first: int, stop: int) -> None:
    for place in range(first, stop):
        where[int(search.x[place])] = place


@inline_kernel
def _wanted(search: Search, links: IntegerTable, where: Integers, place: int) -> int:
    """Return where an item is that has followed the one before `place`; -1 if it does now."""
    item = int(search.x[place - 1])
    successor = links[item, search.integer(LINKS)]
    return -1 if item < 0 or successor < 0 or where[successor] == place else where[successor]


@kernel
def linked_move(search: Search, kind: int, links: IntegerTable, where: Integers) -> Move:
    """Return a move of `kind` that brings back a link, or for a stretch two. O(1)."""
    # An encoding that draws its own reversals leaves its separators alone, and so do we.
    careful = state_of(search).functions.drawn >> slot(REVERSE) & 1
    for _ in range(TRIES):
        move = _linking_move(search, kind, links, where)
        start, stop = move[1], move[2] + 1 if move[0] == REVERSE else move[1] + move[0]
        if move != STAY and not (
            careful and move[0] != TAILS and _has_separator(search, start, stop)
        ):
            return move
    return STAY


@inline_kernel
def _has_separator(search: Search, start: int, stop: int) -> bool:
    while start < stop and search.x[start] != SEPARATOR:
        start += 1
    return start < stop


@inline_kernel
def _linking_move(search: Search, kind: int, links: IntegerTable, where: Integers) -> Move:
    """Return such a move for a random position, or STAY if that has none."""
    size = search.size
    p = search.integer(size)
    q = _wanted(search, links, where, p)
    if q < 0:
        return STAY
    if kind == INSERT:
        return INSERT, q, p if q > p else max(p - 1, 0)
    if kind == REVERSE:
        return (REVERSE, p, q) if q > p else (REVERSE, q + 1, p - 1) if q + 2 < p else STAY
    if kind == TAILS:
        return (TAILS, min(p, q), max(p, q)) if list_end(search.x, min(p, q)) < max(p, q) else STAY
    r = _wanted(search, links, where, q)
    if r < 0 or r == p or (q - p) % size >= (r - p) % size:
        return STAY
    low, high = min(p, q, r), max(p, q, r)
    middle = p + q + r - low - high
    if middle - low <= high - middle:
        return middle - low, low, low + high - middle
    return high - middle, middle, low


@kernel
def pool_links(candidates: IntegerTable) -> IntegerTable:
    """Return links from the first candidates in each row that differ."""
    links = np.full((len(candidates), LINKS), -1, np.int32)
    for item in range(len(links)):
        for k in range(candidates.shape[1] - 1, -1, -1):
            if candidates[item, k] >= 0:
                _link(links, item, candidates[item, k])
    return links
