"""What the run's encoding allows. Kernels trust their indices, so everything is checked here."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import to_word
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.moves import (
    FLIP,
    INSERT,
    OWN,
    REVERSE,
    SET,
    SWAP,
    Move,
    Solution,
    apply_move,
    slot,
)
from nuptial.framework.engine.roles import ALLOWS, MAKE, NO_MOVE, VALID, call, has
from nuptial.framework.errors import ComponentError


class InvalidSolution(ComponentError):
    """The solution in `_trial` is not of the run's encoding."""


class InvalidMove(ComponentError):
    """The move in `_message` is out of range, or of a kind that the encoding lacks."""


@kernel
def stage(search: Any, x: Solution) -> None:
    """Copy `x` to `_trial`, if it is a solution. O(n)."""
    trial, same = search._trial, True
    if len(x) != len(trial):
        raise InvalidSolution
    for k in range(len(trial)):
        trial[k] = x[k]
        same &= trial[k] == x[k]
    if not same or not call(search, VALID, NO_MOVE):
        raise InvalidSolution


@inline_kernel
def _in_range(search: Any, move: Move) -> bool:
    kind, i, j = move
    return min(i, j) >= 0 and max(i, j) <= search.size - max(kind, INSERT)


@kernel
def allowed(search: Any, move: Move, on_trial: bool) -> bool:
    """Whether a move may be made on `x`, or on `_trial`."""
    kind, i, j = move
    if kind == SWAP and i == j:  # staying put, for when there is no other move
        return _in_range(search, move)
    if not (search._lawful >> slot(kind) & 1 and 0 <= i < search.size):
        return False
    if kind >= FLIP and not _in_range(search, move):
        return False
    if kind == SET and not search._low[i] <= j <= search._high[i]:
        return False
    search._on_trial = on_trial
    return not has(search, ALLOWS + slot(kind)) or call(search, ALLOWS + slot(kind), move) != 0


@inline_kernel
def checked(search: Any, move: Move) -> Move:
    """`move` as hooks are promised it: allowed, and with i <= j where order means nothing."""
    value = search._x.dtype.type
    kind, i, j = int(move[0]), int(move[1]), value(move[2])
    if kind == FLIP:
        j = value(i)
    if FLIP < kind < INSERT:
        i, j = int(min(i, j)), value(max(i, j))
    tidy = kind, i, j
    if not (search._free >> slot(kind) & 1 and _in_range(search, tidy)):
        if not allowed(search, tidy, False):
            search._message[0], search._message[1], search._message[2] = kind, i, to_word(j)
            raise InvalidMove
    return tidy


@inline_kernel
def changes_nothing(search: Any, move: Move) -> bool:
    kind, i, j = move
    if kind == SWAP:
        return search._x[np.uint64(i)] == search._x[np.uint64(j)]
    return search._x[i] == j if kind == SET else kind >= REVERSE and i == j


@inline_kernel
def make(search: Any, move: Move, on_trial: bool) -> None:
    """Change `x`, or `_trial`, by a move that is allowed."""
    if move[0] > OWN:
        apply_move(search._trial if on_trial else search._x, move)
    else:
        search._on_trial = on_trial
        call(search, MAKE + slot(move[0]), move)
