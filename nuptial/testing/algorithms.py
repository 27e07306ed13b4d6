"""Checks an algorithm in short runs, with `check_algorithm`."""

import math
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from nuptial.framework.budget import Budget
from nuptial.framework.engine.messages import shown
from nuptial.framework.errors import InputError
from nuptial.framework.model import space_of
from nuptial.framework.named.layout import by_name
from nuptial.framework.problem import Problem
from nuptial.framework.result import Result
from nuptial.framework.running.assembly import assemble
from nuptial.framework.running.results import result_of
from nuptial.framework.running.run import Run
from nuptial.framework.running.solve import solve
from nuptial.framework.specs import describe, resolve
from nuptial.testing.case import Case
from nuptial.testing.requirements import (
    UNREPEATABLE,
    budget_kept,
    global_randomness_unused,
    problem_untouched,
    untouched,
)
from nuptial.testing.synthetic import suitable_cases

SEED = 1


def check_algorithm(algorithm: Any, problem: Any = None) -> None:
    """Check an algorithm in short runs.

    Its population and its best must be valid, with true costs, and no solution may beat a bound
    that it proves. It must keep to the budget, end no worse than a warm start, and leave that,
    the problem and its own settings as they were. One seed must give one result, also when the
    run is saved to a checkpoint and resumed.

    Args:
        algorithm: A registered name, a dict of "name" and parameters, or an `Algorithm`.
        problem: What to try it on, in each encoding that suits. By default, small made-up ones.
    """
    for case, spec in suitable_cases("algorithm", algorithm, problem, _in_encoding):
        settings = describe("algorithm", spec)
        ample = 200_000 if case.is_compiled else 10_000
        with case.catching(f"a run with seed {SEED}"), problem_untouched(case):
            # Before any checkpoint, which would take changed settings for another run's.
            _run(case, spec, Budget(2, ample))
            if (after := describe("algorithm", spec)) != settings:
                case.fail(f"a run changed its settings from {settings} to {after}")
            # A few long iterations; then a run that spends its budget, as a chain's stages need.
            best = _check_resuming(case, spec, 4, ample)
            _check_resuming(case, spec, 30, 400)
            for evaluations in (1, 2, 7):
                _run(case, spec, Budget(3, evaluations))
            _check_warm_starts(case, spec, best)


def _in_encoding(kind: str, spec: Any, problem: Problem, encoding: str) -> Any:
    """Return `spec`, made to search `encoding`."""
    if resolve(kind, spec).component.encoding is None:
        try:
            if assemble(problem, spec)[1] == encoding:
                return spec
        except InputError:
            pass
        spec = {**(spec if isinstance(spec, Mapping) else {"name": spec}), "encoding": encoding}
    if (used := assemble(problem, spec)[1]) != encoding:
        raise InputError(f"the algorithm is set to the {used} encoding")
    return spec


def _run(case: Case, spec: Any, budget: Budget, seed: int = SEED, warm: Any = None) -> Run:
    """Return a finished run, whose solutions were checked after each iteration."""
    run = Run(case.problem, spec, seed, budget, warm_start=warm)
    search = run.search
    with global_randomness_unused(case, 0):
        while not run.stopped_by:
            with budget_kept(case, search, budget.max_evaluations or 0):
                whole = run.advance()
            when = f"after {run.iterations} iterations with seed {seed}"
            if not run.state.incumbent.found:
                case.fail(f"it has evaluated no solution {when}")
            case.check_cost(search.best, f"its best solution {when}")
            for member in getattr(run.algorithm, "population", ()) if whole else ():
                case.check_cost(member, f"a member of its population {when}")
    return run


def _check_bound(case: Case, run: Run) -> None:
    if (bound := run.search.lower_bound) > -math.inf:
        x = min([run.search.best.x, *case.solutions()], key=case.ranking_cost)
        if case.above(bound, case.ranking_cost(x)):
            case.fail(
                f"it proved a lower bound of {case.format(bound)}, but {shown(x)} costs "
                f"{case.format(case.cost(x))}"
            )


def _written(solution: Any) -> Any:
    """Return a solution with every digit, and with the names of any variables."""
    named = by_name(solution)
    return {k: _written(v) for k, v in named.items()} if named else np.asarray(solution).tolist()


def _summary(result: Result) -> str:
    return (
        f"{_written(result.solution)} of cost {result.cost!r} after {result.evaluations} "
        f"evaluations and {result.iterations} iterations, with gains (evaluations, cost) at "
        f"{result.trace[:, ::2].tolist()}"
    )


def _check_resuming(case: Case, spec: Any, iterations: int, evaluations: int) -> Result:
    budget = Budget(iterations, evaluations)
    run = _run(case, spec, budget)
    _check_bound(case, run)
    unbroken = result_of(run)
    pause = unbroken.iterations // 2
    with tempfile.TemporaryDirectory() as folder, global_randomness_unused(case, 1):
        options: dict[str, Any] = {"seed": SEED, "max_evaluations": evaluations}
        saved = {**options, "checkpoint": Path(folder, "run.json")}
        solve(case.problem, spec, max_iterations=pause, **saved)
        # Another run in between, so that state kept outside the algorithm is lost.
        _run(case, spec, Budget(0, 100), seed=SEED + 1)
        resumed = _summary(solve(case.problem, spec, max_iterations=iterations, **saved))
        if resumed != (first := _summary(unbroken)):
            again = _summary(solve(case.problem, spec, max_iterations=iterations, **options))
            if again != first:
                case.fail(f"seed {SEED} gave first {first}; then {again}; {UNREPEATABLE}")
            case.fail(
                f"an unbroken run gave {first}; but resumed from a checkpoint after {pause} "
                f"iterations it gave {resumed}; keep all state in attributes set by start and step"
            )
    return unbroken


def _check_warm_starts(case: Case, spec: Any, best: Result) -> None:
    problem = case.problem
    if case.encoding != problem.encodings[0] and problem.model(case.encoding).encode is None:
        return  # such a model takes no warm start
    x = space_of(problem).checked(best.solution)
    cost = Case(case.label, problem, problem.encodings[0]).ranking_cost(x)
    for warm, evaluations in (([x], 1), ([x] * 3, 200)):
        with untouched(case, warm_start=warm):
            ended = _run(case, spec, Budget(2, evaluations), SEED + 2, warm).search.best.cost
        if case.above(ended, cost):
            case.fail(
                f"from the warm start {shown(x)} of cost {case.format(cost)}, it "
                f"ended at {case.format(ended)}"
            )
