"""From a run to its `Result`, with every claim checked against the problem."""

import contextlib
import copy
import math
import warnings
from collections.abc import Sequence

from nuptial.framework.bridge.problem import ForeignProblem
from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.penalty import INFEASIBLE, VIOLATION_FACTOR
from nuptial.framework.errors import ComponentError
from nuptial.framework.result import Individual, Result
from nuptial.framework.running.audit import TRUSTED_AFTER, is_doubted
from nuptial.framework.running.books import vetted
from nuptial.framework.running.run import Run


def result_of(run: Run, recount: bool = True, populated: bool = True) -> Result:
    """The best solution so far. Without `recount`, its cost is not asked for again."""
    search, books = run.search, run.books
    if not books.found:
        raise ComponentError(f"algorithm {run.name!r} ended without evaluating a solution")
    best, trace = search.best, books.trace()
    vetted(search, best.x, f"algorithm {run.name!r}")  # an encoding's moves may break its own rule
    solution, cost, violation = run.decoded(best.x), books.best_cost(), 0.0
    if search.model.violation and INFEASIBLE <= best.cost < math.inf:
        violation = best.cost / VIOLATION_FACTOR
    if recount:
        cost, violation = _recounted(run, solution, cost, violation)
    worst = books.sign * math.inf
    feasible = not violation and cost != worst
    trace[-1, 2] = cost if feasible else worst
    claimed, bound = search.model.lower_bound, books.bound
    if feasible and claimed is not None and cost < claimed:
        if not math.isclose(cost, claimed, abs_tol=1e-9):
            bound = None
            if run.stopped_by != "error":
                raise ComponentError(
                    f"problem {run.problem.name()!r} gave the lower bound {claimed:g}, "
                    f"but has a solution of cost {cost:g}"
                )
    optimal = feasible and bound is not None and cost <= bound
    stopped_by, notes = run.stopped_by, [books.note, getattr(run.problem, "_assumed", "")]
    if not feasible:
        least = f"the least violation is {violation:g}" if violation else f"every cost was {worst}"
        notes.insert(0, f"no feasible solution found; {least}")
    if cost == -worst:
        notes.insert(0, f"nothing can beat {cost}; to forbid a solution, give it {worst}")
        warnings.warn(f"problem {run.problem.name()!r}: {notes[0]}", stacklevel=3)
    if stopped_by == "optimal" and not optimal:
        stopped_by = "finished"
        notes += ["the cost meets the lower bound but for rounding"] * feasible
    return Result(
        cost=cost,
        solution=solution,
        evaluations=search.evaluations,
        seconds=books.meter.seconds(),
        seed=run.seed,
        lower_bound=min(bound, cost) if feasible and bound is not None else bound,
        optimal=optimal,
        feasible=feasible,
        iterations=run.iterations,
        stopped_by=stopped_by,
        message="; ".join(filter(None, notes)),
        workers=books.tallies(),
        trace=trace,
        violation=violation,
        learned=copy.deepcopy(search.learned),
    )._holding(_population(run) if populated else [])


def _population(run: Run) -> list[Individual]:
    """The algorithm's, best first and in the user's terms; or else the best alone."""
    held = getattr(run.algorithm, "population", None)
    members = [m for m in held if isinstance(m, Individual)] if isinstance(held, Sequence) else []
    members = sorted(members, key=lambda member: member.cost) or [run.search.best]
    return [Individual(run.decoded(x).copy(), float(run.books.as_cost(c))) for x, c in members]


def _recounted(run: Run, solution: Solution, cost: float, violation: float) -> tuple[float, float]:
    """The true cost and violation, asked of the problem unless the search saw them itself."""
    problem, model = run.problem, run.search.model
    if isinstance(problem, ForeignProblem):
        individual = problem.individual(solution)
        return float(individual.F[0]), float(individual.CV[0])
    unchecked = is_compiled(model.cost) and run.search.evaluations >= TRUSTED_AFTER
    derived = model.price or model.price_violation or model.decode or violation or run.resumed
    capped = model.violation and abs(cost) >= INFEASIBLE / 2
    if not (derived or unchecked or capped):
        return cost, violation
    true = problem.cost(solution)
    failed, harm = run.stopped_by == "error", violation  # a second error would lose the true cost
    with contextlib.suppress(*[Exception] * failed):
        [harm] = problem._costs([solution], problem.encodings[0], "violation")
    if not violation and not failed:
        _compare(run, cost, math.inf if harm else true)
    return true, harm


def _compare(run: Run, tracked: float, true: float) -> None:
    first = abs(run.books.trace()[0, 2])
    slack = 1e-9 * (1 + (first if first < math.inf else 0))
    if math.isclose(tracked, true, rel_tol=1e-6, abs_tol=slack):
        return
    model = run.search.model
    source = "move prices" if model.price or model.price_violation else "the run"
    fault = (
        f"{source} put the best cost of {run.problem.name()!r} at {tracked:g}, but it is {true:g}"
    )
    if is_doubted(model) and not math.isclose(tracked, true, rel_tol=1e-3, abs_tol=1e3 * slack):
        raise ComponentError(f"{fault}; nuptial.testing.check_problem finds a wrong price")
    warnings.warn(f"{fault}; its numbers may be too far apart for floating point", stacklevel=5)
