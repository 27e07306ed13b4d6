"""Pricing and making moves, and evaluating whole solutions: the kernels behind `Search`."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import call_hook
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.state import method
from nuptial.framework.engine.ledger import (
    keep,
    settle_best,
    settle_kept,
    spend,
    spend_on_solution,
    tick,
)
from nuptial.framework.engine.moves import (
    ANY,
    FLIP,
    INSERT,
    LONGEST_BLOCK,
    SWAP,
    Move,
    Solution,
    apply_move,
    copy_into,
)
from nuptial.framework.errors import ComponentError

# Defaults here are None, never NaN: Numba matches a cached default by its identity.
NO_MOVE = (0, 0, 0)
# A change this small beside the cost is rounding; counting it as a gain makes descents cycle.
NOISE = 1e-14


class InvalidSolution(ComponentError):
    """The solution in `_trial` is not of the run's encoding."""


class InvalidMove(ComponentError):
    """The move in `_message` is out of range, or of a kind that the encoding lacks."""


class InvalidCost(ComponentError):
    """A cost or a price is NaN."""


@kernel
def stage(search: Any, x: Solution) -> None:
    """Copy `x` to `_trial`, checking it: kernels trust their indices. O(n)."""
    size, trial, marks = search.size, search._trial, search._marks
    if len(x) != size:
        raise InvalidSolution
    lowest, highest, whole = 0, 0, True
    for k in range(size):
        trial[k] = x[k]
        whole &= trial[k] == x[k]
        lowest, highest = min(lowest, trial[k]), max(highest, trial[k])
    if not whole or lowest < 0 or highest > (1 if search.binary else size - 1):
        raise InvalidSolution
    if not search.binary:
        marks[:] = 0
        for k in range(size):
            marks[np.uint64(trial[k])] = 1
        seen = 0
        for k in range(size):
            seen += marks[k]
        if seen != size:
            raise InvalidSolution


@kernel
def _trial_cost(search: Any) -> float:
    cost = call_hook(search._cost_hook, search, NO_MOVE, search._data)
    if np.isnan(cost):
        raise InvalidCost
    tick(search, 256 + search.size)  # a user's cost may take any time, whatever the size
    return cost


@method
@kernel
def evaluate(search: Any, x: Solution) -> float:
    """The cost of `x`, for one evaluation; infinity once the budget is spent."""
    stage(search, x)
    if not spend_on_solution(search):
        return np.inf
    cost = _trial_cost(search)
    if cost < search._kept_cost or not search._found:
        copy_into(search._kept, search._trial)
        search._x_is_kept = 0
        keep(search, cost)
    return cost


@kernel
def _price_in_full(search: Any, move: Move) -> float:
    copy_into(search._trial, search._x)
    apply_move(search._trial, move)
    return _trial_cost(search)


@inline_kernel
def _checked(search: Any, move: Move) -> Move:
    """`move` as hooks are promised it: in range, and with i <= j where order means nothing."""
    kind, i, j = int(move[0]), int(move[1]), int(move[2])
    if kind == FLIP:
        j = i
    if kind < INSERT:
        i, j = min(i, j), max(i, j)
    known = (kind == FLIP) | (kind == SWAP) if search.binary else FLIP < kind <= LONGEST_BLOCK
    if not known or min(i, j) < 0 or max(i, j) + max(kind, INSERT) > search.size:
        search._message[0], search._message[1], search._message[2] = kind, i, j
        raise InvalidMove
    return kind, i, j


@inline_kernel
def _changes_nothing(search: Any, move: Move) -> bool:
    kind, i, j = move
    if search.binary:
        return kind == SWAP and search._x[i] == search._x[j]
    return i == j


@method
@inline_kernel
def price(search: Any, move: Move) -> float:
    """The cost after `move`, for one evaluation; infinity once the budget is spent."""
    checked = _checked(search, move)
    if not spend(search, 1):
        return np.inf
    cost = search.cost
    if _changes_nothing(search, checked):
        pass
    elif search._priced >> (checked[0] - FLIP) & 1 and abs(cost) < np.inf:
        change = call_hook(search._price_hook, search, checked, search._data)
        if np.isnan(change):
            raise InvalidCost
        cost += change if abs(change) > NOISE * abs(cost) else 0.0
    else:
        cost = _price_in_full(search, checked)
    search._kind, search._i, search._j = checked
    search._price = cost
    return cost


@kernel
def _arrive(search: Any, cost: float) -> None:
    """`x` has changed, and now costs `cost`."""
    search.cost = cost
    search._kind = ANY
    if cost < search._kept_cost or not search._found:
        search._x_is_kept = 1
        keep(search, cost)


@method
@kernel
def apply(search: Any, move: Move, cost: float | None = None) -> None:
    """Make `move`, pricing it first unless it was priced last or `cost` is its price."""
    checked = _checked(search, move)
    after = np.nan if cost is None else float(cost)
    if np.isnan(after):
        if checked != (search._kind, search._i, search._j):
            price(search, checked)
            if checked != (search._kind, search._i, search._j):
                return  # the budget is spent
        after = search._price
    if _changes_nothing(search, checked):
        return
    if after >= search._kept_cost:
        settle_kept(search)
    apply_move(search._x, checked)
    _arrive(search, after)
    if search._update_hook:
        call_hook(search._update_hook, search, checked, search._data)
    elif search._prepare_hook:
        call_hook(search._prepare_hook, search, NO_MOVE, search._data)
    tick(search, 1 + search.size // 8)


@kernel
def _adopt_trial(search: Any, cost: float) -> None:
    settle_kept(search)
    copy_into(search._x, search._trial)
    _arrive(search, cost)
    if search._prepare_hook:
        call_hook(search._prepare_hook, search, NO_MOVE, search._data)
    tick(search, search.size)


@method
@kernel
def load(search: Any, x: Solution, cost: float | None = None) -> None:
    """Make `x` the current solution, for one evaluation unless `cost` is given. O(n)."""
    stage(search, x)
    known = np.nan if cost is None else float(cost)
    if not np.isnan(known):
        _adopt_trial(search, known)
    elif spend_on_solution(search):
        _adopt_trial(search, _trial_cost(search))


@method
@kernel
def restore(search: Any) -> None:
    """Go back to the best solution of this worker's call. O(n)."""
    if not search._x_is_kept:
        copy_into(search._trial, search._kept)
        _adopt_trial(search, search._kept_cost)
        search._x_is_kept = 1


@kernel
def begin(search: Any, x: Solution, cost: float) -> None:
    """Start a worker's call at `x`."""
    stage(search, x)
    settle_best(search)
    search._x_is_kept, search._kept_cost = 0, np.inf
    _adopt_trial(search, cost)
    search._x_is_kept = 1
