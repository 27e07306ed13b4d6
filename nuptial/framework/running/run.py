"""One run of an algorithm on a problem, an iteration at a time."""

import math
import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.framework.bridge.problem import as_problem
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.clock import now
from nuptial.framework.engine.ledger import Stop
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.parallel.nursery import Nursery
from nuptial.framework.problem import Problem
from nuptial.framework.result import Individual, Progress
from nuptial.framework.running.assembly import assemble
from nuptial.framework.running.books import Books
from nuptial.framework.running.faults import explained
from nuptial.framework.running.recall import recalling
from nuptial.framework.running.search import Search
from nuptial.framework.specs import resolve
from nuptial.framework.validation import number

# An algorithm that prices nothing for this many iterations would never reach an evaluation limit.
IDLE_ITERATIONS = 1000


def default_of(problem: Any) -> Any:
    """What runs on a problem, ours or pymoo's, when no algorithm is named."""
    return getattr(problem, "default_algorithm", Problem.default_algorithm)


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
        cores: int = 1,
        remember: int = 0,
    ) -> None:
        self.spec = default_of(problem) if algorithm is None else algorithm
        self.name, configured, _ = resolve("algorithm", self.spec)  # may import plug-ins
        started = now()
        self.problem = as_problem(problem, getattr(configured, "encoding", None))
        self.algorithm, encoding = assemble(self.problem, self.spec)
        if default_budget and budget._is_open:
            budget = replace(self.algorithm.default_budget(self.problem.size), target=budget.target)
        self.budget = budget
        self.seed = secrets.randbits(32) if seed is None else number("seed", seed, 0, whole=True)
        model = recalling(self.problem._fresh_model(encoding), remember)
        self.search = Search(self.problem, encoding, self.seed, budget, started, model)
        self.books, self.nursery = Books(self.search), Nursery(cores)
        self.books.hire(self.nursery)
        self.warm = self._encoded(warm_start)
        self.callback = callback
        self.shown: Individual | None = None  # the callback's last best, decoded
        self.started = self.resumed = False
        self.iterations = 0
        self.idle = 0
        self.finished = False
        self.stopped_by = ""

    def _encoded(self, warm_start: Any) -> list[Solution]:
        if warm_start is None:
            return []
        if hasattr(warm_start, "__array__"):  # pandas would index by label
            warm_start = np.asarray(warm_start)
        if not isinstance(warm_start, Sequence | np.ndarray):
            raise InputError("warm_start must be a solution, such as result.solution, or a list")
        first, space = self.problem.encodings[0], self.problem._space_of()
        listed = [warm_start] if isinstance(warm_start, Individual) else warm_start
        given = [each.x if isinstance(each, Individual) else each for each in listed]
        given = [warm_start] if given and np.ndim(given[0]) == 0 else given
        solutions = [space.checked(x, "the warm start") for x in given]
        if self.search.encoding == first:
            return solutions
        if self.search.model.encode is None:
            raise InputError(f"the {self.search.encoding} model has no `encode` for a warm start")
        return [self.search.model.encode(x) for x in solutions]

    def advance(self) -> bool:
        """Start the algorithm or take a step. True if the budget did not cut it short."""
        search, meter = self.search, self.books.meter
        spent = search.evaluations
        self.books.begin_iteration(self._report if self.callback else None)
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
        whole = not meter.reason(search) and not self.nursery.cramped
        if self.callback and self.books.found and not meter.halted:
            self._report()
        self.review()
        return whole

    def review(self) -> None:
        """Set `stopped_by` if the run is over."""
        limit = self.budget.max_iterations
        self.stopped_by = self.books.meter.reason(self.search)
        if self.stopped_by:
            return
        if limit is not None and self.iterations >= limit:
            self.stopped_by = "iterations"
        elif self.finished or (limit is None and self.idle >= IDLE_ITERATIONS):
            self.stopped_by = "finished"

    def _report(self) -> None:
        search, meter = self.search, self.books.meter
        evaluations, best = self.books.so_far()
        meter.last_beat = math.inf  # the callback may use the problem, but must not recur
        if self.shown is None or best.cost != self.shown.cost:  # decoding may take a while
            self.shown = Individual(np.array(self.decoded(best.x)), best.cost)
            self.shown.x.flags.writeable = False
        cost = float(self.books.as_cost(best.cost))
        progress = Progress(cost, self.iterations, evaluations, meter.seconds())
        if self.callback and self.callback(progress._holding(self.shown.x)):
            meter.halted = "callback"
        meter.enforce(search)
        meter.last_beat = meter.seconds()

    def decoded(self, x: Solution) -> Solution:
        """A solution of the run, in the problem's first encoding."""
        if self.search.encoding == self.problem.encodings[0]:
            return x
        if self.search.model.decode is None:
            raise InputError(f"the {self.search.encoding} model of the problem has no `decode`")
        return self.search.model.decode(x)
