"""Asking the problem for costs and violations: in full, or from a move's price."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.ledger import offer_trial, tick
from nuptial.framework.engine.moves import Move, copy_into, slot
from nuptial.framework.engine.penalty import adapt, standing, weighed
from nuptial.framework.engine.roles import (
    AUDIT,
    COST,
    NO_MOVE,
    PRICE,
    PRICE_VIOLATION,
    VIOLATION,
    call,
    has,
)
from nuptial.framework.engine.rules import make
from nuptial.framework.errors import ComponentError

# A change this small beside the cost is rounding; counting it as a gain makes descents cycle.
NOISE = 1e-14
# A running cost that has fallen this far below its peak has lost too many digits.
FALL = 1e-4


class InvalidCost(ComponentError):
    """A cost or a price is NaN."""


class InvalidViolation(ComponentError):
    """A violation is NaN or negative."""


@kernel
def trial_cost(search: Any) -> float:
    cost = call(search, COST, NO_MOVE)
    if np.isnan(cost):
        raise InvalidCost
    tick(search, 256 + search.size)  # a user's cost may take any time, whatever the size
    return cost


@kernel
def trial_violation(search: Any) -> float:
    if not search._constrained:
        return 0.0
    violation = call(search, VIOLATION, NO_MOVE)
    if not violation >= 0:
        raise InvalidViolation
    tick(search, 256 + search.size)
    return violation


@kernel
def try_out(search: Any, move: Move) -> None:
    """Put `x` after `move` into `_trial`."""
    copy_into(search._trial, search._x)
    make(search, move, True)


@inline_kernel
def after_price(search: Any, move: Move) -> float:
    """The objective after a move that the model prices."""
    change = call(search, PRICE, move)
    if np.isnan(change):
        raise InvalidCost
    before = search._objective
    return before + change if abs(change) > NOISE * abs(before) else before


@kernel
def price_slowly(search: Any, move: Move) -> float:
    """The cost after a move that has no price, or a doubted one, or a violation too."""
    priced = search._priced >> slot(move[0]) & 1
    if search._doubted >> slot(move[0]) & 1:
        call(search, AUDIT, move)
    tried = not (priced and has(search, PRICE) and abs(search._objective) < np.inf)
    if tried:
        try_out(search, move)
    objective = trial_cost(search) if tried else after_price(search, move)
    if not search._constrained:
        return objective
    if priced and has(search, PRICE_VIOLATION) and search.violation < np.inf:
        violation = search.violation + call(search, PRICE_VIOLATION, move)
        if np.isnan(violation):
            raise InvalidViolation
        if violation <= 1e-10 * search._peak_violation:
            violation = 0.0
    else:
        if not tried:
            try_out(search, move)
        violation = trial_violation(search)
    search._next_objective, search._next_violation = objective, violation
    if violation == 0 and objective < search._kept_cost:
        # The walk may well pass it by, for an infeasible one that weighs less.
        try_out(search, move)
        exact = (trial_cost(search), trial_violation(search)) if priced else (objective, violation)
        offer_trial(search, standing(search, exact[0], exact[1]))
    adapt(search, objective, violation)
    return weighed(search, objective, violation)


@inline_kernel
def needs_recount(search: Any, objective: float, rank: float) -> bool:
    """Whether a sum of prices is not to be trusted: it lost digits, or much rests on it."""
    if abs(objective) < FALL * search._peak:
        if search._peak > 1e12 or objective != np.floor(objective):  # whole numbers lose none
            return True
    return rank <= search._target or search._peak_violation > 0 and rank < search._best_cost
