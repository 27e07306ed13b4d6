"""Comparing a few of a model's move prices with full costs, as the run goes."""

import weakref
from collections import Counter
from typing import Any

import numpy as np

from nuptial.framework.compiled.record import Record
from nuptial.framework.compiled.refresh import is_built_in
from nuptial.framework.engine import roles
from nuptial.framework.engine.costs import try_out
from nuptial.framework.engine.moves import LONG, LOWEST, Move
from nuptial.framework.errors import ComponentError
from nuptial.framework.running.faults import name_of, shown, shown_move
from nuptial.framework.running.wiring import attach_python, sent_move

# So many prices of each kind at first; then one of each whenever the evaluations have doubled.
AT_FIRST = 4


def is_doubted(model: Any) -> bool:
    """Whether a model has prices that Nuptial's own tests do not vouch for."""
    return any(f and not is_built_in(f) for f in (model.price, model.price_violation))


def rounding(*costs: float) -> float:
    """How far rounding may put a price from a difference of these costs."""
    with np.errstate(over="ignore"):  # a sum in 32 bits has few digits
        coarse = all(np.float32(c) == np.float64(c) for c in costs)
    exact = all(c.is_integer() and abs(c) < (2**24 if coarse else 1e12) for c in costs)
    return 1e-9 + (1e-9 if exact else 1e-4 if coarse else 1e-6) * max(map(abs, costs))


class Audit:
    """Its checks are not evaluations, and change nothing about the run."""

    def __init__(self, search: Record) -> None:
        self.search: Any = weakref.ref(search)
        self.done = Counter[int]()
        self.due = 256
        self.active = is_doubted(search.model)
        if self.active:
            attach_python(search, roles.AUDIT, self)
        self._doubt(search, search._priced if self.active else 0)

    def _doubt(self, search: Record, kinds: int) -> None:
        search._doubted = kinds
        search._quick = 0 if search._constrained else search._priced & ~kinds

    def stop(self, search: Record) -> None:
        self.active = False
        self._doubt(search, 0)

    def renew(self, search: Record) -> None:
        """Ask for the next price of each kind, if it is time."""
        if self.active and search.evaluations >= self.due:
            self.due = 2 * search.evaluations
            self._doubt(search, search._priced)

    def __call__(self) -> float:
        search = self.search()
        move = sent_move(search)
        slot = min(move[0], LONG) - LOWEST
        self.done[slot] += 1
        if self.done[slot] >= AT_FIRST:
            self._doubt(search, search._doubted & ~(1 << slot))
        if search.model.price and abs(search._objective) < np.inf:
            _compare(search, move, "price", "cost", search._sign)
        if search.model.price_violation and search.violation < np.inf:
            _compare(search, move, "price_violation", "violation", 1.0)
        return 0.0


def _compare(search: Record, move: Move, price: str, full: str, sign: float) -> None:
    pricing, whole = getattr(roles, price.upper()), getattr(roles, full.upper())
    change = sign * roles.call(search, pricing, move)
    search._trial[:] = search._x
    before = sign * roles.call(search, whole, roles.NO_MOVE)
    try_out(search, move)
    after = sign * roles.call(search, whole, roles.NO_MOVE)
    if not abs(before + change - after) > rounding(before, after):  # a NaN has its own message
        return
    advice = "nuptial.testing.check_problem says more"
    if abs(change - after) <= rounding(before, after):
        advice = f"return the change, not the new {full}"
    raise ComponentError(
        f"the {price} function {name_of(getattr(search.model, price))!r} of problem "
        f"{search.problem.name()!r} is wrong: it gives {change:.12g} for the move "
        f"{shown_move(move)} at {shown(search.x)}, but the {full} goes from {before:.12g} to "
        f"{after:.12g}, a change of {after - before:.12g}; {advice}"
    )
