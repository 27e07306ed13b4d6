"""Spot checks of a user's model during a run. They are not evaluations, and change nothing in it.

They see that prices agree with full costs, that kernels leave the solution as it was, and that a
plain function gives one solution one value.
"""

import contextlib
import dis
import inspect
import random
import re
import uuid
from collections import Counter
from typing import Any

import numpy as np

from nuptial.framework.compiled.fingerprint import Fingerprint, fingerprint, is_built_in, names_used
from nuptial.framework.compiled.kernel import is_compiled, with_unchecked_reads
from nuptial.framework.engine.adapters import MODEL_FUNCTIONS, attach, attach_python, role_of
from nuptial.framework.engine.functions import CHECK_PRICE, NO_MOVE
from nuptial.framework.engine.messages import described, name_of, shown, shown_move
from nuptial.framework.engine.moves import Move, Solution, slot
from nuptial.framework.engine.pricing import try_move
from nuptial.framework.engine.state import State, call
from nuptial.framework.errors import ComponentError
from nuptial.framework.model import Model

# At first so many prices of each kind of move are checked, and so many calls of each kernel. Both
# are checked again whenever the evaluations have doubled, so the checks cost next to nothing.
FIRST_PRICES, WATCHED_CALLS, FIRST_RENEWAL = 4, 8, 256
# After so many evaluations, kernels check the indices that they read only in one stretch between
# two polls in so many. Checking always would make some costs 1.7 times as slow.
TRUSTED_AFTER, CHECKED_ONE_IN = 50_000, 32
# A plain function's values are remembered for so many calls, or until so many repeats have agreed.
REMEMBERED_CALLS, AGREEING_REPEATS = 5_000, 20
ROUNDED_TERMS = 8  # that a price may add up: a swap in a tour takes four edges out and puts four in
_GENERATORS = np.random.Generator, np.random.RandomState, random.Random
_RANDOM_NAMES = {"random", "rvs", "default_rng", "RandomState", "Random"}
# The bytecode that makes a generator without a seed.
_UNSEEDED = re.compile(r"(default_rng|RandomState|Random)\b.*\n(.*PUSH_NULL.*\n)?.*CALL +0\b")


def has_own_prices(model: Model) -> bool:
    """Return whether a model has prices that Nuptial's own tests do not vouch for."""
    return any(f and not is_built_in(f) for f in (model.price, model.price_violation))


def rounding(*costs: float) -> float:
    """Return how far rounding may put a price from a difference of these costs."""
    with np.errstate(over="ignore"):  # a sum in 32 bits has few digits
        coarse = all(np.float32(c) == np.float64(c) for c in costs)
    exact = all(c.is_integer() and abs(c) < (2**24 if coarse else 1e12) for c in costs)
    return 1e-9 + (1e-9 if exact else 1e-4 if coarse else 1e-6) * max(map(abs, costs))


class SpotChecks:
    """The checks of one search. Each method takes that search, which is not kept alive here."""

    def __init__(self, search: Any) -> None:
        functions = search._state.functions
        self.checked, self.renewal, self.polls = Counter[int](), FIRST_RENEWAL, 0
        self.kinds = functions.priced if has_own_prices(search.model) else 0
        if self.kinds:
            attach_python(search, CHECK_PRICE, self._check_price)
            functions.doubt(self.kinds)
        # A plain function cannot write to the solution: it gets a copy or a read-only view.
        named = {name: getattr(search.model, name) for name in MODEL_FUNCTIONS if name != "propose"}
        own = [name for name, each in named.items() if is_compiled(each) and not is_built_in(each)]
        self.kernels = [_WatchedKernel(search, name) for name in own]
        plain = [k for k in ("cost", "violation") if named[k] and not is_compiled(named[k])]
        self.plain = {name: _WatchedFunction(search, name) for name in plain}

    def stop(self, search: Any) -> None:
        """Make no more checks."""
        self.kinds = 0
        search._state.functions.doubt(0)
        while self.kernels:
            self.kernels.pop().watch(search, 0)

    def poll(self, search: Any) -> None:
        """Renew the checks if that is due, and turn those of reads on or off."""
        for name, watched in self.plain.items():
            if watched.repeats >= AGREEING_REPEATS or len(watched.values) >= REMEMBERED_CALLS:
                watched.repeats, watched.values = 0, {}
                attach(search, role_of(name), name, watched.function, search.data)
        if search.evaluations >= self.renewal:
            self.renewal = 2 * search.evaluations
            search._state.functions.doubt(self.kinds)
            for each in self.kernels:
                each.watch(search, WATCHED_CALLS)
        if search.evaluations >= TRUSTED_AFTER:
            self.polls += 1
            for each in self.kernels if self.polls % CHECKED_ONE_IN < 2 else ():
                each.check_reads(search, self.polls % CHECKED_ONE_IN == 0)

    def _check_price(self, search: Any) -> float:
        state: State = search._state
        move, value = state.functions.sent_move(), state.current.value
        self.checked[kind := slot(move[0])] += 1
        if self.checked[kind] >= FIRST_PRICES:
            state.functions.doubt(state.functions.doubted & ~(1 << kind))
        if state.model.price and abs(value.objective) < np.inf:
            _compare(state, move, "price", "cost", state.sign)
        if state.model.price_violation and value.violation < np.inf:
            _compare(state, move, "price_violation", "violation", 1.0)
        return 0.0


class _WatchedKernel:
    """A kernel of the model, whose hook goes through Python for a few calls at a time."""

    def __init__(self, search: Any, name: str) -> None:
        self.name, self.role, self.calls = name, role_of(name), WATCHED_CALLS
        self.row, hooks = slice(2 * self.role, 2 * self.role + 2), search._state.functions.hooks
        self.direct = self.checked = hooks[self.row].copy()
        self.unchecked = None
        attach_python(search, self.role, self.call)
        self.watched = hooks[self.row].copy()

    def check_reads(self, search: Any, wanted: bool) -> None:
        """Change to the form of the kernel whose reads are checked, or to the other."""
        if self.unchecked is None:
            function = with_unchecked_reads(getattr(search.model, self.name))
            attach(search, self.role, self.name, function, search.data)
            self.unchecked = search._state.functions.hooks[self.row].copy()
        self.direct = self.checked if wanted else self.unchecked
        self.watch(search, self.calls)

    def watch(self, search: Any, calls: int) -> None:
        """Have the next `calls` calls checked for writes."""
        self.calls = calls
        search._state.functions.hooks[self.row] = self.watched if calls else self.direct

    def call(self, search: Any) -> float:
        calls = self.calls
        self.watch(search, 0)
        value = _checked_call(search._state, self.name, search._state.functions.sent_move())
        self.watch(search, calls - 1)
        return value


class _WatchedFunction:
    """A plain cost or violation, whose values are compared when it meets a solution again."""

    def __init__(self, search: Any, name: str) -> None:
        self.name, self.function = name, getattr(search.model, name)
        self.source = getattr(search.problem, "original", self.function)  # pymoo's, without ours
        self.values: dict[int, Any] = {}
        self.repeats, self.warnings, self.first_draws = 0, search._state.warnings, ""
        attach(search, role_of(name), name, self, search.data)

    def __call__(self, x: Solution, *data: object) -> Any:
        key = hash(x.tobytes())  # before the call, which may change x
        value = self.function(x, *data)
        # After the call, so that a function that seeds its generator always leaves it the same.
        self.first_draws = self.first_draws or _draws(self.source)
        if key in self.values:
            self.repeats += 1
            note_if_different(self.warnings, self.name, self.function, self.values[key], value)
        self.values[key] = value
        return value


def draws_at_random(search: Any, name: str) -> bool:
    """Return whether the model's function of this name has drawn new random numbers in a run."""
    watched = search._spot_checks.plain.get(name)
    source = watched.source if watched else getattr(search.model, name)
    return _draws(source) != (watched and watched.first_draws or _draws(source))


def _draws(function: object) -> str:
    """Return a fingerprint of the generators that a function uses; a new one if any is hidden."""
    reached = Fingerprint(contents=False)
    reached.add(None if is_compiled(function) and is_built_in(function) else function)
    owners = (o.__self__ if inspect.isbuiltin(o) else o for o in reached.objects.values())
    generators: list[object] = [each for each in owners if isinstance(each, _GENERATORS)]
    for each in reached.functions:
        if _RANDOM_NAMES & {name for _, name in names_used(each.__code__)}:
            generators += np.random.get_state(), random.getstate()  # noqa: NPY002
            compiled = any(each is kernel.py_func for kernel in reached.compiled)
            if compiled or _UNSEEDED.search(dis.Bytecode(each).dis()):
                return uuid.uuid4().hex
    return fingerprint(generators)


def note_if_different(
    warnings: dict[str, str], name: str, function: object, one: Any, other: Any, cause: str = ""
) -> None:
    """Add to `warnings` if two values that a model's function gave one solution differ."""
    with contextlib.suppress(TypeError, ValueError):  # what is no number gets its own error
        ones, others = (np.asarray(each, float).ravel() for each in (one, other))
        k = np.argmax(ones != others)  # the first objective in which they differ
        one, other = ones.item(k), others.item(k)
        if one != other and (abs(one - other) > rounding(one, other) or np.isinf(one - other)):
            cause = cause or (
                "The result is then only the luckiest draw: fix the function's random numbers, "
                "or let it average several draws"
            )
            warnings[name] = (
                f"the {name} function {name_of(function)!r} is not repeatable: it gives one "
                f"solution {one:g} and then {other:g}. {cause}"
            )


def _checked_call(state: State, name: str, move: Move = NO_MOVE) -> float:
    """Call a function of the model, and raise an error if it changes its solution."""
    x = state.current.trial if name in ("cost", "violation") else state.current.x
    given = x.copy()
    value = call(state, role_of(name), move)
    if np.array_equal(x, given):
        return value
    left, x[:] = shown(x), given  # it may be the best so far
    raise ComponentError(
        f"{described(state, name)} changed x from {shown(given)} to {left}; work on x.copy(), "
        "or on scratch space in data"
    )


def _is_approximate(price: float, change: float) -> bool:
    """Return whether a price is within a thousandth of the change, or a sum of rounded terms."""
    for unit in 10.0 ** -np.arange(7):
        if (
            abs(price / unit - round(price / unit))
            < 1e-6
            < abs(change / unit - round(change / unit))
        ):
            return abs(price - change) <= max(ROUNDED_TERMS * unit / 2, 1e-3 * abs(change))
    return abs(price - change) <= 1e-3 * abs(change)


def _compare(state: State, move: Move, price: str, full: str, sign: float) -> None:
    """Raise an error unless the function `price` gives the change in the function `full`."""
    change = sign * _checked_call(state, price, move)
    if sign * change == np.inf:  # a way to forbid the move
        return
    state.current.trial = state.current.x
    before = sign * _checked_call(state, full)
    try_move(state, move)
    after = sign * _checked_call(state, full)
    if not abs(before + change - after) > rounding(before, after):  # a NaN has its own message
        return
    if _is_approximate(change, after - before):
        state.warnings[price] = (
            f"{described(state, price)} is only approximate: it gives {change:.12g} for a change "
            f"of {after - before:.12g}. The cost of the result is exact, but the search may stray"
        )
        return
    advice = "nuptial.testing.check_problem says more"
    if abs(change - after) <= rounding(before, after):
        advice = f"return the change, not the new {full}"
    raise ComponentError(
        f"{described(state, price)} is wrong: it gives {change:.12g} for the move "
        f"{shown_move(move)} at {shown(state.current.x)}, but the {full} goes from {before:.12g} "
        f"to {after:.12g}, a change of {after - before:.12g}; {advice}"
    )
