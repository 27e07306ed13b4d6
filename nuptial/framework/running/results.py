"""From a run to its `Result`, with every claim checked against the problem."""

import contextlib
import copy
import functools
import math
import warnings
from collections.abc import Sequence

import numpy as np

from nuptial.framework import registry
from nuptial.framework.bridge.problem import ForeignProblem
from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.encoding import move_slots, shown
from nuptial.framework.engine.adapters import MODEL_FUNCTIONS
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import checked_solution
from nuptial.framework.engine.spot_checks import TRUSTED_AFTER, has_own_prices
from nuptial.framework.errors import ComponentError
from nuptial.framework.model import costs_of, space_of
from nuptial.framework.objectives.archive import FRONT_SIZE
from nuptial.framework.objectives.declared import Objectives, signs_of
from nuptial.framework.objectives.front import Front, Point
from nuptial.framework.problem import Problem
from nuptial.framework.result import Individual, Result, Solutions, with_solutions
from nuptial.framework.running.run import Run


def result_of(run: Run, recount: bool = True, populated: bool = True) -> Result:
    """Return the result of a run so far. Without `recount`, its cost is not asked for again."""
    search, state, best = run.search, run.state, run.state.incumbent.run
    if not state.incumbent.found:
        raise ComponentError(f"algorithm {run.name!r} ended without evaluating a solution")
    sign, archive, gains = signs_of(run.problem)[0], state.archive, state.trace
    x, cost, violation = search.best.x, sign * best.cost, best.violation
    if archive.count:  # whose costs were all computed in full
        archive.note_gain(search.evaluations, state.budget.timer.seconds)
        x, cost = archive.x[archive.first()].copy(), sign * archive.costs.item(archive.first(), 0)
        violation, gains = 0.0, archive.trace
    # An encoding's own moves may have broken its rule.
    solution = run.decoded(checked_solution(search, x, f"algorithm {run.name!r}"))
    if recount and not archive.count:
        cost, violation = _recounted(run, solution, cost, violation)
    rows = gains.rows[: gains.count]
    trace = rows[:, :3].copy()
    trace[:, 2] = sign * np.where(rows[:, 3] > 0, math.inf, rows[:, 2])
    worst = sign * math.inf
    feasible = not violation and cost != worst
    trace[-1, 2] = cost if feasible else worst
    claimed = search.model.lower_bound
    bound = search.lower_bound if search.lower_bound > -math.inf else None
    if feasible and claimed is not None and cost < claimed:
        if not math.isclose(cost, claimed, abs_tol=1e-9):
            bound = None
            if run.stopped_by != "error":
                raise ComponentError(
                    f"problem {run.problem.name()!r} gave the lower bound {claimed:g}, "
                    f"but has a solution of cost {cost:g}"
                )
    optimal = feasible and bound is not None and cost <= bound
    stopped_by, notes = run.stopped_by, [state.budget.message]
    notes += [run.problem.assumed] if isinstance(run.problem, ForeignProblem) else []
    if not feasible:
        least = f"the least violation is {violation:g}" if violation else f"every cost was {worst}"
        places = where_broken(run.problem, solution) if violation and recount else []
        notes[:0] = f"no feasible solution found; {least}", *places
    if cost == -worst:
        notes.insert(0, f"nothing can beat {cost}; to forbid a solution, give it {worst}")
        warnings.warn(f"problem {run.problem.name()!r}: {notes[0]}", stacklevel=3)
    if stopped_by == "optimal" and not optimal:
        stopped_by = "finished"
        notes += ["the cost meets the lower bound but for rounding"] * feasible
    result = Result(
        cost=cost,
        solution=shown(space_of(run.problem), solution),
        evaluations=search.evaluations,
        seconds=state.budget.timer.elapsed(),
        seed=run.seed,
        lower_bound=min(bound, cost) if feasible and bound is not None else bound,
        optimal=optimal,
        feasible=feasible,
        iterations=run.iterations,
        stopped_by=stopped_by,
        message="; ".join(filter(None, notes)),
        workers=state.tallies.reported(move_slots(search.space)),
        trace=trace,
        violation=violation,
        learned=copy.deepcopy(search.learned),
    )
    if not run.objectives:
        front = Front([Point((cost,), result.solution)] * feasible, ["cost"], [sign < 0])
        return with_solutions(result, Solutions(_population(run) if populated else [], front))
    front = _front(run, run.objectives)
    population = [Individual(point.solution, point.costs[0]) for point in front]
    return with_solutions(result, Solutions(population, front))


def _front(run: Run, objectives: Objectives) -> Front:
    """Return the solutions of the archive as users see them."""
    archive, space = run.state.archive, space_of(run.problem)
    rows = [archive.first()] if objectives.ranked and archive.count else range(archive.count)
    points = [
        Point(
            tuple((archive.signs * archive.costs[row]).tolist()),
            shown(space, run.decoded(archive.x[row].copy())),
        )
        for row in rows
    ]
    front = Front(points, objectives.names, [sign < 0 for sign in objectives.signs])
    return front.thinned(FRONT_SIZE) if len(front) > FRONT_SIZE else front


@functools.singledispatch
def where_broken(problem: Problem, solution: Solution) -> list[str]:
    """Return lines on where a solution breaks the rules. A kind of problem that knows registers."""
    return []


def _population(run: Run) -> list[Individual]:
    """Return the algorithm's population, best first and decoded; or else the best alone."""
    held = getattr(run.algorithm, "population", None)
    members = [m for m in held if isinstance(m, Individual)] if isinstance(held, Sequence) else []
    members = sorted(members, key=lambda member: member.cost) or [run.search.best]
    space = space_of(run.problem)
    return [Individual(shown(space, run.decoded(m.x).copy()), run.shown_cost(m)) for m in members]


def _recounted(run: Run, solution: Solution, cost: float, violation: float) -> tuple[float, float]:
    """Return the true cost and violation. The problem is asked unless the search saw them."""
    problem, model = run.problem, run.search.model
    if run.objectives:  # of which the search knows only the weighted sum
        costs = run.remote.recount(run.search.best.x)[0] if run.remote else problem.cost(solution)
        return float(costs[0]), violation
    if isinstance(problem, ForeignProblem) and run.resumed and not run.remote:
        individual = problem.individual(solution)
        return float(individual.F[0]), float(individual.CV[0])
    unchecked = is_compiled(model.cost) and run.search.evaluations >= TRUSTED_AFTER
    derived = model.price or model.price_violation or model.decode or run.resumed
    if not (derived or unchecked or own_workers(run)):
        return cost, violation
    if run.remote:
        true, harm = run.remote.recount(run.search.best.x)
        return float(true), harm
    true = problem.cost(solution)
    failed, harm = run.stopped_by == "error", violation  # a second error would lose the true cost
    with contextlib.suppress(*[Exception] * failed):
        [harm] = costs_of(problem, [solution], role="violation")
    if not violation and not failed:
        _compare(run, cost, math.inf if harm else true)
    return true, harm


def _compare(run: Run, tracked: float, true: float) -> None:
    """Complain if the cost that the search has tracked is not the true one."""
    *_, first, violation = abs(run.state.trace.rows[0])
    slack = 1e-9 * (1 + (first if first < math.inf and not violation else 0))
    explained = run.state.warnings.keys() & {*MODEL_FUNCTIONS}
    if explained or math.isclose(tracked, true, rel_tol=1e-6, abs_tol=slack):
        return
    model = run.search.model
    source = "move prices" if model.price or model.price_violation else "the run"
    fault = (
        f"{source} put the best cost of {run.problem.name()!r} at {tracked:g}, but it is {true:g}"
    )
    cause = "its numbers may be too far apart for floating point"
    if not math.isclose(tracked, true, rel_tol=1e-3, abs_tol=1e3 * slack):
        if has_own_prices(model):
            raise ComponentError(f"{fault}; nuptial.testing.check_problem finds a wrong price")
        if own := own_workers(run):
            cause = (
                f"the worker {' or '.join(map(repr, own))} may have given search.load or "
                "search.apply a wrong cost. Leave the cost out, and the search finds it"
            )
    warnings.warn(f"{fault}; {cause}", stacklevel=5)


def own_workers(run: Run) -> list[str]:
    """Return the names of the workers in a run that are not built in."""
    built_in = {entry.name for entry in registry.entries("worker") if entry.built_in}
    return [
        name
        for name in run.state.tallies
        if name.rstrip("0123456789").removesuffix("-") not in built_in
    ]
