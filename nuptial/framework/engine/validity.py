"""Checks of solutions and moves against the encoding, since kernels trust their indices."""

import numpy as np

from nuptial.framework.compiled.calls import to_word
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.functions import ALLOWS, MAKE, NO_MOVE, VALID, has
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
from nuptial.framework.engine.state import State, call
from nuptial.framework.errors import ComponentError
from nuptial.framework.pins import keeps_pins, restore_pins


class InvalidSolution(ComponentError):
    """The trial solution is not one of the run's encoding."""


class InvalidMove(ComponentError):
    """The move in `Functions.message` is out of range, or of a kind that the encoding lacks."""


@kernel
def set_trial(state: State, x: Solution) -> bool:
    """Make `x` the trial solution, or raise `InvalidSolution`. O(n).

    Pinned items are put in their places. Return whether that changed anything.
    """
    trial, same = state.current.trial, True
    if len(x) != len(trial):
        raise InvalidSolution
    for k in range(len(trial)):
        trial[k] = x[k]
        same &= trial[k] == x[k]
    if not same or not call(state, VALID, NO_MOVE):
        raise InvalidSolution
    return state.pins.count > 0 and restore_pins(state.pins, trial)


@inline_kernel
def _in_range(state: State, move: Move) -> bool:
    kind, i, j = move
    return min(i, j) >= 0 and max(i, j) <= len(state.current.x) - max(kind, INSERT)


@inline_kernel
def allowed(state: State, move: Move, on_trial: bool) -> bool:
    """Return whether a move may be made on the current solution, or on the trial one."""
    return _is_valid(state, move, on_trial) and spares_pins(state, move, on_trial)


@inline_kernel
def spares_pins(state: State, move: Move, on_trial: bool) -> bool:
    """Return whether a valid move leaves all pinned items in their places."""
    x = state.current.trial if on_trial else state.current.x
    return not state.pins.count or keeps_pins(state.pins, x, move)


@kernel
def _is_valid(state: State, move: Move, on_trial: bool) -> bool:
    (kind, i, j), functions = move, state.functions
    if kind == SWAP and i == j:  # staying put, for when there is no other move
        return _in_range(state, move)
    if not (functions.known >> slot(kind) & 1 and 0 <= i < len(state.current.x)):
        return False
    if kind >= FLIP and not _in_range(state, move):
        return False
    if kind == SET and not functions.low[i] <= j <= functions.high[i]:
        return False
    functions.on_trial = on_trial
    return not has(functions, ALLOWS + slot(kind)) or call(state, ALLOWS + slot(kind), move) != 0


@inline_kernel
def checked(state: State, move: Move) -> Move:
    """Return `move` with i <= j where their order means nothing, or raise `InvalidMove`.

    A move that would take a pinned item from its place becomes one that changes nothing.
    """
    value = state.current.x.dtype.type
    kind, i, j = int(move[0]), int(move[1]), value(move[2])
    if kind == FLIP:
        j = value(i)
    if FLIP < kind < INSERT:
        i, j = int(min(i, j)), value(max(i, j))
    tidy = kind, i, j
    if not (state.functions.free >> slot(kind) & 1 and _in_range(state, tidy)):
        if not _is_valid(state, tidy, False):
            message = state.functions.message
            message[0], message[1], message[2] = kind, i, to_word(j)
            raise InvalidMove
        if not spares_pins(state, tidy, False):
            return SWAP, 0, value(0)
    return tidy


@inline_kernel
def changes_nothing(state: State, move: Move) -> bool:
    """Return whether an allowed move would leave the current solution as it is."""
    (kind, i, j), x = move, state.current.x
    if kind == SWAP:
        return x[np.uint64(i)] == x[np.uint64(j)]
    return x[i] == j if kind == SET else kind >= REVERSE and i == j


@inline_kernel
def make(state: State, move: Move, on_trial: bool) -> None:
    """Change the current solution, or the trial one, by an allowed move. Nothing is priced."""
    if move[0] > OWN:
        apply_move(state.current.trial if on_trial else state.current.x, move)
    else:
        state.functions.on_trial = on_trial
        call(state, MAKE + slot(move[0]), move)
