"""Checks a worker from several starts, with `check_worker`."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from nuptial.framework.engine.budget import Stop
from nuptial.framework.engine.messages import shown
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.result import Individual
from nuptial.testing.case import Case
from nuptial.testing.requirements import budget_kept, problem_untouched, repeatable
from nuptial.testing.synthetic import suitable_cases

IDLE = 200  # evaluations, after which a worker should have left a poor start


def check_worker(worker: Any, problem: Any = None) -> None:
    """Check a worker from several starts, on budgets that cut it short and that let it finish.

    Its solutions must be valid and its costs true. It must keep to the budget, leave the problem
    as it was, take its random numbers from the search and keep no state between calls.

    Args:
        worker: A registered name, a dict of "name" and parameters, or the worker itself.
        problem: What to try it on, in each encoding that suits. By default, small made-up ones.
    """
    for case, bound in suitable_cases("worker", worker, problem):
        ample = 20_000 if case.is_compiled else 1000
        for seed, limit in enumerate([ample, ample, 100, 7, 2, 1]):
            start = case.individual()
            with case.catching(f"a call on {shown(start.x)} with seed {seed}"):
                repeatable(case, partial(_call, case, bound, start, limit), seed, limit)


def _call(case: Case, worker: Any, start: Individual, limit: int, search: Search) -> Any:
    with problem_untouched(case), budget_kept(case, search, limit), suppress(Stop):
        search.improve(worker, start)
    origin = f"from {shown(start.x)} with a budget of {limit}"
    case.check_cost(search.best, f"its best solution {origin}")
    state = state_of(search)
    last = state.incumbent.ranking_cost(state.current.value.objective, search.violation)
    case.check_cost(Individual(search.x.copy(), last), f"its last solution {origin}")
    if search.evaluations >= IDLE and search.best.cost == start.cost and _is_poor(case, start):
        if np.array_equal(search.x, start.x):
            case.fail(
                f"it made {search.evaluations:,} evaluations {origin}, but no move. "
                "search.price gives the whole cost after a move; compare it with search.cost"
            )
    cost = case.sign * float(search.model.cost(start.x.copy(), *state_of(search).arguments))
    if not case.equal(cost, before := case.cost(start.x)):
        case.fail(
            f"it changed the problem's data: {shown(start.x)} cost {case.format(before)} "
            f"before the call, and {case.format(cost)} after"
        )
    return [search.best, search.x]


def _is_poor(case: Case, start: Individual) -> bool:
    """Return whether at least a quarter of some random moves would improve a solution."""
    search = case.search(0)
    search.load(start.x)
    return sum(search.price(search.random_move()) < search.cost for _ in range(40)) >= 10
