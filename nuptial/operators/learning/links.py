"""Moves that put an item next to one that it has lately gained from following.

`links[item]` lists such successors, the latest first, and `where[item]` is the item's position.
Both have a last row for separators, which is written but never used.
"""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, IntegerTable
from nuptial.framework.engine.moves import INSERT, REVERSE, SWAP, TAILS, Move, Solution, list_end
from nuptial.framework.engine.search import Search

LINKS = 8  # for each item: a good tour seldom uses any but the nearest few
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
    size = search.size
    for _ in range(12):
        p = search.integer(size)
        q = _wanted(search, links, where, p)
        if q < 0:
            continue
        if kind == INSERT:
            return INSERT, q, p if q > p else max(p - 1, 0)
        if kind == REVERSE:
            if q > p:
                return REVERSE, p, q
            if q + 2 < p:
                return REVERSE, q + 1, p - 1
        elif kind == TAILS:
            if list_end(search.x, min(p, q)) < max(p, q):
                return TAILS, min(p, q), max(p, q)
        else:
            r = _wanted(search, links, where, q)
            if r >= 0 and r != p and (q - p) % size < (r - p) % size:
                low, high = min(p, q, r), max(p, q, r)
                middle = p + q + r - low - high
                if middle - low <= high - middle:
                    return middle - low, low, low + high - middle
                return high - middle, middle, low
    return STAY


@kernel
def pool_links(candidates: IntegerTable) -> IntegerTable:
    """Return links from the first candidates in each row that differ."""
    links = np.full((len(candidates), LINKS), -1, np.int32)
    for item in range(len(links)):
        for k in range(candidates.shape[1] - 1, -1, -1):
            if candidates[item, k] >= 0:
                _link(links, item, candidates[item, k])
    return links
