"""Pricing and making moves, and evaluating whole solutions: the kernels behind `Search`.

Defaults here are None, never NaN: Numba matches a cached default by its identity.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.state import method
from nuptial.framework.engine.costs import (
    after_price,
    needs_recount,
    price_slowly,
    trial_cost,
    trial_violation,
    try_out,
)
from nuptial.framework.engine.ledger import (
    keep,
    offer_trial,
    settle_best,
    settle_kept,
    spend,
    spend_on_solution,
    tick,
)
from nuptial.framework.engine.moves import ANY, Move, Solution, copy_into, slot
from nuptial.framework.engine.penalty import INFEASIBLE, adapt, standing, weighed
from nuptial.framework.engine.roles import NO_MOVE, PREPARE, PRICE_VIOLATION, UPDATE, call, has
from nuptial.framework.engine.rules import changes_nothing, checked, make, stage


@method
@kernel
def evaluate(search: Any, x: Solution) -> float:
    """The cost of `x`, for one evaluation; infinity once the budget is spent."""
    stage(search, x)
    if not spend_on_solution(search):
        search._standing = np.inf
        return np.inf
    objective, violation = trial_cost(search), trial_violation(search)
    search._last_objective, search._last_violation = objective, violation
    search._standing = standing(search, objective, violation)
    offer_trial(search, search._standing)
    if search._constrained and search._objective < np.inf:
        adapt(search, objective, violation)
    return weighed(search, objective, violation)


@method
@inline_kernel
def price(search: Any, move: Move) -> float:
    """The cost after `move`, for one evaluation; infinity once the budget is spent."""
    tidy = checked(search, move)
    if not spend(search, 1):
        return np.inf
    if changes_nothing(search, tidy):
        cost = search.cost
    elif search._quick >> slot(tidy[0]) & 1 and abs(search.cost) < np.inf:
        cost = after_price(search, tidy)
    else:
        cost = price_slowly(search, tidy)
    search._kind, search._i, search._j = tidy
    search._price = cost
    return cost


@inline_kernel
def _arrive(search: Any, objective: float, violation: float) -> None:
    """`x` has changed."""
    search._objective, search.violation = objective, violation
    search.cost = weighed(search, objective, violation)
    search._peak = max(search._peak, abs(objective))
    if has(search, PRICE_VIOLATION):
        search._peak_violation = max(search._peak_violation, violation)
    search._kind = ANY
    rank = standing(search, objective, violation)
    if rank < search._kept_cost or not search._found:
        search._x_is_kept = 1
        keep(search, rank)


@kernel
def _adopt_trial(search: Any, objective: float, violation: float) -> None:
    settle_kept(search)
    copy_into(search._x, search._trial)
    search._peak = search._peak_violation = 0.0
    _arrive(search, objective, violation)
    if has(search, PREPARE):
        call(search, PREPARE, NO_MOVE)
    tick(search, search.size)


@kernel
def adopt_afresh(search: Any) -> None:
    """Make `_trial` the current solution, at its full cost."""
    _adopt_trial(search, trial_cost(search), trial_violation(search))


@method
@kernel
def apply(search: Any, move: Move, cost: float | None = None) -> None:
    """Make `move`, pricing it first unless it was priced last or `cost` is its price."""
    tidy = checked(search, move)
    # Under constraints, one number does not tell the objective from the violation.
    objective, violation = np.nan if cost is None or search._constrained else float(cost), 0.0
    if np.isnan(objective):
        if tidy != (search._kind, search._i, search._j):
            price(search, tidy)
            if tidy != (search._kind, search._i, search._j):
                return  # the budget is spent
        objective = search._price
    if changes_nothing(search, tidy):
        return
    if search._constrained:
        objective, violation = search._next_objective, search._next_violation
    rank = standing(search, objective, violation)
    if search._priced and needs_recount(search, objective, rank):
        try_out(search, tidy)
        adopt_afresh(search)
        return
    if rank >= search._kept_cost:
        settle_kept(search)
    make(search, tidy, False)
    _arrive(search, objective, violation)
    if search._updated >> slot(tidy[0]) & 1:
        call(search, UPDATE, tidy)
    elif has(search, PREPARE):
        call(search, PREPARE, NO_MOVE)
    tick(search, 1 + search.size // 8)


@method
@kernel
def load(search: Any, x: Solution, cost: float | None = None) -> None:
    """Make `x` the current solution, for one evaluation unless `cost` is given. O(n)."""
    stage(search, x)
    known = np.nan if cost is None or search._constrained else float(cost)
    if not np.isnan(known):
        _adopt_trial(search, known, 0.0)
    elif spend_on_solution(search):
        adopt_afresh(search)


@method
@kernel
def restore(search: Any) -> None:
    """Go back to the best solution of this worker's call. O(n)."""
    if search._x_is_kept:
        return
    copy_into(search._trial, search._kept)
    if not search._constrained or search._kept_cost < INFEASIBLE / 2:
        _adopt_trial(search, search._kept_cost, 0.0)
    elif spend(search, 1):
        adopt_afresh(search)
    else:
        return
    search._x_is_kept = 1


@kernel
def begin(search: Any, x: Solution, cost: float) -> None:
    """Start a worker's call at `x`. Under constraints that takes an evaluation, which is left."""
    stage(search, x)
    settle_best(search)
    search._x_is_kept, search._kept_cost = 0, np.inf
    if search._constrained:
        search.evaluations += 1
        adopt_afresh(search)
    else:
        _adopt_trial(search, cost, 0.0)
    search._x_is_kept = 1


@kernel
def resume(search: Any, x: Solution, objective: float, violation: float) -> None:
    """Put the walk at `x`, as a checkpoint has it."""
    stage(search, x)
    _adopt_trial(search, objective, violation)
