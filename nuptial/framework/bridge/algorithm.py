"""What makes our algorithms pymoo's: its set-up, loop, terminations, output and history."""

import contextlib
import functools
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NoReturn, Self

import numpy as np
from pymoo.core.algorithm import Algorithm as PymooAlgorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual as PymooIndividual
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination, TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultTermination
from pymoo.termination.fmin import MinimumFunctionValueTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination
from pymoo.util.display.single import SingleObjectiveOutput
from pymoo.util.misc import termination_from_tuple

from nuptial.framework.bridge.problem import ForeignProblem
from nuptial.framework.budget import Budget
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.problem import Problem
from nuptial.framework.result import INFEASIBLE, Individual
from nuptial.framework.running import snapshot
from nuptial.framework.running.assembly import PYMOO_ATTRIBUTES
from nuptial.framework.running.results import result_of
from nuptial.framework.running.run import Run


class PymooFacade(PymooAlgorithm):
    """A base that drives a `Run` from pymoo's loop. Generation 1 is the first population."""

    # Class defaults, for a subclass whose own __init__ does not call ours.
    problem: Any = None
    pop: Any
    archive: Any
    _run: Run | None = None
    _saved: dict[str, Any] | None = None

    def __init__(self) -> None:
        super().__init__(output=SingleObjectiveOutput())

    def setup(
        self, problem: Any, verbose: bool = False, progress: bool = False, **options: Any
    ) -> Self:
        """Set up for `problem`, as in pymoo. With no termination, the default budget applies."""
        for name in options:
            if name not in PYMOO_ATTRIBUTES:
                raise unknown("option", name, PYMOO_ATTRIBUTES, " of minimize")
        if "evaluator" not in vars(self):
            PymooFacade.__init__(self)
        evaluator: Any = options.get("evaluator", self.evaluator)
        if isinstance(problem, Problem) and (
            type(evaluator) is not Evaluator or evaluator.callback
        ):
            raise InputError("an evaluator cannot see a Nuptial problem's costs; leave it out")
        self._run = self._saved = None
        self._adopt(options.pop("termination", None) or self.termination, problem)
        super().setup(problem, verbose, progress, **options)
        self.seed: int | None = self._running().seed
        return self

    def _adopt(self, given: Any, problem: Any) -> None:
        self._own_budget = given is None
        criterion = NoTermination() if given is None else termination_from_tuple(given)
        self._budget, self._criterion = _split(criterion, getattr(problem, "maximize", 0) is True)
        self.termination: Any = self._criterion

    def has_next(self) -> bool:
        """Return whether to go on. As in pymoo, assigning a new `termination` extends a run."""
        if self.problem is not None and self.termination is not self._criterion:
            self._saved, self._run = self.__getstate__()["_saved"], None
            self._adopt(self.termination, self.problem)
        return super().has_next()

    def ask(self) -> NoReturn:
        """Raise an error: workers price their moves themselves."""
        raise InputError(
            "Nuptial's algorithms evaluate solutions themselves; use next(), not ask()"
        )

    def _running(self) -> Run:
        if self._run is None:
            self._run = Run(
                self.problem, self, self.seed, self._budget, default_budget=self._own_budget
            )
            if self._saved:
                snapshot.restore(self._run, self._saved)
        return self._run

    def _advance(self, infills: Any = None, **options: Any) -> bool:
        run = self._running()
        known = {_key(each.X): each for each in (() if self.pop is None else self.pop)}
        offspring: list[PymooIndividual] = []

        def listener(individual: PymooIndividual, cost: float) -> None:
            subsearches = run.dispatcher.team.subsearches if run.dispatcher.team else []
            if all(_would_keep(each, cost) for each in (run.search, *subsearches)):
                offspring.append(individual)

        with _evaluating(run, functools.partial(self.evaluator.eval, algorithm=self), listener):
            if not run.stopped_by:
                run.advance()
            known |= {_key(each.X): each for each in offspring}
            members = getattr(run.algorithm, "population", None) or [run.search.best]
            self.pop = Population.create(*[_member(run, member, known) for member in members])
            # From the whole run: a worker may have seen better than the population holds.
            self._best = _member(run, run.search.best, known)
        self.evaluator.n_eval = run.search.evaluations
        self.off = Population.create(*offspring) if offspring else self.pop
        if self.archive is not None:
            self.archive = self.archive.add(self.off)
        if run.stopped_by:
            self.termination.terminate()
        return True

    _initialize_advance = _advance

    def _finalize(self) -> None:
        for text in self._running().state.warnings.values():
            warnings.warn(text, stacklevel=2)

    def _set_optimum(self) -> None:
        run = self._running()
        if not isinstance(run.problem, ForeignProblem):
            self._best.F = np.array([run.state.sign * result_of(run, populated=False).cost])
        self.opt = Population.create(self._best)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self))
        twin.__dict__.pop("_run", None)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        # A run holds addresses, so copies and pickles carry its snapshot instead.
        run = self._run
        saved = snapshot.capture(run) if run and run.state.incumbent.found else self._saved
        return {**vars(self), "_run": None, "_saved": saved}


@contextlib.contextmanager
def _evaluating(run: Run, evaluate: Callable[..., object], listener: Any) -> Iterator[None]:
    """Let a pymoo problem be evaluated by the algorithm's own evaluator, as pymoo would."""
    if not isinstance(problem := run.problem, ForeignProblem):
        yield
        return
    usual = problem.fill
    problem.fill, problem.listener = evaluate, listener
    try:
        yield
    finally:
        problem.fill, problem.listener = usual, None


def _would_keep(search: Search, cost: float) -> bool:
    """Return whether a solution could join a population: most of a worker's neighbours cannot."""
    state, best = state_of(search), state_of(search).incumbent.call
    return not state.depth or cost <= state.incumbent.ranking_cost(best.cost, best.violation)


def _key(x: np.ndarray) -> bytes:
    return x.astype(float).tobytes()


def _member(run: Run, member: Individual, known: dict[bytes, PymooIndividual]) -> PymooIndividual:
    problem, x = run.problem, run.decoded(member.x)
    if isinstance(problem, ForeignProblem):
        return known.get(_key(x)) or problem.individual(x)
    individual = PymooIndividual(X=x.astype(problem.vtype), F=np.array([member.cost]))
    if problem.n_ieq_constr:
        individual.G = np.zeros(1)
        if run.search.model.violation and member.cost >= INFEASIBLE:  # its objective was not kept
            individual.F, individual.G = problem.evaluate(x)
    return individual


def _split(criterion: Termination, maximize: bool) -> tuple[Budget, Termination]:
    """Return the limits that kernels keep exactly, and what pymoo should check between steps."""
    limits: dict[str, list[float]] = {"max_evaluations": [], "time_limit": [], "target": []}

    def visit(each: Termination) -> Termination:
        if isinstance(each, TerminateIfAny):
            return TerminateIfAny(*map(visit, each.criteria))
        if isinstance(each, TerminationCollection):
            return TerminationCollection(*map(visit, each.terminations))
        if isinstance(each, DefaultTermination):
            visit(each.max_evals)
        if type(each) is MinimumFunctionValueTermination:
            limits["target"].append(-each.fmin)
            return NoTermination()  # pymoo's own fails on a cost or a target of 0 or less
        if type(each) is TimeBasedTermination:
            limits["time_limit"].append(each.max_time)
            return NoTermination()  # pymoo's own counts compilation
        if type(each) is MaximumFunctionCallTermination and each.n_max_evals is not None:
            limits["max_evaluations"].append(each.n_max_evals)
        return each

    if not isinstance(criterion, Termination):
        raise InputError(f"termination is {criterion!r}; give one of pymoo's, or a tuple")
    rest = visit(criterion)
    tightest = {key: min(values, default=math.inf) for key, values in limits.items()}
    finite: dict[str, Any] = {key: value for key, value in tightest.items() if value < math.inf}
    budget = Budget(**finite)
    if budget.target is not None and not maximize:
        budget = replace(budget, target=-budget.target)
    return budget, rest
