"""The kernels that are the model of every `TermProblem`. They call each term by its address.

So they are compiled once, whatever the terms are, and so is each built-in term.
"""

import numpy as np

from nuptial.framework.compiled.calls import call_hook, call_python, to_word
from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Integers, Reals, Record, record_at
from nuptial.framework.engine.moves import ANY, OWN, Move, Solution, apply_move, copy_into
from nuptial.terms.evaluation.change import begin_at, find_lists, find_positions, move_lists
from nuptial.terms.evaluation.parts import (
    AFTER,
    BEFORE,
    LISTS,
    SCOPES,
    TRIAL,
    Parts,
    find_touched,
    gather,
    load,
    relink_groups,
)

# The roles of a term's functions, as `TermModel` names them.
ROLES = "value", "price", "prepare", "update", "propose"
VALUE, PRICE, PREPARE, UPDATE, PROPOSE = range(len(ROLES))


class Evaluator(Record):
    """The terms of one model. Those of the cost come first, and then those of each rule in turn."""

    parts: Parts  # first, so that hooks can take the address of either for the other
    # For each term:
    hooks: Integers  # two addresses for each role, as in `Functions.hooks`
    kinds: Integers  # of its parts
    scales: Reals
    part_starts: Integers  # its parts are those from here to the next term's, in `part_values`
    scope_starts: Integers  # its first scope, among those of all terms
    never_negative: Integers  # whether a value below 0 is a mistake
    part_values: Reals  # in the current solution, for terms that have no `price`
    objective_of: Integers  # where the cost has several, the one that the term adds to
    proposers: Integers  # the terms that can suggest moves
    # For the cost, and then for each rule:
    term_starts: Integers
    constants: Reals
    values: Reals  # in the current solution; a rule's violation is the size of its value
    changes: Reals  # by the move that was priced last
    trial_values: Reals
    rules_priced: int  # whether `changes` are those of the move that is described
    trial_valued: int  # whether `trial_values` are those of the trial solution
    by_positions: int  # whether any term gets moves as positions
    by_lists: int  # whether any gets them as lists
    kind: int  # the move that is described
    i: int
    j: int
    # The addresses of Python functions: one raises an error about `culprit`, one checks prices.
    complain: int
    culprit: int
    check: int
    until_check: int  # prices


evaluator_at = record_at(Evaluator)
RULE_NOISE = 1e-9  # a rule's value below this, times its constant if it has one, is rounding


@inline_kernel
def has_role(evaluator: Evaluator, term: int, role: int) -> bool:
    return evaluator.hooks[2 * (len(ROLES) * term + role)] != 0


@inline_kernel
def call_term(evaluator: Evaluator, term: int, role: int, words: Move) -> float:
    """Call a term's function. `words` are a stretch of `Parts.memory`, and a part's number."""
    row = 2 * (len(ROLES) * term + role)
    result = call_hook(evaluator.hooks[row], evaluator.parts, words, evaluator.hooks[row + 1])
    if not result >= 0 and (np.isnan(result) or role == VALUE and evaluator.never_negative[term]):
        evaluator.culprit = len(ROLES) * term + role
        call_python(evaluator.complain)
    return result


@kernel
def call_on_part(evaluator: Evaluator, term: int, role: int, part: int, which: int) -> float:
    """Call a term's `value` or `prepare` on a part of the solution BEFORE, TRIAL or AFTER."""
    parts, kind, number = evaluator.parts, evaluator.kinds[term], part
    if kind == LISTS and which == AFTER:
        number = parts.change.numbers[part]
    start, stop = gather(parts, kind, part + (kind == SCOPES) * evaluator.scope_starts[term], which)
    return call_term(evaluator, term, role, (start, stop, number))


@kernel
def term_value(evaluator: Evaluator, term: int) -> float:
    """Return a term's value in the trial solution."""
    total = 0.0
    for part in range(evaluator.part_starts[term + 1] - evaluator.part_starts[term]):
        total += call_on_part(evaluator, term, VALUE, part, TRIAL)
    return total


@kernel
def _sum_value(evaluator: Evaluator, index: int) -> float:
    """Return the value of the cost (0) or of a rule (from 1) in the trial solution."""
    total = evaluator.constants[index]
    for term in range(evaluator.term_starts[index], evaluator.term_starts[index + 1]):
        total += evaluator.scales[term] * term_value(evaluator, term)
    return total


@inline_kernel
def term_price(evaluator: Evaluator, term: int) -> float:
    """Return the change in a term's value by the move that is described."""
    if has_role(evaluator, term, PRICE):
        return call_term(evaluator, term, PRICE, (0, 0, 0))
    return _price_by_parts(evaluator, term)


@kernel
def _price_by_parts(evaluator: Evaluator, term: int) -> float:
    parts, total, offset = evaluator.parts, 0.0, evaluator.part_starts[term]
    for k in range(_find_touched(evaluator, term)):
        part = parts.touched[k]
        value = call_on_part(
            evaluator, term, VALUE, k if evaluator.kinds[term] == LISTS else part, AFTER
        )
        total += value - evaluator.part_values[offset + part]
    return total


@inline_kernel
def _find_touched(evaluator: Evaluator, term: int) -> int:
    low, high = evaluator.scope_starts[term], evaluator.scope_starts[term + 1]
    return find_touched(evaluator.parts, evaluator.kinds[term], low, high)


@inline_kernel
def _sum_price(evaluator: Evaluator, index: int) -> float:
    total = 0.0
    for term in range(evaluator.term_starts[index], evaluator.term_starts[index + 1]):
        total += evaluator.scales[term] * term_price(evaluator, term)
    return total


@inline_kernel
def _describe(evaluator: Evaluator, move: Move) -> None:
    """Make `Parts.change` describe a move, unless it does already."""
    if (move[0], move[1], to_word(move[2])) != (evaluator.kind, evaluator.i, evaluator.j):
        evaluator.kind, evaluator.i, evaluator.j = move[0], move[1], to_word(move[2])
        evaluator.rules_priced = 0
        if evaluator.by_positions:
            find_positions(evaluator.parts.change, move)
        if evaluator.by_lists:
            find_lists(evaluator.parts.change, move)


@inline_kernel
def rule_violation(evaluator: Evaluator, index: int, value: float) -> float:
    """Return how far the rule of this index, from 1, is broken if it has this value."""
    return abs(value) if abs(value) > RULE_NOISE * abs(evaluator.constants[index]) else 0.0


@kernel
def load_trial(evaluator: Evaluator, x: Solution) -> None:
    """Make `x` the trial solution."""
    evaluator.trial_valued = 0
    load(evaluator.parts, x, TRIAL)


@kernel
def _value_rules(evaluator: Evaluator, x: Solution) -> None:
    """Fill `trial_values` for the rules, unless they are those of `x` already."""
    known, base = evaluator.trial_valued, TRIAL * len(x)
    for k in range(len(x)):
        known &= evaluator.parts.memory[base + k] == x[k]
    if not known:
        load_trial(evaluator, x)
        for index in range(1, len(evaluator.values)):
            evaluator.trial_values[index] = _sum_value(evaluator, index)
        evaluator.trial_valued = 1


@kernel
def _prepare_part(evaluator: Evaluator, term: int, part: int, index: int, which: int) -> None:
    """Let a term take note of a part, which has this `index` in the solution `which`."""
    if not has_role(evaluator, term, PRICE):
        value = call_on_part(evaluator, term, VALUE, index, which)
        evaluator.part_values[evaluator.part_starts[term] + part] = value
    if has_role(evaluator, term, PREPARE) and (
        which == BEFORE or not has_role(evaluator, term, UPDATE)
    ):
        call_on_part(evaluator, term, PREPARE, index, which)


@kernel
def cost(x: Solution, data: Data) -> float:
    """Return the cost of `x`, in full."""
    evaluator = evaluator_at(data.evaluator, x)
    load_trial(evaluator, x)
    return _sum_value(evaluator, 0)


@kernel
def costs(x: Solution, data: Data) -> Reals:
    """Return each of several objectives of `x`, in full."""
    evaluator, totals = evaluator_at(data.evaluator, x), data.objectives
    load_trial(evaluator, x)
    copy_into(totals, data.constants)
    for term in range(evaluator.term_starts[1]):
        totals[evaluator.objective_of[term]] += evaluator.scales[term] * term_value(evaluator, term)
    return totals


@kernel
def violation(x: Solution, data: Data) -> float:
    """Return the violation of `x` in full, and leave each rule's in `data.violations`."""
    evaluator, total = evaluator_at(data.evaluator, x), 0.0
    evaluator.trial_valued = 0
    _value_rules(evaluator, x)
    for rule in range(len(data.violations)):
        data.violations[rule] = rule_violation(
            evaluator, rule + 1, evaluator.trial_values[rule + 1]
        )
        total += data.violations[rule]
    return total


@inline_kernel
def price(x: Solution, move: Move, data: Data) -> float:
    """Return the change in cost that a move would make."""
    evaluator = evaluator_at(data.evaluator, x)
    _begin_price(evaluator, move)
    return _sum_price(evaluator, 0)


@inline_kernel
def prices(x: Solution, move: Move, data: Data) -> Reals:
    """Return the change in each of several objectives that a move would make."""
    evaluator, totals = evaluator_at(data.evaluator, x), data.objectives
    _begin_price(evaluator, move)
    for k in range(len(totals)):
        totals[k] = 0.0
    for term in range(evaluator.term_starts[1]):
        totals[evaluator.objective_of[term]] += evaluator.scales[term] * term_price(evaluator, term)
    return totals


@inline_kernel
def _begin_price(evaluator: Evaluator, move: Move) -> None:
    _describe(evaluator, move)
    evaluator.until_check -= 1
    if evaluator.until_check < 0:
        call_python(evaluator.check)


@inline_kernel
def price_violation(x: Solution, move: Move, data: Data) -> float:
    """Return the change in the violation, and leave each rule's in `data.violations`."""
    evaluator, total = evaluator_at(data.evaluator, x), 0.0
    _describe(evaluator, move)
    for rule in range(len(data.violations)):
        value, change = evaluator.values[rule + 1], _sum_price(evaluator, rule + 1)
        evaluator.changes[rule + 1] = change
        after = rule_violation(evaluator, rule + 1, value + change)
        data.violations[rule] = after - rule_violation(evaluator, rule + 1, value)
        total += data.violations[rule]
    evaluator.rules_priced = 1
    return total


@kernel
def prepare(x: Solution, data: Data) -> None:
    """Make `x` the current solution of every term."""
    evaluator = evaluator_at(data.evaluator, x)
    load(evaluator.parts, x, BEFORE)
    begin_at(evaluator.parts.change, x)
    evaluator.kind = ANY
    for term in range(len(evaluator.kinds)):
        for part in range(evaluator.part_starts[term + 1] - evaluator.part_starts[term]):
            _prepare_part(evaluator, term, part, part, BEFORE)
    if len(data.violations):
        _value_rules(evaluator, x)
        for index in range(len(evaluator.values)):
            evaluator.values[index] = evaluator.trial_values[index]


@kernel
def update(x: Solution, move: Move, data: Data) -> None:
    """Bring every term up to date, just after `move` has made `x`."""
    evaluator = evaluator_at(data.evaluator, x)
    parts, change = evaluator.parts, evaluator.parts.change
    if move[0] <= OWN:
        prepare(x, data)
        return
    _describe(evaluator, move)
    for term in range(len(evaluator.kinds)):
        updates = has_role(evaluator, term, UPDATE)
        if updates:
            call_term(evaluator, term, UPDATE, (0, 0, 0))
        if (
            not has_role(evaluator, term, PRICE)
            or has_role(evaluator, term, PREPARE)
            and not updates
        ):
            for k in range(_find_touched(evaluator, term)):
                part = parts.touched[k]
                _prepare_part(
                    evaluator, term, part, k if evaluator.kinds[term] == LISTS else part, AFTER
                )
    if parts.first_item.shape[1]:
        relink_groups(parts)
    if evaluator.by_lists:
        move_lists(change)
    apply_move(change._before, move)
    if len(data.violations) and not evaluator.rules_priced:
        _value_rules(evaluator, x)
    for index in range(1, len(evaluator.values)):
        summed = evaluator.values[index] + evaluator.changes[index]
        evaluator.values[index] = (
            summed if evaluator.rules_priced else evaluator.trial_values[index]
        )
    evaluator.kind, change.count = ANY, 0
