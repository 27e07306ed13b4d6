"""The kernels behind the methods of `Search` that evaluate solutions, and price and make moves.

The current solution changes only in `apply`, by one move, and in `adopt_trial`, as a whole.
Defaults here are None, never NaN: Numba matches a cached default by its identity.
"""

import numpy as np

from nuptial.framework.compiled.calls import to_word
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.budget import spend, spend_on_solution
from nuptial.framework.engine.current import Evaluation
from nuptial.framework.engine.functions import NO_MOVE, PREPARE, PRICE_VIOLATION, UPDATE, has
from nuptial.framework.engine.incumbent import beats, begin_call, copy_call
from nuptial.framework.engine.moves import ANY, Move, Solution, copy_into, slot
from nuptial.framework.engine.penalty import penalised
from nuptial.framework.engine.pricing import (
    adapt_penalty,
    evaluate_trial,
    note_best,
    offer_trial,
    price_neighbour,
    priced_objective,
    try_move,
)
from nuptial.framework.engine.state import State, call
from nuptial.framework.engine.timer import count_work
from nuptial.framework.engine.validity import changes_nothing, checked, make, set_trial
from nuptial.framework.tally import ACCEPTED, DRAWN, IMPROVING

# A sum of prices that has fallen to this share of its peak has lost four of its sixteen digits.
LOST_DIGITS = 1e-4


@kernel
def evaluate(state: State, x: Solution) -> float:
    """Return the cost of `x`, for one evaluation; infinity once the budget is spent."""
    set_trial(state, x)
    value = state.current.trial_value
    if not spend_on_solution(state.budget, False):
        return np.inf
    evaluate_trial(state)
    offer_trial(state, value)
    if state.functions.rules and state.current.value.objective < np.inf:
        adapt_penalty(state, value, 1)
    return penalised(state.penalty, value)


@inline_kernel
def price(state: State, move: Move) -> float:
    """Return the cost after `move`, for one evaluation; infinity once the budget is spent."""
    tidy, current = checked(state, move), state.current
    if not spend(state.budget, 1):
        return np.inf
    idle = changes_nothing(state, tidy)
    state.moves[np.uint64(slot(tidy[0])), DRAWN] += not idle
    if idle:
        cost = current.cost
    elif state.functions.quick >> slot(tidy[0]) & 1 and abs(current.cost) < np.inf:
        cost = current.neighbour.objective = priced_objective(state, tidy)
    else:
        cost = price_neighbour(state, tidy)
    current.kind = tidy[0] if cost <= current.ceiling else ANY  # else it may be priced in part
    current.i, current.j = tidy[1], to_word(tidy[2])
    return cost


@kernel
def apply(state: State, move: Move, cost: float | None = None) -> None:
    """Make `move`. It is priced first, unless it was priced last or `cost` is its price."""
    tidy, current, functions = checked(state, move), state.current, state.functions
    words, value = (tidy[0], tidy[1], to_word(tidy[2])), current.neighbour
    # One number may not tell the objectives and the violations apart.
    known = np.nan if cost is None or functions.compound else float(cost)
    if np.isnan(known) and words != (current.kind, current.i, current.j):
        price(state, tidy)
        if words != (current.kind, current.i, current.j):
            return  # the budget is spent, or the move has passed the ceiling
    if changes_nothing(state, tidy):
        return
    if not np.isnan(known):
        value.objective = known
    counts = state.moves[slot(tidy[0])]
    counts[ACCEPTED] += 1
    counts[IMPROVING] += penalised(state.penalty, value) < current.cost
    if functions.priced and _needs_full_evaluation(state, value):
        try_move(state, tidy)
        evaluate_trial(state)
        adopt_trial(state)
        return
    if not beats(value.objective, value.violation, state.incumbent.call):
        copy_call(state.incumbent)
    make(state, tidy, False)
    _note_change(state, value)
    if functions.updated >> slot(tidy[0]) & 1:
        call(state, UPDATE, tidy)
    elif has(functions, PREPARE):
        call(state, PREPARE, NO_MOVE)
    count_work(state.budget.timer, 1 + len(current.x) // 8)


@inline_kernel
def _needs_full_evaluation(state: State, value: Evaluation) -> bool:
    """Return whether a sum of prices has lost digits, or would end the run or prove feasibility."""
    objective, peak = value.objective, state.current.peak_objective
    if abs(objective) < LOST_DIGITS * peak:
        if peak > 1e12 or objective != np.floor(objective):  # smaller whole numbers lose none
            return True
    if objective <= state.budget.target and value.violation == 0:
        return True
    peak, violation = state.current.peak_violation, value.violation
    if state.functions.trusted:
        return 0 < violation < LOST_DIGITS * peak and violation != np.floor(violation)
    return peak > 0 and beats(objective, violation, state.incumbent.run)


@inline_kernel
def _note_change(state: State, value: Evaluation) -> None:
    """Note that the current solution has changed, and now has the evaluation `value`."""
    current, incumbent = state.current, state.incumbent
    current.kind, current.ceiling = ANY, np.inf
    current.cost = current.value.objective = value.objective
    current.peak_objective = max(current.peak_objective, abs(value.objective))
    if state.functions.compound:
        _note_parts(state, value)
    if beats(value.objective, value.violation, incumbent.call) or not incumbent.found:
        incumbent.call.copy_due = 1
        note_best(state, value)


@kernel
def _note_parts(state: State, value: Evaluation) -> None:
    current = state.current
    copy_into(current.value.objectives, value.objectives)
    current.value.violation, current.cost = value.violation, penalised(state.penalty, value)
    for rule in range(state.functions.rules):
        current.value.violations[rule] = value.violations[rule]
    if has(state.functions, PRICE_VIOLATION):
        current.peak_violation = max(current.peak_violation, value.violation)


@kernel
def adopt_trial(state: State) -> None:
    """Make the trial solution the current one. Its evaluation is `trial_value`. O(n)."""
    current = state.current
    copy_call(state.incumbent)
    copy_into(current.x, current.trial)
    current.peak_objective = current.peak_violation = 0.0
    _note_change(state, current.trial_value)
    if has(state.functions, PREPARE):
        call(state, PREPARE, NO_MOVE)
    count_work(state.budget.timer, len(current.x))


@kernel
def _adopt_at(state: State, cost: float, needed: bool) -> bool:
    """Adopt the trial solution as a feasible one of this cost. Return whether it was adopted.

    A `cost` of NaN is not known, and takes an evaluation, which is refused unless it is `needed`.
    """
    value = state.current.trial_value
    if not np.isnan(cost):
        value.objective, value.violation = cost, 0.0
        for rule in range(state.functions.rules):
            value.violations[rule] = 0.0
    elif spend_on_solution(state.budget, needed):
        evaluate_trial(state)
    else:
        return False
    adopt_trial(state)
    return True


@kernel
def load(state: State, x: Solution, cost: float | None = None) -> None:
    """Make `x` the current solution, for one evaluation unless `cost` is given. O(n)."""
    unknown = set_trial(state, x) or state.functions.compound > 0
    _adopt_at(state, np.nan if cost is None or unknown else float(cost), False)


@kernel
def restore(state: State) -> None:
    """Go back to the best solution of this worker's call. O(n)."""
    best = state.incumbent.call
    if not best.copy_due:  # else it is the current one
        copy_into(state.current.trial, best.x)
        known = not state.functions.rules or best.violation == 0 and best.cost < np.inf
        if _adopt_at(state, best.cost if known and not state.archive.objectives else np.nan, False):
            best.copy_due = 1


@kernel
def begin(state: State, x: Solution, cost: float) -> None:
    """Start a worker's call at `x`, of this cost. Under constraints that takes an evaluation."""
    unknown = set_trial(state, x) or state.functions.compound > 0
    begin_call(state.incumbent)
    _adopt_at(state, np.nan if unknown else cost, True)
    state.incumbent.call.copy_due = 1
