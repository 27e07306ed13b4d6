"""Moves. A move is a tuple `(kind, i, j)` of whole numbers; on reals, `j` is a float."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import inline_kernel, jitable, kernel

Solution = NDArray[Any]
Move = tuple[int, int, int]

TAILS = -6
"""Exchange what is left of two lists from positions `i` and `j` on. The lists differ, and i < j."""
SET = -5
"""Give position `i` the value `j`."""
FLIP = -2
"""Flip bit `i`; `j` is ignored."""
REVERSE = -1
"""Reverse positions `i` to `j`, both included."""
SWAP = 0
"""Exchange the values at positions `i` and `j`."""
INSERT = 1
"""Move the item at position `i` to position `j`. Kinds from 2 up move a block of that many."""

ANY = -3
"""For `Search.random_move`: any of the problem's usual kinds, at uniform positions."""
GUIDED = -4
"""For `Search.random_move`: the problem's own proposal, or `ANY` when it has none."""
STRETCH = -7
"""For `Search.random_move`: a block of any length."""

# An encoding numbers kinds of its own from here down to just above LOWEST.
OWN, LOWEST = -8, -16
LONG = 4  # blocks from this length up count as one kind
SLOTS = LONG - LOWEST + 1
SEPARATOR = -1  # between two lists
NAMED = -100  # from here down, a kind to draw is one of several; see `functions.kind_named`


@jitable
def slot(kind: int) -> int:
    """Return a kind's bit in sets of kinds, and its row in tables. No kind has slot 0."""
    return min(max(kind, LOWEST), LONG) - LOWEST


@kernel
def apply_move(x: Solution, move: Move) -> None:
    """Change `x` in place by a move within its bounds. O(|i - j|), or the length of a block."""
    kind, i, j = move[0], move[1], int(move[2])
    if kind == FLIP:
        x[i] = 1 - x[i]
    elif kind == SWAP:
        x[i], x[j] = x[j], x[i]
    elif kind == REVERSE:
        _reverse(x, min(i, j), max(i, j) + 1)
    elif kind == SET:
        x[i] = move[2]
    elif INSERT <= kind < LONG:
        first, middle, last = x[i], x[i + kind // 2], x[i + kind - 1]
        # Unsigned indices spare the test for a negative one, which keeps a loop from being tight.
        for k in range(i, j):
            x[np.uint64(k)] = x[np.uint64(k + kind)]
        for k in range(i - 1, j - 1, -1):
            x[np.uint64(k + kind)] = x[np.uint64(k)]
        x[j], x[j + kind // 2], x[j + kind - 1] = first, middle, last
    elif kind == TAILS:
        _exchange(x, i, list_end(x, i), j, list_end(x, j))
    else:
        middle = i + kind if i <= j else i
        _exchange(x, min(i, j), middle, middle, max(i, j) + kind)


@inline_kernel
def _reverse(x: Solution, start: int, stop: int) -> None:
    for k in range((stop - start) // 2):
        left, right = np.uint64(start + k), np.uint64(stop - 1 - k)
        x[left], x[right] = x[right], x[left]


@kernel
def _exchange(x: Solution, a: int, b: int, c: int, d: int) -> None:
    """Let x[a:b] and x[c:d] change places, with no room needed: all reversed, then each part."""
    for start, stop in ((a, b), (b, c), (c, d), (a, d)):
        _reverse(x, start, stop)


@inline_kernel
def list_end(x: Solution, position: int) -> int:
    """Return where the first separator from `position` on is, or else the length of `x`."""
    while position < len(x) and x[position] != SEPARATOR:
        position += 1
    return position


@kernel
def copy_into(target: Solution, source: Solution) -> None:
    """Do `target[:] = source`, without Numba's slow general slice assignment. O(n)."""
    for k in range(len(target)):
        target[k] = source[k]
