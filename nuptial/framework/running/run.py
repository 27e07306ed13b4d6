"""One run of an algorithm on a problem, an iteration at a time."""

import math
import secrets
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.framework.bridge.problem import INFEASIBLE, ForeignProblem, as_problem
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.clock import now
from nuptial.framework.encoding import ENCODINGS
from nuptial.framework.engine.ledger import Stop
from nuptial.framework.engine.moves import ANY, Solution
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.result import Progress, Result
from nuptial.framework.running.assembly import assemble
from nuptial.framework.running.faults import explained
from nuptial.framework.running.search import Search
from nuptial.framework.specs import resolve
from nuptial.framework.validation import number

# An algorithm that prices nothing for this many iterations would never reach an evaluation limit.
IDLE_ITERATIONS = 1000


class Run:
    """Owns the search, and a copy of the algorithm whose attributes are the run's state.

    With `default_budget`, a budget that might never end gets the algorithm's own limits.
    """

    def __init__(
        self,
        problem: Any,
        algorithm: Any,
        seed: int | None,
        budget: Budget,
        *,
        default_budget: bool = True,
        warm_start: Any = None,
        callback: Callable[[Progress], object] | None = None,
    ) -> None:
        self.spec = getattr(problem, "default_algorithm", "mbo") if algorithm is None else algorithm
        self.name, configured, _ = resolve("algorithm", self.spec)  # may import plug-ins
        started = now()
        self.problem = as_problem(problem, getattr(configured, "encoding", None))
        self.algorithm, encoding = assemble(self.problem, self.spec)
        if default_budget and budget._is_open:
            budget = replace(self.algorithm.default_budget(self.problem.size), target=budget.target)
        self.budget = budget
        self.seed = secrets.randbits(32) if seed is None else number("seed", seed, 0, whole=True)
        self.search = Search(self.problem, encoding, self.seed, budget, started)
        self.warm = self._encoded(warm_start)
        self.callback = callback
        self.started = False
        self.iterations = 0
        self.idle = 0
        self.finished = False
        self.stopped_by = ""

    def _encoded(self, warm_start: Any) -> list[Solution]:
        if warm_start is None:
            return []
        if not isinstance(warm_start, Sequence | np.ndarray):
            raise InputError("warm_start must be a solution, such as result.solution, or a list")
        first, size = self.problem.encodings[0], self.problem.size
        given = [warm_start] if len(warm_start) and np.ndim(warm_start[0]) == 0 else warm_start
        solutions = [ENCODINGS[first].checked(x, size, "the warm start") for x in given]
        if self.search.encoding == first:
            return solutions
        if self.search.model.encode is None:
            raise InputError(f"the {self.search.encoding} model has no `encode` for a warm start")
        return [self.search.model.encode(x) for x in solutions]

    def advance(self) -> bool:
        """Start the algorithm or take a step. True if the budget did not cut it short."""
        search, meter = self.search, self.search._meter
        spent = search.evaluations
        search._kind = ANY  # forget the move priced last, as a resumed run would
        meter.heartbeat = self._report if self.callback else None
        try:
            if self.started:
                self.finished = bool(self.algorithm.step(search))
                self.iterations += 1
            else:
                self.algorithm.start(search, [search.individual(x) for x in self.warm])
                self.started = True
        except Stop:
            pass
        except ComponentError as error:
            raise explained(search, error, f"algorithm {self.name!r}") from None
        finally:
            meter.heartbeat = None  # a cycle would keep the run's arrays alive
        self.idle = self.idle + 1 if search.evaluations == spent else 0
        meter.enforce(search)
        whole = not meter.reason(search)
        if self.callback and search._found and not meter.halted:
            self._report()
        self.review()
        return whole

    def review(self) -> None:
        """Set `stopped_by` if the run is over."""
        limit = self.budget.max_iterations
        self.stopped_by = self.search._meter.reason(self.search)
        if self.stopped_by:
            return
        if limit is not None and self.iterations >= limit:
            self.stopped_by = "iterations"
        elif self.finished or (limit is None and self.idle >= IDLE_ITERATIONS):
            self.stopped_by = "finished"

    def _report(self) -> None:
        search, meter = self.search, self.search._meter
        cost = search._sign * search._best_cost
        meter.last_beat = math.inf  # the callback may use the problem, but must not recur
        progress = Progress(cost, self.iterations, search.evaluations, search._seconds)
        if self.callback and self.callback(progress):
            meter.halted = "callback"
        meter.enforce(search)
        meter.last_beat = search._seconds

    def decoded(self, x: Solution) -> Solution:
        """A solution of the run, in the problem's first encoding."""
        if self.search.encoding == self.problem.encodings[0]:
            return x
        if self.search.model.decode is None:
            raise InputError(f"the {self.search.encoding} model of the problem has no `decode`")
        return self.search.model.decode(x)

    def result(self) -> Result:
        """The best solution so far, with its cost computed afresh if move prices led to it."""
        search, problem = self.search, self.problem
        if not search._found:
            raise ComponentError(f"algorithm {self.name!r} ended without evaluating a solution")
        best = search.best
        solution, cost, feasible = self.decoded(best.x), search._sign * best.cost, True
        message = search._note
        trace = search._trace[: search._points] * (1, 1, search._sign)
        if isinstance(problem, ForeignProblem):
            individual = problem.individual(solution)
            cost, feasible = float(individual.F[0]), bool(individual.feas)
            trace[trace[:, 2] >= INFEASIBLE, 2] = math.inf
            if not feasible:
                message = f"no feasible solution found; the least violation is {individual.cv:g}"
        elif search.model.price or search.model.decode:
            tracked, cost = cost, problem.cost(solution)
            self._warn_of_drift(tracked, cost)
        trace[-1, 2] = cost if feasible else math.inf
        claimed = search.model.lower_bound
        if claimed is not None and cost < claimed and not math.isclose(cost, claimed, abs_tol=1e-9):
            raise ComponentError(
                f"problem {problem.name()!r} gave the lower bound {claimed:g}, "
                f"but has a solution of cost {cost:g}"
            )
        proved = search._bound > -math.inf
        return Result(
            cost=cost,
            solution=solution,
            evaluations=search.evaluations,
            seconds=search._meter.seconds(),
            seed=self.seed,
            lower_bound=min(search._bound, cost) if proved else None,
            optimal=proved and cost <= search._bound,
            feasible=feasible,
            iterations=self.iterations,
            stopped_by=self.stopped_by,
            message=message,
            workers={name: replace(tally) for name, tally in search._tallies.items()},
            trace=trace,
        )

    def _warn_of_drift(self, tracked: float, true: float) -> None:
        first = abs(self.search._trace[0, 2])
        slack = 1e-9 * (1 + (first if first < math.inf else 0))
        if not math.isclose(tracked, true, rel_tol=1e-6, abs_tol=slack):
            warnings.warn(
                f"move prices put the best cost of {self.problem.name()!r} at {tracked:g}, but it "
                f"is {true:g}. Either its numbers are too far apart for floating point, or a price "
                "is wrong, which nuptial.testing.check_problem would find",
                stacklevel=4,
            )
