"""The handle through which every component sees a run."""

import math
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from nuptial.framework.budget import UNLIMITED, Budget
from nuptial.framework.compiled.record import Record, as_record, lay_out
from nuptial.framework.compiled.state import REAL_SEARCH, SEARCH
from nuptial.framework.engine import draws, ledger, penalty, roles, rules, walk
from nuptial.framework.engine.ledger import Stop
from nuptial.framework.engine.moves import ANY, SET, Move, Solution
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.problem import Model, Problem, data_arguments
from nuptial.framework.result import Individual, Tally
from nuptial.framework.running.audit import Audit
from nuptial.framework.running.faults import explained, name_of
from nuptial.framework.running.meter import Meter
from nuptial.framework.running.recall import Recall, recalling
from nuptial.framework.running.wiring import kinds_of, wire


class Memory(NamedTuple):
    """What components keep for a run: `Search.memory` and `Search.learned`."""

    kept: dict[str, Any]
    learned: dict[str, Any]


class Search(Record):
    """A run as its components see it: a current solution, random numbers, and the budget.

    The search always minimises, counts every evaluation and remembers the best solution. The
    first six attributes, and the methods from `random` to `done`, work alike in Python and in
    kernels; the others are for Python. Once the budget is spent nothing more is priced: Python
    code is unwound, and a kernel is given infinite costs until it returns.

    Attributes:
        x: The current solution, read-only.
        cost: Its cost; under constraints, plus its violation times a weight that changes.
        violation: How far it is from feasible; 0 if it is.
        size: Its length.
        binary: Whether the encoding is bits.
        evaluations: Solutions and moves priced so far.
        problem: The problem.
        model: Its model in this run's encoding.
        data: The model's data, to hand to a kernel.
        encoding: The name of the run's encoding.
        space: That `Encoding` itself.
        rng: A NumPy generator, seeded from the run's seed.
    """

    _kept_cost: float

    def __new__(cls, problem: Problem, encoding: str, *_: Any) -> "Search":
        real = problem._space_of(encoding).dtype is np.float64
        return super().__new__(_RealSearch if real else Search)

    def __init__(
        self,
        problem: Problem,
        encoding: str,
        seed: int,
        budget: Budget,
        started: float,
        model: Model | None = None,
        data: Record | None = None,
    ) -> None:
        model, space = (
            model or recalling(problem._fresh_model(encoding), 0),
            problem._space_of(encoding),
        )
        x = space._first()
        view = x.view()
        view.flags.writeable = False
        rng = np.random.default_rng(seed)
        self._sign = -1.0 if problem.maximize else 1.0
        self._held: list[Any] = [_poller(self)]  # all whose addresses kernels have
        bounded = slice(None if SET in kinds_of(space, space.moves) else 0)
        super().__init__(
            x=view,
            cost=math.inf,
            size=space.size,
            binary=encoding == "binary",
            _x=x,
            _trial=x.copy(),
            _kept=x.copy(),
            _best=x.copy(),
            _low=space.low[bounded].copy(),
            _high=space.high[bounded].copy(),
            _objective=math.inf,
            _kept_cost=math.inf,
            _best_cost=math.inf,
            _constrained=model.violation is not None,
            _weight=1.0,
            _penalty=np.array(penalty.FIRST_PENALTY),
            _random=int(rng.integers(2**63)),
            _kinds=np.array(kinds_of(space, space._move_names(model.moves))),
            _kind=ANY,
            _target=-math.inf if budget.target is None else self._sign * budget.target,
            _stall=UNLIMITED,
            _patience=min(budget.patience or UNLIMITED, UNLIMITED),
            _trace=np.zeros((ledger.TRACE_POINTS, 3)),
            _hooks=np.zeros(2 * roles.ROWS, np.int64),
            _message=np.zeros(3, np.int64),
            _poller=id(self._held[0]),
        )
        self.problem, self.model, self.encoding, self.space = problem, model, encoding, space
        self.data, self.rng = data or as_record(model.data), rng
        self._memory = Memory({}, {})
        self._nursery: Callable[..., list[Individual]] | None = None
        self._arguments = data_arguments(self.data)
        self._meter = Meter(budget, started)
        self._tallies: dict[str, Tally] = {}
        self._depth = 0
        self._bound = -math.inf
        self._note = ""
        wire(self)
        self._audit = Audit(self)
        self.prove(model.lower_bound)

    def random(self) -> float:
        """A random number in [0, 1)."""
        return draws.random(self)

    def integer(self, count: int, /) -> int:
        """A random whole number in [0, count)."""
        return draws.integer(self, count)

    def random_move(self, kind: int = ANY, reach: float = 1.0, /) -> Move:
        """A random move of a kind from `nuptial.moves`; by default any of the usual kinds.

        It spans at most the share `reach` of the positions, or of a value's range.
        """
        return draws.random_move(self, kind, float(reach))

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
        """`x` with its cost. One evaluation; two if it is infeasible and the model repairs it."""
        x = self._as_array(x)
        cost = self._metered(walk.evaluate, x)
        if not self._constrained:
            return Individual(x, cost)
        if self.model.repair and self._standing >= penalty.INFEASIBLE:
            return self._repaired(x)
        return Individual(x, self._standing)

    def individuals(self, solutions: Iterable[Solution]) -> Iterator[Individual]:
        """`individual` of each. A model that takes batches is asked for all at once."""
        if self.model.costs and isinstance(self.model.cost, Recall) and not self.done():
            solutions = [self._as_array(x) for x in solutions]
            affordable = (self._limit - self.evaluations) // (2 if self.model.repair else 1)
            for x in solutions:
                rules.stage(self, x)
            self.model.cost.fetch(
                self.model.costs, solutions[: max(affordable, 0)], *self._arguments
            )
        return map(self.individual, solutions)

    def _repaired(self, x: Solution) -> Individual:
        x, repair = x.copy(), self.model.repair
        assert repair
        returned = repair(x, *self._arguments)
        try:
            x = self._as_array(x if returned is None else returned)
            self._metered(walk.evaluate, x)
        except ComponentError as error:
            raise explained(self, error, f"the repair function {name_of(repair)!r}") from None
        return Individual(x, self._standing)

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
                if (last := self.individual(returned)).cost == self._kept_cost:
                    ledger.settle_best(self)
                    self._kept = last.x  # of equals, the one that the worker chose
            if self.violation and self.model.repair and not self.done():
                self._repaired(self.x)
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
                if start.cost < (penalty.INFEASIBLE if self._constrained else math.inf):
                    tally.improvement += start.cost - outcome.cost
            if outer and outer.cost < outcome.cost:  # a worker is running a whole algorithm
                ledger.settle_best(self)
                self._kept, self._kept_cost = outer
        return outcome

    def improve_all(
        self, workers: Sequence[Callable[["Search"], Any]], starts: Sequence[Individual]
    ) -> list[Individual]:
        """`improve` each start by its worker, side by side on the run's cores.

        Each gets its own random numbers, scratch space and an equal share of the evaluations that
        are left, and sees nothing of the others. So the cores do not change the outcome.
        """
        if len(workers) != len(starts):
            raise ComponentError(f"improve_all got {len(workers)} workers for {len(starts)} starts")
        if not all(map(callable, workers)):
            raise ComponentError('improve_all calls its workers; part("worker", NAME) gives one')
        if not all(isinstance(start, Individual) for start in starts):
            raise ComponentError("improve_all starts from individuals; search.individual makes one")
        if self._nursery and starts and not self._depth:
            return self._nursery(self, workers, starts)
        return [self.improve(*pair) for pair in zip(workers, starts, strict=True)]

    @property
    def memory(self) -> dict[str, Any]:
        """Where components keep what they need between calls, each under a key of its own.

        It lasts for the run, and checkpoints hold it. A worker that uses it takes its broods one at
        a time, unless it has a method `merge_memory(search, copies)`: then each brood has a copy.
        """
        return self._memory.kept

    @property
    def learned(self) -> dict[str, Any]:
        """Plain facts that components have found out, for `Result.learned`."""
        return self._memory.learned

    @property
    def lower_bound(self) -> float:
        """The highest bound that was proved; minus infinity if none was."""
        return self._bound

    def horizon(self) -> float | None:
        """The evaluations that the run should end on; under a time limit, at its pace so far."""
        meter = self._meter
        if meter.watch:  # a lane, which sees only its own part of the work
            return meter.horizon
        if meter.deadline == math.inf:
            return None if meter.evaluations == UNLIMITED else meter.evaluations
        now, first = meter.seconds(), self._trace[0, 1]  # set-up says nothing of the pace
        pace = self.evaluations / max(now - first, 1e-4)
        return min(meter.evaluations, self.evaluations + pace * max(meter.deadline - now, 0))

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

    def _twin(self, own_data: bool) -> "Search":
        """Another search of this problem, to serve as a lane."""
        model, data = self.model, self.data
        if own_data:  # whatever a second model shares with the first might be scratch space
            model = self.problem._checked_model(self.encoding)
            given = {name: np.asarray(value) for name, value in model.data.items()}
            shared = {n for n, v in given.items() if np.may_share_memory(v, self.model.data[n])}
            data = as_record({n: v.copy() if n in shared else v for n, v in given.items()})
        budget = Budget(patience=self._patience)
        return Search(self.problem, self.encoding, 0, budget, self._meter.started, model, data)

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
        if type(x) is np.ndarray and x.dtype == self._x.dtype and x.shape == self._x.shape:
            return x if x.flags.carray else x.copy()
        if fault := self.space.fault(x):
            raise rules.InvalidSolution(fault)
        return np.array(x, dtype=self._x.dtype)


lay_out(Search, SEARCH)


class _RealSearch(Search):
    """Numba tells types by class. The memory is laid out alike."""

    _numba_type_ = REAL_SEARCH


def _poller(search: Search) -> Callable[[], float]:
    held = weakref.ref(search)  # a cycle would keep the run's arrays alive

    def poll() -> float:
        search: Any = held()
        search._meter.poll(search)
        search._audit.renew(search)
        return 0.0

    return poll
