"""The `Search`: what every component sees of a run."""

import math
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from nuptial.framework.budget import Budget
from nuptial.framework.compiled.kernel import jitable
from nuptial.framework.compiled.memory import KernelMemory
from nuptial.framework.compiled.record import Data, Record, add_methods, allocate, as_record
from nuptial.framework.encoding import flattened
from nuptial.framework.engine import draws, steps
from nuptial.framework.engine.adapters import connect
from nuptial.framework.engine.budget import Stop, done, spend
from nuptial.framework.engine.messages import explained, name_of
from nuptial.framework.engine.moves import ANY, Move, Solution
from nuptial.framework.engine.spot_checks import SpotChecks
from nuptial.framework.engine.state import State
from nuptial.framework.engine.validity import InvalidSolution, set_trial
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.memo import Memo, memoised
from nuptial.framework.model import Model, fresh_model, space_of
from nuptial.framework.partial import solution as partial
from nuptial.framework.partial.solution import PartialSolution
from nuptial.framework.partial.steps import begin as begin_partial
from nuptial.framework.problem import Problem
from nuptial.framework.result import INFEASIBLE, Individual, ranking_cost
from nuptial.framework.tally import Tally

Worker = Callable[["Search"], Solution | None]


class Search(Record):
    """A run as its components see it: a current solution, random numbers, and the budget.

    The search always minimises, counts every evaluation and remembers the best solution. The
    first six attributes, and the methods from `random` to `done`, work alike in Python and in
    kernels; the others are for Python. Once the budget is spent nothing more is priced: Python
    code is ended by an exception, and a kernel is given infinite costs until it returns.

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

    _state: State  # first, so that hooks can take the address of either for the other
    x: Annotated[Solution, "_state.current.x"]
    cost: Annotated[float, "_state.current.cost"]
    violation: Annotated[float, "_state.current.value.violation"]
    size: int
    binary: int
    evaluations: Annotated[int, "_state.budget.evaluations"]

    def __new__(cls, problem: Problem, encoding: str, *_: object) -> "Search":
        return allocate(Search, space_of(problem, encoding).dtype)

    def __init__(
        self,
        problem: Problem,
        encoding: str,
        seed: int,
        budget: Budget,
        started: float,
        model: Model | None = None,
        data: Data | None = None,
    ) -> None:
        self.problem, self.encoding, self.space = problem, encoding, space_of(problem, encoding)
        self.model = model or memoised(fresh_model(problem, encoding), 0)
        self.data = data or as_record(self.model.data)
        state = self._state
        state.set_up(problem, self.model, self.space, self.data, seed, budget)
        state.budget.timer.set_up(started, _poller(self))
        self._budget, self.rng, self.x = state.budget, state.rng, state.current.x.view()
        self.x.flags.writeable = False
        self.size, self.binary = self.space.size, encoding == "binary"
        self._make_partial = _partial_maker(self)
        state.make_partial = id(self._make_partial)
        connect(self)
        self._spot_checks = SpotChecks(self)
        self.prove(self.model.lower_bound)

    def random(self) -> float:
        """Return a random number in [0, 1)."""
        return draws.random(self._state)

    def integer(self, count: int, /) -> int:
        """Return a random whole number from 0 to `count` - 1."""
        return draws.integer(self._state, count)

    def random_move(self, kind: int = ANY, reach: float = 1.0, /) -> Move:
        """Return a random move for the current solution.

        Args:
            kind: A kind from `nuptial.moves`. The default is any of the usual kinds.
            reach: The share of the positions, or of a value's range, that the move may span.
        """
        if isinstance(kind, str):
            raise ComponentError(
                "random_move takes no text; a kind of move is a number from nuptial.moves"
            )
        return draws.random_move(self._state, kind, float(reach))

    def price(self, move: Move, /) -> float:
        """Return the cost that `x` would have after `move`. This is one evaluation.

        It is the whole cost, whereas a model's `price` gives the change.
        """
        return self._budget.spending(steps.price, self._state, move)

    def apply(self, move: Move, cost: float = math.nan, /) -> None:
        """Make `move`. This is one evaluation, unless it was priced last or `cost` is its price."""
        self._budget.spending(steps.apply, self._state, move, cost)

    def evaluate(self, x: Solution, /) -> float:
        """Return the cost of any solution `x`, for one evaluation. The current one stays."""
        return self._budget.spending(steps.evaluate, self._state, self._as_array(x))

    def load(self, x: Solution, cost: float = math.nan, /) -> None:
        """Make `x` the current solution. This is one evaluation, unless `cost` is its cost."""
        self._budget.spending(steps.load, self._state, self._as_array(x), cost)

    def restore(self) -> None:
        """Go back to the best solution of this worker's call."""
        steps.restore(self._state)

    def partial_solution(self) -> PartialSolution:
        """Return a copy of `x` from which items can be removed. Changing it leaves `x` as it is.

        A search has only one, so each call starts it afresh. That is one evaluation.
        """
        made = partial.partial_solution_of(self._state)
        self._budget.spending(begin_partial, partial.partial_of(made), self._state.current.x)
        return made

    def spend(self, count: int, /) -> bool:
        """Count `count` evaluations that a worker makes by itself. Return False if it may not."""
        return self._budget.spending(spend, self._budget, count)

    def done(self) -> bool:
        """Return whether the budget is spent."""
        self._budget.poll_if_due()
        return self.evaluations >= self._budget.limit

    def individual(self, x: Solution) -> Individual:
        """Return `x` with its cost. This is one evaluation, or two if the model repairs `x`."""
        member = self._evaluated(self._as_array(x))
        return (
            self._repaired(member.x) if self.model.repair and member.cost >= INFEASIBLE else member
        )

    def individuals(self, solutions: Iterable[Solution]) -> Iterator[Individual]:
        """Return `individual` of each of `solutions`. A model that takes batches gets one."""
        model, state = self.model, self._state
        if model.costs and isinstance(model.cost, Memo) and not self.done():
            solutions = [self._as_array(x) for x in solutions]
            affordable = (self._budget.limit - self.evaluations) // (2 if model.repair else 1)
            solutions = [
                state.current.trial.copy() if set_trial(state, x) else x for x in solutions
            ]
            model.cost.fetch(model.costs, solutions[: max(affordable, 0)], *state.arguments)
        return map(self.individual, solutions)

    def improve(self, worker: Worker, start: Individual) -> Individual:
        """Let `worker` work on `start`, and return the best that it saw, which is never worse."""
        state, incumbent = self._state, self._state.incumbent
        if self.done() and incumbent.found:
            raise Stop
        outer = incumbent.save(incumbent.call) if state.depth else None
        spent, began, moves = self.evaluations, self._budget.timer.elapsed(), state.moves.copy()
        record = incumbent.ranking_cost(incumbent.run.cost, incumbent.run.violation)
        steps.begin(state, start.x, start.cost)
        violation, penalty = self.violation, self.cost - state.current.value.objective
        state.depth += 1
        try:
            self._call(worker)
        except ComponentError as error:
            raise explained(state, error, f"worker {name_of(worker)!r}") from None
        finally:
            state.depth -= 1
            outcome, tally = incumbent.individual(incumbent.call), self.tally(worker)
            tally.calls += 1
            tally.evaluations += self.evaluations - spent
            tally.seconds += self._budget.timer.elapsed() - began
            state.tallies.moves[name_of(worker)] += state.moves - moves
            if outcome.cost < start.cost:
                tally.successes += 1
                tally.records += outcome.cost < record
                gain = start.cost - outcome.cost
                if violation:  # the share of the penalty that it has taken off
                    gain = penalty * (1 - incumbent.call.violation / violation)
                tally.improvement += gain if start.cost < math.inf else 0.0
            if outer:  # a worker is running a whole algorithm, and its own best must not be lost
                incumbent.offer_to_call(**outer)
        return outcome

    def improve_all(
        self, workers: Sequence[Worker], starts: Sequence[Individual]
    ) -> list[Individual]:
        """Let each of `workers` improve one of `starts`, side by side on the run's cores.

        Each gets its own random numbers, scratch space and an equal share of the evaluations that
        are left, and sees nothing of the others. So the cores do not change the outcome.
        """
        if len(workers) != len(starts):
            raise ComponentError(f"improve_all got {len(workers)} workers for {len(starts)} starts")
        if not all(map(callable, workers)):
            raise ComponentError('improve_all calls its workers; part("worker", NAME) gives one')
        if not all(isinstance(start, Individual) for start in starts):
            raise ComponentError("improve_all starts from individuals; search.individual makes one")
        if self._state.dispatcher and starts and not self._state.depth:
            return self._state.dispatcher(self, workers, starts)
        return [self.improve(*pair) for pair in zip(workers, starts, strict=True)]

    @property
    def memory(self) -> dict[str, Any]:
        """Where components keep what they need between calls, each under a key of its own.

        It lasts for the run, and checkpoints hold it. The calls of a worker that uses it run one
        at a time, unless it has a method `merge_memory(search, copies)`: then each call has a copy.
        A kernel reaches an array in it by `search.memory.setdefault(key, array)`.
        """
        return self._state.memory.kept

    @property
    def learned(self) -> dict[str, Any]:
        """Plain facts that components have found out, for `Result.learned`."""
        return self._state.memory.learned

    @property
    def lower_bound(self) -> float:
        """The highest bound that was proved; minus infinity if none was."""
        return self._budget.lower_bound

    @property
    def best(self) -> Individual:
        """The best solution of the run so far."""
        return self._state.incumbent.individual(self._state.incumbent.run)

    def horizon(self) -> float | None:
        """Return the evaluations at which the run will end, or None if nothing limits them.

        Under a time limit, this is an estimate from the pace so far.
        """
        if self._state.is_task:
            return self._state.task_horizon
        return self._budget.horizon(self._state.trace.rows[0, 1])

    def tally(self, worker: Worker) -> Tally:
        """Return what `worker` has done in this run."""
        return self._state.tallies[name_of(worker)]

    def remaining(self) -> tuple[int | None, float | None]:
        """Return the evaluations and the seconds that are left; None where there is no limit."""
        return self._budget.remaining()

    def within(
        self, evaluations: int | None = None, seconds: float | None = None
    ) -> AbstractContextManager[None]:
        """Limit a `with` block to so many `evaluations` and `seconds`. The run goes on after it."""
        return self._budget.within(evaluations, seconds)

    def prove(self, lower_bound: float | None, message: str = "") -> None:
        """Report a proved bound. A solution that reaches it ends the run as optimal.

        Args:
            lower_bound: A cost that no solution can beat, or None if nothing was proved.
            message: What `Result.message` should say, such as why there is no bound.
        """
        if lower_bound is not None and self._state.archive.objectives:
            raise InputError("a problem with several objectives has no lower_bound")
        if lower_bound is not None and self.problem.maximize:
            raise InputError("a problem that maximises has no lower_bound; give solve a target")
        self._budget.prove(-math.inf if lower_bound is None else float(lower_bound), message)

    def _call(self, worker: Worker) -> None:
        """Call a worker, evaluate what it returns, and repair what it leaves infeasible."""
        if (returned := worker(self)) is not None:
            x, value = self.individual(returned).x, self._state.current.trial_value
            self._state.incumbent.offer_to_call(x, value.objective, value.violation, True)
        if self.violation and self.model.repair and not self.done():
            self._repaired(self.x)

    def _evaluated(self, x: Solution) -> Individual:
        cost = self._budget.spending(steps.evaluate, self._state, x)
        if self.model.pinned:
            x = self._state.current.trial.copy()
        if self.model.violation:
            value = self._state.current.trial_value
            cost = ranking_cost(value.objective, value.violation)
        return Individual(x, cost)

    def _repaired(self, x: Solution) -> Individual:
        x, repair = x.copy(), self.model.repair
        assert repair
        returned = repair(x, *self._state.arguments)
        try:
            return self._evaluated(self._as_array(x if returned is None else returned))
        except ComponentError as error:
            raise explained(
                self._state, error, f"the repair function {name_of(repair)!r}"
            ) from None

    def _as_array(self, x: ArrayLike) -> Solution:
        """Return `x` as the one type of array that kernels are compiled for."""
        if type(x) is np.ndarray and x.dtype == self.x.dtype and x.shape == self.x.shape:
            return x if x.flags.carray else x.copy()
        if fault := self.space.fault(x):
            raise InvalidSolution(fault)
        return np.array(flattened(self.space, x), dtype=self.x.dtype)


Search.__annotations__["memory"] = Annotated[KernelMemory, "_state.kernel_memory"]  # for kernels
# In a kernel, each of these is the method of the same name.
add_methods(Search, "_state", draws.random, draws.integer, draws.random_move)
add_methods(Search, "_state", steps.price, steps.apply, steps.evaluate, steps.load, steps.restore)
add_methods(Search, "_state", partial.partial_solution)
add_methods(Search, "_state.budget", spend, done)


@jitable
def state_of(search: Search) -> State:
    """Return the state behind a search, in Python or in a kernel. It is not for plug-ins."""
    return search._state


def stop_spot_checks(search: Search) -> Search:
    """Leave wrong prices to the caller, and go on past any bound. Return the same search."""
    search._spot_checks.stop(search)
    search._budget.lower_bound = search._budget.target = -math.inf
    search._budget.update_limit()
    return search


def checked_solution(search: Search, x: ArrayLike, culprit: str) -> Solution:
    """Return what a component gave as a solution, or raise an error that names the `culprit`."""
    try:
        solution = search._as_array(x)
        return (
            search._state.current.trial.copy() if set_trial(search._state, solution) else solution
        )
    except ComponentError as error:
        raise explained(search._state, error, culprit) from None


def _partial_maker(search: Search) -> Callable[[], float]:
    """Return the function by which a search's kernels have its partial solution made."""
    held: Any = weakref.ref(search)
    return lambda: 0.0 * partial.partial_solution_of(held()._state).items


def _poller(search: Search) -> Callable[[], float]:
    """Return the function that a search's kernels call now and then."""
    held = weakref.ref(search)  # a cycle would keep the run's arrays alive

    def poll() -> float:
        search: Any = held()
        search._budget.poll()
        search._budget.timer.plan_next_poll(search._budget.deadline)
        search._spot_checks.poll(search)
        return 0.0

    return poll
