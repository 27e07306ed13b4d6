"""Moves. A move is a tuple `(kind, i, j)` of three whole numbers."""

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import kernel

Solution = NDArray[np.int64]
Move = tuple[int, int, int]

FLIP = -2
"""Flip bit `i`; `j` is ignored."""
REVERSE = -1
"""Reverse positions `i` to `j`, both included."""
SWAP = 0
"""Exchange the values at positions `i` and `j`."""
INSERT = 1
"""Move the item at position `i` to position `j`. Kinds 2 and 3 move a block of that many items."""
LONGEST_BLOCK = 3

ANY = -3
"""For `Search.random_move`: any of the problem's usual kinds, at uniform positions."""
GUIDED = -4
"""For `Search.random_move`: the problem's own proposal, or `ANY` when it has none."""

KINDS = {
    "swap": (SWAP,),
    "insert": (INSERT,),
    "reverse": (REVERSE,),
    "block": tuple(range(2, LONGEST_BLOCK + 1)),
    "flip": (FLIP,),
}


@kernel
def apply_move(x: Solution, move: Move) -> None:
    """Change `x` in place by a move within its bounds. O(|i - j|)."""
    kind, i, j = move
    if kind == FLIP:
        x[i] = 1 - x[i]
    elif kind == SWAP:
        x[i], x[j] = x[j], x[i]
    elif kind == REVERSE:
        i, j = min(i, j), max(i, j)
        for k in range((j - i + 1) // 2):
            x[i + k], x[j - k] = x[j - k], x[i + k]
    else:
        first, middle, last = x[i], x[i + kind // 2], x[i + kind - 1]
        for k in range(i, j):
            x[k] = x[k + kind]
        for k in range(i - 1, j - 1, -1):
            x[k + kind] = x[k]
        x[j], x[j + kind // 2], x[j + kind - 1] = first, middle, last


@kernel
def copy_into(target: Solution, source: Solution) -> None:
    """`target[:] = source`, without Numba's slow general slice assignment. O(n)."""
    for k in range(len(target)):
        target[k] = source[k]
