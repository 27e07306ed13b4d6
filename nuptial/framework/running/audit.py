"""Spot checks of a model as the run goes: that its prices are right, and that it leaves x alone."""

import warnings
import weakref
from collections import Counter
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.compiled.record import Record
from nuptial.framework.compiled.refresh import is_built_in
from nuptial.framework.engine import roles
from nuptial.framework.engine.costs import try_out
from nuptial.framework.engine.moves import LONG, LOWEST, Move, Solution
from nuptial.framework.errors import ComponentError
from nuptial.framework.problem import FunctionProblem
from nuptial.framework.running.faults import name_of, shown, shown_move
from nuptial.framework.running.wiring import attach_python, hasty_address, sent_move

# So many prices of each kind at first; then one of each whenever the evaluations have doubled.
AT_FIRST = 4
# So many calls of each kernel are watched for writes, at first and at those times.
WATCHED = 8
# After so many evaluations, kernels' reads are checked between one pair of polls in so many.
TRUSTED_AFTER, CHECKED_ONE_IN = 50_000, 32
_READERS = ("cost", "violation", "price", "price_violation", "prepare", "update")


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
        self.due, self.polls = 256, 0
        self.active = is_doubted(search.model)
        if self.active:
            attach_python(search, roles.AUDIT, self)
        self._doubt(search, search._priced if self.active else 0)
        # Plain functions get a copy or a read-only view, which a kernel's signature may not allow.
        self.watches = [
            _Watch(search, name)
            for name in _READERS
            if is_compiled(function := getattr(search.model, name)) and not is_built_in(function)
        ]

    def _doubt(self, search: Record, kinds: int) -> None:
        search._doubted = kinds
        search._quick = 0 if search._constrained else search._priced & ~kinds

    def stop(self, search: Record) -> None:
        self.active = False
        self._doubt(search, 0)
        while self.watches:
            self.watches.pop().watch(search, 0)

    def renew(self, search: Record) -> None:
        """Ask for the next price of each kind, and watch the next calls, if it is time."""
        if search.evaluations >= self.due:
            self.due = 2 * search.evaluations
            if self.active:
                self._doubt(search, search._priced)
            for each in self.watches:
                each.watch(search, WATCHED)
        if search.evaluations >= TRUSTED_AFTER:
            self.polls += 1
            if self.polls % CHECKED_ONE_IN < 2:
                for each in self.watches:
                    each.trust(search, self.polls % CHECKED_ONE_IN == 1)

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


class _Watch:
    """Stands in for the hook of a kernel for a few calls, so that the others cost nothing."""

    def __init__(self, search: Record, name: str) -> None:
        self.search: Any = weakref.ref(search)
        self.name, role = name, getattr(roles, name.upper())
        self.row = slice(2 * role, 2 * role + 2)
        direct = search._hooks[self.row].copy()
        attach_python(search, role, self)
        self.hooks = direct, search._hooks[self.row].copy()
        self.left, self.careful, self.hasty = WATCHED, direct[0], 0

    def trust(self, search: Record, trusted: bool) -> None:
        """Change to the form of the kernel whose reads are not checked, or back."""
        self.hasty = self.hasty or hasty_address(search, self.name)
        self.hooks[0][0] = self.hasty if trusted else self.careful
        self.watch(search, self.left)

    def watch(self, search: Record, calls: int) -> None:
        self.left = calls
        search._hooks[self.row] = self.hooks[calls > 0]

    def __call__(self) -> float:
        search, left = self.search(), self.left
        self.watch(search, 0)
        value = _ask(search, self.name, sent_move(search))
        self.watch(search, left - 1)
        return value


def _ask(search: Record, name: str, move: Move = roles.NO_MOVE) -> float:
    """Call a function of the model, which must leave its solution as it was."""
    x = search._trial if name in ("cost", "violation") else search._x
    given = x.copy()
    value = roles.call(search, getattr(roles, name.upper()), move)
    if np.array_equal(x, given):
        return value
    left, x[:] = shown(x), given  # it may be the best so far
    raise ComponentError(
        f"the {name} function {name_of(getattr(search.model, name))!r} of problem "
        f"{search.problem.name()!r} changed x from {shown(given)} to {left}; work on x.copy(), "
        "or on scratch space in data"
    )


def warn_unless_repeatable(search: Record, x: Solution) -> None:
    """Where functions have written to their data, see that they give `x` one value."""
    given = search.problem.definition.data if isinstance(search.problem, FunctionProblem) else {}
    arrays = [(key, value) for key, value in given.items() if np.ndim(value)]
    changed = [k for k, v in arrays if not np.array_equal(v, getattr(search.data, k), True)]
    search._trial[:] = x
    for name in ("cost", "violation") if changed else ():
        if function := getattr(search.model, name):
            first, second = _ask(search, name), _ask(search, name)
            if abs(first - second) > rounding(first, second):
                sign = search._sign if name == "cost" else 1
                warnings.warn(
                    f"the {name} function {name_of(function)!r} gives the best solution "
                    f"{sign * first:g} and then {sign * second:g}. The run has changed "
                    f"data.{changed[0]}: copy it, or reset it in each call",
                    stacklevel=3,
                )


def _compare(search: Record, move: Move, price: str, full: str, sign: float) -> None:
    change = sign * _ask(search, price, move)
    if sign * change == np.inf:  # a way to forbid the move
        return
    search._trial[:] = search._x
    before = sign * _ask(search, full)
    try_out(search, move)
    after = sign * _ask(search, full)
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
