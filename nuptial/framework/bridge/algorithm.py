"""What makes our algorithms pymoo's: its set-up, loop, terminations, output and history."""

import contextlib
import functools
import math
import warnings
import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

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
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.display.single import SingleObjectiveOutput
from pymoo.util.misc import termination_from_tuple

from nuptial.framework.bridge.asking import Coroutine, Told, check_askable, checked_values, key_of
from nuptial.framework.bridge.problem import ForeignProblem
from nuptial.framework.budget import Budget
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.model import space_of
from nuptial.framework.objectives.declared import signs_of
from nuptial.framework.problem import Problem
from nuptial.framework.result import INFEASIBLE, Individual
from nuptial.framework.running import snapshot
from nuptial.framework.running.assembly import PYMOO_ATTRIBUTES
from nuptial.framework.running.results import result_of
from nuptial.framework.running.run import Run


class PymooFacade(PymooAlgorithm):
    """A base that drives a `Run` from pymoo's loop. Generation 1 is the first population.

    Attributes:
        has_generations: False for an algorithm that prices single moves whatever its parts are.
            `ask` refuses it.
    """

    has_generations: ClassVar[bool] = True

    # Class defaults, for a subclass whose own __init__ does not call ours.
    problem: Any = None
    pop: Any
    archive: Any
    _run: Run | None = None
    _saved: dict[str, Any] | None = None
    _best: Any = None
    # From the first `ask` on, all values are told. A copy that is made within a generation has the
    # snapshot from before it and what it was told, and so comes to the same point without asking.
    _coroutine: Coroutine | None = None
    _told: Told | None = None
    _asked = False
    _unsaved: InputError | None = None  # why there is no such snapshot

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
        if getattr(problem, "n_obj", 1) > 1 and type(self.output) is SingleObjectiveOutput:
            self.output: Any = MultiObjectiveOutput()
        self._drop_run()
        self._saved = self._told = self._best = self._unsaved = None
        self._asked = False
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
            self._saved = self.__getstate__()["_saved"]
            self._drop_run()
            self._adopt(self.termination, self.problem)
        return super().has_next()

    def ask(self) -> Population:
        """Return the next solutions to evaluate, and the same ones until `tell` has their values.

        A generation may take several calls. The population is empty if the run ends without
        another evaluation. An algorithm that prices one move at a time is refused.
        """
        if self.problem is None:
            raise InputError("call setup(problem) before ask()")
        self.has_next()
        run = self._running()
        if self._told is None:
            if run.objectives:
                raise InputError(
                    "with several objectives, ask() works for pymoo's NSGA2 and its like; ours "
                    "need next(), or solve(..., executor=...)"
                )
            check_askable(run.name, run.algorithm)
            self._saved, self._told = self.__getstate__()["_saved"], {}
            self._drop_run()
        if self.n_iter is None:
            self._initialize()
        if self._running().stopped_by and not self._asked:
            raise InputError("the run is over; test has_next(), or assign a new termination")
        while not (wanted := self._wanted()) and not self._running().stopped_by:
            self.advance()  # a generation that needed no new values
            if not self.has_next():
                break
        self._asked = True
        return self._population(wanted)

    def tell(self, infills: Any = None, **options: Any) -> Any:
        """Take the population from `ask` as `infills`, with its `F` and any `G` and `H`.

        Return the best so far, or the result once the run is over. After an error about
        `infills`, nothing has changed, and `tell` can be called again.
        """
        if not self._asked:
            raise InputError("tell() has no ask() to answer; call ask() once before each tell()")
        if not self.has_next() and not len(np.ravel(infills)):
            self._asked = False
            return self.result()
        self._take(infills)
        return self.opt if self._wanted() else self.advance()

    def _population(self, solutions: list[np.ndarray]) -> Population:
        counts = {"n_gen": self.n_iter, "n_iter": self.n_iter}
        return Population.create(*[PymooIndividual(X=x.copy(), **counts) for x in solutions])

    def _wanted(self) -> list[np.ndarray]:
        """Return the solutions that the generation waits for, and begin it if need be."""
        run, coroutine = self._running(), self._coroutine
        assert coroutine
        if not coroutine.thread and not run.stopped_by:
            try:
                self._saved, self._unsaved = self.__getstate__()["_saved"], None
            except InputError as error:  # which matters only to a copy
                self._unsaved = error.with_traceback(None)
            self._in_turn(coroutine.start, run.advance)
        return coroutine.wanted

    def _take(self, infills: Any) -> None:
        """Give the generation the values that it waits for."""
        wanted, problem = self._wanted(), self.problem
        sizes = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
        assert self._coroutine
        self._coroutine.told.update(checked_values(infills, wanted, sizes))
        self._asked = False
        if wanted:
            self._in_turn(self._coroutine.resume)

    def _in_turn(self, action: Callable[..., None], *arguments: Any) -> None:
        try:
            action(*arguments)
        except BaseException:  # such as Ctrl-C; the next call does the generation again
            self._drop_run()
            raise

    def _drop_run(self) -> None:
        if self._coroutine:
            self._coroutine.close()
        self._run = self._coroutine = None

    def _running(self) -> Run:
        if self._run is None:
            if self._unsaved:
                raise self._unsaved
            options: dict[str, Any] = {"default_budget": self._own_budget}
            if self._told is not None:
                self._coroutine = Coroutine(self._told)
                weakref.finalize(self, self._coroutine.close)
                sign = -1.0 if isinstance(self.problem, Problem) and self.problem.maximize else 1.0
                options["adapt"] = functools.partial(self._coroutine.model, sign=sign)
            self._run = run = Run(self.problem, self, self.seed, self._budget, **options)
            if self._coroutine:
                self._coroutine.for_pymoo = functools.partial(_for_pymoo, run)
                run.spec = None  # or a waiting thread would keep an abandoned algorithm alive
            if self._saved:
                snapshot.restore(run, self._saved)
        return self._run

    def _advance(self, infills: Any = None, **options: Any) -> bool:
        offspring: list[PymooIndividual] = []
        if self._told is not None:
            while wanted := self._wanted():  # `next` was called in place of `ask` and `tell`
                self._take(self.evaluator.eval(self.problem, self._population(wanted)))
            offspring += self._told.values()
            self._told.clear()
        run = self._running()
        earlier = [*(() if self.pop is None else self.pop), *filter(None, [self._best])]
        known = {key_of(each.X): each for each in earlier}

        def listener(individual: PymooIndividual, cost: float) -> None:
            subsearches = run.dispatcher.team.subsearches if run.dispatcher.team else []
            if all(_would_keep(each, cost) for each in (run.search, *subsearches)):
                offspring.append(individual)

        with _evaluating(run, functools.partial(self.evaluator.eval, algorithm=self), listener):
            if self._coroutine:
                self._coroutine.thread = None
            else:
                known = known if isinstance(run.problem, ForeignProblem) else {}
                if not run.stopped_by:
                    run.advance()
            known |= {key_of(each.X): each for each in offspring}
            if run.objectives:
                self.pop = _front(run)
            else:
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
        if run.objectives:
            self.opt = self.pop
            return
        if not isinstance(run.problem, ForeignProblem) and self._told is None:
            self._best.F = np.array([run.state.sign * result_of(run, populated=False).cost])
        self.opt = Population.create(self._best)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self))
        twin.__dict__.pop("_run", None)
        twin.__dict__.pop("_coroutine", None)
        twin._told = None if self._told is None else dict(self._told)
        return twin

    def __getstate__(self) -> dict[str, Any]:
        # A run holds addresses, so copies and pickles carry its snapshot instead.
        run, within = self._run, self._coroutine and self._coroutine.thread
        if within and self._unsaved:
            raise self._unsaved
        settled = run and run.state.incumbent.found and not within
        saved = snapshot.capture(run) if run and settled else self._saved
        return {**vars(self), "_run": None, "_coroutine": None, "_saved": saved}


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


def _for_pymoo(run: Run, x: Solution) -> np.ndarray:
    """Return a solution of the run as pymoo has it."""
    problem, x = run.problem, run.decoded(x)
    return problem.for_pymoo(x) if isinstance(problem, ForeignProblem) else x.astype(problem.vtype)


def _front(run: Run) -> Population:
    """Return a run's front; or while nothing is feasible, the solution that comes nearest."""
    problem, front = run.problem, result_of(run, recount=False).front
    if not front:
        evaluated = Population.create(PymooIndividual(X=_for_pymoo(run, run.search.best.x)))
        return Evaluator().eval(getattr(problem, "original", problem), evaluated)
    solutions = (space_of(problem).checked(point.solution) for point in front)
    convert = getattr(problem, "for_pymoo", lambda x: x.astype(problem.vtype))
    pairs = zip(map(convert, solutions), front.costs * signs_of(problem), strict=True)
    return Population.create(*[PymooIndividual(X=x, F=costs) for x, costs in pairs])


def _member(run: Run, member: Individual, known: Told) -> PymooIndividual:
    problem, x = run.problem, run.decoded(member.x)
    if known and (found := known.get(key_of(_for_pymoo(run, member.x)))):
        return found
    if isinstance(problem, ForeignProblem):
        return problem.individual(x)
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
