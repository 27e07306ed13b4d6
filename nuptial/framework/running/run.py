"""One run of an algorithm on a problem, an iteration at a time."""

import math
import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.framework import specs
from nuptial.framework.bridge.problem import as_problem
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.clock import now
from nuptial.framework.encoding import shown
from nuptial.framework.engine.budget import Stop
from nuptial.framework.engine.messages import explained
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.memo import Journal, memoised
from nuptial.framework.model import Model, fresh_model, space_of
from nuptial.framework.objectives.declared import objectives_of, signs_of
from nuptial.framework.parallel.dispatcher import Dispatcher
from nuptial.framework.parallel.executor import Remote
from nuptial.framework.problem import Problem
from nuptial.framework.result import INFEASIBLE, Individual, Progress, with_solutions
from nuptial.framework.running.assembly import assemble
from nuptial.framework.running.warm_start import evaluated, warm_starts
from nuptial.framework.specs import resolve
from nuptial.framework.validation import number
from nuptial.processes.cores import all_cores

# An algorithm that prices nothing for this many iterations would never reach an evaluation limit.
IDLE_ITERATIONS = 1000
NARROW_CORES, NARROW_TIMED_CORES = 7, 2  # up to so many, flights are not widened
CALLBACK_SECONDS = 0.25  # between two calls of the user's callback within one long iteration


def _shared(cores: int | str, budget: Budget) -> tuple[int, int]:
    """Return the cores of a run, and the width that they allow its flights.

    A width changes the answer. So "all", which differs from machine to machine, widens a run only
    under a time limit, where no answer repeats anyway.
    """
    count = all_cores() if cores == "all" else number("cores", cores, 1, 1024, whole=True)
    if budget.time_limit:
        return count, count if count > NARROW_TIMED_CORES else 1
    return count, count if count > NARROW_CORES and cores != "all" else 1


def default_of(problem: object) -> Any:
    """Return what runs on a problem, ours or pymoo's, when no algorithm is named."""
    return getattr(problem, "default_algorithm", Problem.default_algorithm)


class Run:
    """A search, and a copy of the algorithm that works on it. The arguments are those of `solve`.

    With `default_budget`, a budget that might never end gets the algorithm's own limits. `adapt`
    turns the problem's model into the one that the run is to use.

    Attributes:
        state: The state behind `search`.
        remote: The executor that calls the cost, if there is one.
        resumed: Whether the best solution may be a snapshot's, whose cost was not checked.
        warm: The warm starts, in the run's encoding.
        stopped_by: Why the run is over, or "".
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
        cores: int | str = 1,
        remember: int = 0,
        journal: Journal | None = None,
        executor: Any = None,
        adapt: Callable[[Model], Model] = lambda model: model,
    ) -> None:
        self.spec = default_of(problem) if algorithm is None else algorithm
        self.name, configured, _ = resolve("algorithm", self.spec)  # may import plug-ins
        started = now()
        self.problem = as_problem(problem, getattr(configured, "encoding", None))
        self.objectives, spec = objectives_of(self.problem), self.spec
        if self.objectives and budget.target is not None:
            raise InputError("a target is for a single objective; limit the time or evaluations")
        if self.objectives and not isinstance(configured, tuple(specs.hosts.values())):
            spec = specs.scalarisers[0]([spec])
        self.algorithm, encoding = assemble(self.problem, spec)
        if default_budget and budget == Budget(target=budget.target):
            budget = replace(self.algorithm.default_budget(self.problem.size), target=budget.target)
        self.budget, self.callback = budget, callback
        self.seed = secrets.randbits(32) if seed is None else number("seed", seed, 0, whole=True)
        model, self.remote = adapt(fresh_model(self.problem, encoding)), None
        if executor is not None:
            self.remote = Remote(executor, self.problem, encoding, remember, journal)
        model = self.remote.model(model) if self.remote else memoised(model, remember, journal)
        self.search = Search(self.problem, encoding, self.seed, budget, started, model)
        self.state = state_of(self.search)
        if self.remote:
            self.remote.watch(self.state.budget)
        self.state.dispatcher = self.dispatcher = Dispatcher(
            *_shared(cores, budget), self.algorithm, self.remote
        )
        self.warm = warm_starts(self.search, warm_start)
        self.started = self.resumed = self.finished = False
        self.iterations, self.stopped_by = 0, ""
        self._idle_iterations, self._next_callback = 0, now() + CALLBACK_SECONDS
        self._shown: Individual | None = None  # the callback's last best, decoded

    def advance(self) -> bool:
        """Start the algorithm or take a step. Return False if the budget cut that short."""
        search, budget, spent = self.search, self.state.budget, self.search.evaluations
        self.state.current.forget_price()  # as a resumed run would
        budget.listener = self._call_back_if_due if self.callback else None
        try:
            if self.started:
                self.finished = bool(self.algorithm.step(search))
                self.iterations += 1
            else:
                self.algorithm.start(search, [evaluated(search, each) for each in self.warm])
                self.started = True
        except Stop:
            pass
        except ComponentError as error:
            raise explained(self.state, error, f"algorithm {self.name!r}") from None
        finally:
            budget.listener = None  # a cycle would keep the run's arrays alive
        self._idle_iterations = self._idle_iterations + 1 if search.evaluations == spent else 0
        budget.update_limit()
        if self.objectives:
            self.state.archive.note_gain(search.evaluations, budget.timer.seconds)
        whole = not budget.reason() and not self.dispatcher.cut_short
        if self.callback and self.state.incumbent.found and not budget.halted:
            self._call_back()
            budget.update_limit()
        self.check_limits()
        return whole

    def check_limits(self) -> None:
        """Set `stopped_by` if the run is over."""
        limit, self.stopped_by = self.budget.max_iterations, self.state.budget.reason()
        if self.stopped_by:
            return
        if limit is not None and self.iterations >= limit:
            self.stopped_by = "iterations"
        elif self.finished or (limit is None and self._idle_iterations >= IDLE_ITERATIONS):
            self.stopped_by = "finished"

    def _call_back_if_due(self) -> None:
        if self.state.incumbent.found and now() >= self._next_callback:
            self._call_back()

    def _call_back(self) -> None:
        evaluations, best = self.dispatcher.progress(self.state)
        cost = self.shown_cost(best)
        if self.objectives and (archive := self.state.archive).count:
            cost = float(archive.signs[0] * archive.costs[archive.first(), 0])
            best = Individual(archive.x[archive.first()], cost)
        self._next_callback = math.inf  # the callback may use the problem, but must not recur
        if self._shown is None or best.cost != self._shown.cost:  # decoding may take a while
            x = np.array(self.decoded(best.x))
            x.flags.writeable = False
            self._shown = Individual(shown(space_of(self.problem), x), best.cost)
        seconds = self.state.budget.timer.elapsed()
        progress = Progress(cost, self.iterations, evaluations, seconds)
        if self.callback and self.callback(with_solutions(progress, self._shown.x)):
            self.state.budget.halted = "callback"
        self._next_callback = now() + CALLBACK_SECONDS

    def shown_cost(self, member: Individual) -> float:
        """Return a cost as users see it: the problem's own, or the worst if it is infeasible."""
        infeasible = self.search.model.violation and member.cost >= INFEASIBLE
        return float(signs_of(self.problem)[0] * (math.inf if infeasible else member.cost))

    def decoded(self, x: Solution) -> Solution:
        """Return a solution of the run in the problem's first encoding."""
        if self.search.encoding == self.problem.encodings[0]:
            return x
        if self.search.model.decode is None:
            raise InputError(f"the {self.search.encoding} model of the problem has no `decode`")
        return self.search.model.decode(x)
