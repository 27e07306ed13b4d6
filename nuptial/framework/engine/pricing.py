"""Asking the model for objectives and violations, and offering what it says to the incumbent."""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.budget import note_gain
from nuptial.framework.engine.current import Evaluation
from nuptial.framework.engine.functions import (
    CHECK_PRICE,
    COST,
    PRICE,
    PRICE_VIOLATION,
    VIOLATION,
    has,
)
from nuptial.framework.engine.incumbent import add_row, beats
from nuptial.framework.engine.moves import Move, copy_into, slot
from nuptial.framework.engine.penalty import adapt, penalised
from nuptial.framework.engine.state import State, call
from nuptial.framework.engine.timer import count_work
from nuptial.framework.engine.validity import make
from nuptial.framework.errors import ComponentError
from nuptial.framework.objectives.archive import is_beaten, is_beaten_by_last, offer

# A price below this share of the cost is a rounding error. Taken for a gain, it makes descents
# cycle. A sum of prices below the second share of the largest violation is one too.
OBJECTIVE_NOISE, VIOLATION_NOISE = 1e-14, 1e-10
SUM_NOISE = 1e-12  # the share by which a long sum of prices may be off
# Under a ceiling, the weights learn from one move in so many, which is priced whatever it costs.
# The moves that pass the ceiling would be a biased sample.
SAMPLED_ONE_IN = 16
CALL_WORK = 256  # what a call of the model counts as, besides its size: it may take any time


class InvalidCost(ComponentError):
    """A cost or a price is NaN."""


class InvalidViolation(ComponentError):
    """A violation is NaN or negative."""


@kernel
def _trial_objective(state: State, missing: int) -> float:
    """Return the objective of the trial solution less its last `missing` values, in full."""
    objective = call(state, COST, (missing, 0, 0))
    if np.isnan(objective):
        raise InvalidCost
    count_work(state.budget.timer, CALL_WORK + len(state.current.x))
    return objective


@kernel
def _trial_violations(state: State, value: Evaluation, missing: int) -> None:
    """Put the violations of the same into `value`."""
    value.violation = call(state, VIOLATION, (missing, 0, 0))
    if not value.violation >= 0:
        raise InvalidViolation
    for rule in range(state.functions.rules):
        value.violations[rule] = _of_rule(state, rule, value.violation)
    count_work(state.budget.timer, CALL_WORK + len(state.current.x))


@inline_kernel
def _of_rule(state: State, rule: int, total: float) -> float:
    """Return one rule's part of the `total` that the model has just returned."""
    return total if state.functions.rules == 1 else state.functions.violations[rule]


@kernel
def evaluate_part(state: State, value: Evaluation, missing: int) -> None:
    """Compute `value` for the trial solution, without its last `missing` values."""
    value.objective = _trial_objective(state, missing)
    if state.functions.rules:
        _trial_violations(state, value, missing)


@kernel
def evaluate_trial(state: State) -> None:
    """Compute `trial_value` in full. The caller counts the evaluation, if it is one."""
    evaluate_part(state, state.current.trial_value, 0)
    if state.archive.objectives:
        _archive_trial(state, state.current.trial_value)


@kernel
def _archive_trial(state: State, value: Evaluation) -> None:
    """Offer the trial solution to the archive. The model has just given its objectives."""
    copy_into(value.objectives, state.archive.values)
    if value.violation == 0 and value.objective < np.inf:
        offer(state.archive, state.current.trial, value.objectives)


@kernel
def try_move(state: State, move: Move) -> None:
    """Set the trial solution to the current one after `move`. O(n)."""
    copy_into(state.current.trial, state.current.x)
    make(state, move, True)


@inline_kernel
def priced_objective(state: State, move: Move) -> float:
    """Return the objective after a move that the model prices."""
    change = call(state, PRICE, move)
    if np.isnan(change):
        raise InvalidCost
    before = state.current.value.objective
    return before + change if abs(change) > OBJECTIVE_NOISE * abs(before) else before


@kernel
def price_neighbour(state: State, move: Move) -> float:
    """Compute `neighbour` for any move, by price or in full, and return its cost with penalty."""
    functions, current = state.functions, state.current
    priced = functions.priced >> slot(move[0]) & 1
    if functions.doubted >> slot(move[0]) & 1:
        call(state, CHECK_PRICE, move)
    tried = not (priced and has(functions, PRICE) and abs(current.value.objective) < np.inf)
    if tried:
        try_move(state, move)
    objective = _trial_objective(state, 0) if tried else priced_objective(state, move)
    current.neighbour.objective = objective
    if state.archive.objectives:
        return _price_objectives(state, move, priced, tried)
    if not functions.rules or objective > current.ceiling and not _is_sampled(state):
        return objective  # a penalty could only add to it
    return _price_rules(state, move, priced, tried)


@kernel
def _price_objectives(state: State, move: Move, priced: int, tried: bool) -> float:
    """Go on with each objective of `neighbour`, and offer it to the archive if it may belong."""
    current, neighbour, archive = state.current, state.current.neighbour, state.archive
    for k in range(archive.objectives):
        neighbour.objectives[k] = archive.values[k] + (
            0.0 if tried else current.value.objectives[k]
        )
    cost = neighbour.objective
    if state.functions.rules:
        hopeless = cost > current.ceiling and not _is_sampled(state)
        if hopeless and is_beaten_by_last(archive, neighbour.objectives, 0.0):
            return cost
        cost = _price_rules(state, move, priced, tried)
    feasible = neighbour.violation == 0 and neighbour.objective < np.inf
    # A sum of prices may make a solution of the archive look a little better than it is.
    if feasible and not is_beaten(archive, neighbour.objectives, 0.0 if tried else SUM_NOISE):
        try_move(state, move)
        if tried and not (priced and has(state.functions, PRICE_VIOLATION)):
            offer(archive, current.trial, neighbour.objectives)
        else:  # the archive holds only values that were computed in full
            evaluate_trial(state)
    return cost


@inline_kernel
def _is_sampled(state: State) -> bool:
    return state.budget.evaluations % SAMPLED_ONE_IN == 0


@kernel
def _price_rules(state: State, move: Move, priced: int, tried: bool) -> float:
    """Go on with the violations of `neighbour`. `tried` says that it is the trial solution."""
    current, neighbour = state.current, state.current.neighbour
    if priced and has(state.functions, PRICE_VIOLATION) and current.value.violation < np.inf:
        change, total = call(state, PRICE_VIOLATION, move), 0.0
        if np.isnan(change):
            raise InvalidViolation
        for rule in range(state.functions.rules):
            violation = current.value.violations[rule] + _of_rule(state, rule, change)
            if violation <= VIOLATION_NOISE * current.peak_violation:
                violation = 0.0
            neighbour.violations[rule], total = violation, total + violation
        neighbour.violation = total
    else:
        if not tried:
            try_move(state, move)
        _trial_violations(state, neighbour, 0)
    if neighbour.violation == 0 and beats(neighbour.objective, 0.0, state.incumbent.call):
        # Keep it now: the worker may pass it by, for an infeasible one that costs less.
        try_move(state, move)
        doubted = priced and not state.functions.trusted
        if doubted:
            evaluate_trial(state)
        offer_trial(state, current.trial_value if doubted else neighbour)
    if current.ceiling == np.inf:
        adapt_penalty(state, neighbour, 1)
    elif _is_sampled(state):
        adapt_penalty(state, neighbour, SAMPLED_ONE_IN)
    return penalised(state.penalty, neighbour)


@inline_kernel
def adapt_penalty(state: State, value: Evaluation, count: int) -> None:
    """Let the weights learn from a neighbour, which stands for `count` evaluations."""
    current = state.current
    if adapt(state.penalty, current.value, value, count, len(current.x), state.budget.evaluations):
        current.cost = penalised(state.penalty, current.value)


@kernel
def offer_trial(state: State, value: Evaluation) -> None:
    """Keep the trial solution, whose evaluation is `value`, if it is the best of this call."""
    incumbent = state.incumbent
    if beats(value.objective, value.violation, incumbent.call) or not incumbent.found:
        copy_into(incumbent.call.x, state.current.trial)
        incumbent.call.copy_due = 0
        note_best(state, value)


@kernel
def note_best(state: State, value: Evaluation) -> None:
    """Note the evaluation of a new best of the call, which may be the best of the run. O(1)."""
    incumbent, budget = state.incumbent, state.budget
    cost, violation = value.objective, value.violation
    incumbent.call.cost, incumbent.call.violation = cost, violation
    if beats(cost, violation, incumbent.run) or not incumbent.found:
        incumbent.run.cost, incumbent.run.violation = cost, violation
        incumbent.run.copy_due = incumbent.found = 1
        note_gain(budget, budget.evaluations, cost, violation)
        add_row(state.trace, budget.evaluations, budget.timer.seconds, cost, violation)
