"""What makes our algorithms pymoo's: its set-up, loop, terminations, output and history."""

import math
from dataclasses import replace
from typing import Any, NoReturn, Self

import numpy as np
from pymoo.core.algorithm import Algorithm as PymooAlgorithm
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

from nuptial.framework.bridge.problem import INFEASIBLE, VIOLATION_FACTOR, ForeignProblem
from nuptial.framework.budget import Budget
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.result import Individual
from nuptial.framework.running import snapshot
from nuptial.framework.running.run import Run

PYMOO_ATTRIBUTES = frozenset(vars(PymooAlgorithm()))


class PymooFacade(PymooAlgorithm):
    """Drives a `Run` from pymoo's loop. As in pymoo, generation 1 is the first population."""

    # Class defaults, for a subclass whose own __init__ does not call ours.
    problem: Any = None
    _run: Run | None = None
    _saved: dict[str, Any] | None = None

    def __init__(self) -> None:
        super().__init__(output=SingleObjectiveOutput())

    def setup(
        self, problem: Any, verbose: bool = False, progress: bool = False, **options: Any
    ) -> Self:
        """pymoo's set-up. With no termination, the algorithm's default budget applies."""
        for name in options:
            if name not in PYMOO_ATTRIBUTES:
                raise unknown("option", name, PYMOO_ATTRIBUTES, " of minimize")
        if "evaluator" not in vars(self):
            PymooFacade.__init__(self)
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
        """Whether to go on. As in pymoo, assigning a new `termination` extends a run."""
        if self.problem is not None and self.termination is not self._criterion:
            self._saved, self._run = self.__getstate__()["_saved"], None
            self._adopt(self.termination, self.problem)
        return super().has_next()

    def ask(self) -> NoReturn:
        """Not supported: workers price their moves themselves."""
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
        if not run.stopped_by:
            run.advance()
        self.evaluator.n_eval = run.search.evaluations
        members = getattr(run.algorithm, "population", None) or [run.search.best]
        self.pop = Population.create(*[_member(run, member) for member in members])
        if run.stopped_by:
            self.termination.terminate()
        return True

    _initialize_advance = _advance

    def _set_optimum(self) -> None:
        # From the whole run: a worker may have seen better than the population holds.
        run = self._running()
        if isinstance(run.problem, ForeignProblem):
            best = run.problem.individual(run.search.best.x)
        else:
            result = run.result()
            best = _member(run, run.search.best)
            best.F = np.array([run.search._sign * result.cost])
        self.opt = Population.create(best)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self))
        twin.__dict__.pop("_run", None)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        # A run holds addresses, so copies and pickles carry its snapshot instead.
        run = self._run
        saved = snapshot.capture(run) if run and run.search._found else self._saved
        return {**vars(self), "_run": None, "_saved": saved}


def _member(run: Run, member: Individual) -> PymooIndividual:
    x = run.decoded(member.x)
    if not isinstance(run.problem, ForeignProblem):
        x = x.astype(bool) if run.problem.encodings[0] == "binary" else x.copy()
    else:
        x = run.problem.for_pymoo(x)
        if run.problem.original.n_constr and member.cost >= INFEASIBLE:
            infeasible = PymooIndividual(X=x, F=np.array([math.inf]))
            infeasible.CV = np.array([member.cost / VIOLATION_FACTOR])  # all that was kept
            return infeasible
    return PymooIndividual(X=x, F=np.array([member.cost]))


def _split(criterion: Termination, maximize: bool) -> tuple[Budget, Termination]:
    """The limits that kernels can keep exactly, and what pymoo should check between steps."""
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
