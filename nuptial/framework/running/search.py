"""The handle through which every component sees a run."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from nuptial.framework.budget import UNLIMITED, Budget
from nuptial.framework.compiled.hooks import ROLES, hook_address
from nuptial.framework.compiled.record import as_record, lay_out
from nuptial.framework.compiled.state import SEARCH
from nuptial.framework.encoding import ENCODINGS
from nuptial.framework.engine import draws, ledger, walk
from nuptial.framework.engine.ledger import Stop
from nuptial.framework.engine.moves import ANY, FLIP, KINDS, Move, Solution
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.problem import Problem, data_arguments, move_names
from nuptial.framework.result import Individual, Tally
from nuptial.framework.running.faults import explained, name_of
from nuptial.framework.running.meter import Meter
from nuptial.framework.running.plain_hooks import PlainHooks


class Search(PlainHooks):
    """A run as its components see it: a current solution, random numbers, and the budget.

    The search always minimises, counts every evaluation and remembers the best solution. The
    first five attributes, and the methods from `random` to `done`, work alike in Python and in
    kernels; the others are for Python. Once the budget is spent nothing more is priced: Python
    code is unwound, and a kernel is given infinite costs until it returns.

    Attributes:
        x: The current solution, read-only.
        cost: Its cost.
        size: Its length.
        binary: Whether the encoding is bits.
        evaluations: Solutions and moves priced so far.
        problem: The problem.
        model: Its model in this run's encoding.
        data: The model's data, to hand to a kernel.
        encoding: "permutation" or "binary".
        rng: A NumPy generator, seeded from the run's seed.
    """

    def __init__(
        self, problem: Problem, encoding: str, seed: int, budget: Budget, started: float
    ) -> None:
        problem._forget_models()  # its data may have changed since the last run
        model = problem._checked_model(encoding)
        data = as_record(model.data)
        sign = -1.0 if problem.maximize else 1.0
        x = np.zeros(problem.size, np.int64) if encoding == "binary" else np.arange(problem.size)
        view = x.view()
        view.flags.writeable = False
        rng = np.random.default_rng(seed)
        usual = [kind for name in move_names(model.moves, encoding) for kind in KINDS[name]]
        priced = move_names(model.priced or model.moves, encoding) if model.price else ()
        super().__init__(
            x=view,
            cost=math.inf,
            size=problem.size,
            binary=encoding == "binary",
            _x=x,
            _trial=x.copy(),
            _kept=x.copy(),
            _best=x.copy(),
            _kept_cost=math.inf,
            _best_cost=math.inf,
            _marks=np.zeros(problem.size, np.uint8),
            _random=int(rng.integers(2**63)),
            _kinds=np.array(usual),
            _priced=sum({1 << kind - FLIP for name in priced for kind in KINDS[name]}),
            _kind=ANY,
            _message=np.zeros(3, np.int64),
            _target=-math.inf if budget.target is None else sign * budget.target,
            _trace=np.zeros((ledger.TRACE_POINTS, 3)),
            _python=id(self),
            _data=data._address,
            **{f"_{r}_hook": hook_address(r, getattr(model, r), data, sign) for r in ROLES},
        )
        self.problem, self.model, self.data, self.encoding = problem, model, data, encoding
        self.rng = rng
        self._sign = sign
        self._arguments = data_arguments(data)
        self._meter = Meter(budget, started)
        self._tallies: dict[str, Tally] = {}
        self._depth = 0
        self._bound = -math.inf
        self._note = ""
        self.prove(model.lower_bound)

    def random(self) -> float:
        """A random number in [0, 1)."""
        return draws.random(self)

    def integer(self, count: int, /) -> int:
        """A random whole number in [0, count)."""
        return draws.integer(self, count)

    def random_move(self, kind: int = ANY, /) -> Move:
        """A random move of a kind from `nuptial.moves`; by default any of the usual kinds."""
        return draws.random_move(self, kind)

    def price(self, move: Move, /) -> float:
        """The cost that `x` would have after `move`. One evaluation."""
        return self._metered(walk.price, move)

    def apply(self, move: Move, cost: float = math.nan, /) -> None:
        """Make `move`. Free if it was priced last or `cost` is its price; else one evaluation."""
        self._metered(walk.apply, move, cost)

    def evaluate(self, x: Solution, /) -> float:
        """The cost of any solution, leaving the current one as it is. One evaluation."""
        return self._metered(walk.evaluate, self._as_array(x))

    def load(self, x: Solution, cost: float = math.nan, /) -> None:
        """Make `x` the current solution. One evaluation, unless `cost` is its cost."""
        self._metered(walk.load, self._as_array(x), cost)

    def restore(self) -> None:
        """Go back to the best solution of this worker's call."""
        walk.restore(self)

    def spend(self, count: int, /) -> bool:
        """Count evaluations that a worker is about to make by itself; False if it may not."""
        return self._metered(ledger.spend, count)

    def done(self) -> bool:
        """Whether the budget is spent."""
        self._meter.glance(self)
        return self.evaluations >= self._limit

    def individual(self, x: Solution) -> Individual:
        """`x` with its cost. One evaluation."""
        x = self._as_array(x)
        return Individual(x, self._metered(walk.evaluate, x))

    def improve(self, worker: Callable[["Search"], Any], start: Individual) -> Individual:
        """Let `worker` work on `start`, and return the best that it saw: never worse."""
        if self.done() and self._found:
            raise Stop
        outer = self._kept_individual() if self._depth else None
        spent, record = self.evaluations, self._best_cost
        walk.begin(self, start.x, start.cost)
        self._depth += 1
        try:
            if (returned := worker(self)) is not None:
                self.evaluate(returned)
        except ComponentError as error:
            raise explained(self, error, f"worker {name_of(worker)!r}") from None
        finally:
            self._depth -= 1
            outcome = self._kept_individual()
            tally = self.tally(worker)
            tally.calls += 1
            tally.evaluations += self.evaluations - spent
            if outcome.cost < start.cost:
                tally.successes += 1
                tally.records += outcome.cost < record
                tally.improvement += start.cost - outcome.cost if start.cost < math.inf else 0.0
            if outer and outer.cost < outcome.cost:  # a worker is running a whole algorithm
                ledger.settle_best(self)
                self._kept, self._kept_cost = outer
        return outcome

    def tally(self, worker: Callable[..., Any]) -> Tally:
        """What `worker` has done in this run."""
        name = name_of(worker)
        return self._tallies.get(name) or self._tallies.setdefault(name, Tally())

    @property
    def best(self) -> Individual:
        """The best solution of the run so far."""
        ledger.settle_best(self)
        return Individual(self._best.copy(), self._best_cost)

    def remaining(self) -> tuple[int | None, float | None]:
        """The evaluations and seconds that are left; None where there is no limit."""
        meter = self._meter
        return (
            None if meter.evaluations == UNLIMITED else meter.evaluations - self.evaluations,
            None if meter.deadline == math.inf else max(0.0, meter.deadline - meter.seconds()),
        )

    def within(
        self, evaluations: int | None = None, seconds: float | None = None
    ) -> AbstractContextManager[None]:
        """A `with` block that may spend this much at most; the run goes on after it."""
        return self._meter.within(self, evaluations, seconds)

    def prove(self, lower_bound: float | None, message: str = "") -> None:
        """Report a proved bound, or why there is none. Reaching it ends the run as optimal."""
        if lower_bound is not None:
            if self.problem.maximize:
                raise InputError("a problem that maximises has no lower_bound; give solve a target")
            self._bound = max(self._bound, float(lower_bound))
            self._target: float = max(self._target, self._bound)
        self._note = message
        self._meter.enforce(self)

    def _poll(self) -> float:
        self._meter.poll(self)
        return 0.0

    def _metered(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self._meter.glance(self)
        answer = function(self, *arguments)
        if self._refusals:
            raise Stop
        return answer

    def _kept_individual(self) -> Individual:
        return Individual((self._x if self._x_is_kept else self._kept).copy(), self._kept_cost)

    def _as_array(self, x: Any) -> Solution:
        """`x` as the one array type that kernels are compiled for."""
        if type(x) is np.ndarray and x.dtype == np.int64 and x.shape == self._x.shape:
            return x if x.flags.carray else x.copy()
        if fault := ENCODINGS[self.encoding].fault(x, self.size):
            raise walk.InvalidSolution(fault)
        return np.array(x, dtype=np.int64)


lay_out(Search, SEARCH)
