"""CMA-ES as a series of descents, which one call of a worker leaves for the next to go on with.

A *wide* descent starts anywhere, with a larger population than the last. A *local* one starts at
the best solution. With mixed variables most are *trials*: local descents after a change of the
discrete variables, since such a change seldom pays until the reals have followed it.
The constants were tuned by hand on the problems of `benchmarks/reals.py`.
"""

import math
import zlib
from typing import Any

import numpy as np

from nuptial.framework.compiled.record import Reals
from nuptial.framework.engine.search import Search
from nuptial.operators.continuous.descent import descend, new_descent, resumed
from nuptial.operators.continuous.distribution import MOST_CORRELATED, unbent, usual_population
from nuptial.operators.continuous.variables import (
    climb,
    discrete_move,
    discrete_positions,
    free_reals,
    scaled,
)
from nuptial.operators.learning.schedule import schedule_of

WIDE_SIGMA, LOCAL_SIGMAS = 0.2, (0.01, 0.2)  # as shares of each range
GROWTH, MOST_POPULATION = 3, 1000  # the first is from one wide descent to the next
GENERATIONS, GENERATIONS_EACH = 60, 6  # that a wide descent needs, and more for each variable
WIDE_HOPE, TRIAL_HOPE = 100.0, 3.0  # see `Descent.hope`; each is multiplied by the variables
WIDE_SHARE, LOCAL_SHARE = 0.07, 0.15  # of the evaluations, when there are trials to make too
COARSE = 1e-4  # the standard deviation that ends a descent while discrete variables may yet change
CLIMB = 8  # the moves of the discrete variables alone, before each trial
REDRAWS, MOST_TRIED = 8, 200  # for discrete values that are new, and how many are remembered
EDGE_GENERATIONS = 30  # for each variable, that the first descent needs under constraints
FINAL = 0.9  # the share of the budget after which feasibility and the last digits come first


def evolve(search: Search, known: dict[str, Any], evaluations: float) -> float:
    """Spend about so many evaluations. Return by how much the first descent has come down."""
    until, fall = int(search.evaluations + evaluations) + 1, 0.0
    final, mixed = bool(schedule_of(search).spent > FINAL), len(discrete_positions(search)) > 0
    if "spent" not in known:
        from_middle = search.evaluate(middle_of(search)) <= search.cost
        known["descent"] = first_descent(search, known, from_middle)
    if mixed and final and not known.get("final"):
        known["descent"] = _local_descent(search, known, "local")
    known["final"] = final
    while search.evaluations < until and not search.done():
        spent, record = search.evaluations, search.best.cost
        descent = resumed(search, known["descent"] or next_descent(search, known))
        if known["kind"] != "trial":  # other moves may have improved the discrete variables
            descent.x = search.x
        descent.urgent, before = final or mixed, descent.level
        if mixed and not final:
            descent.narrowest = COARSE
        descend(search, descent, until)
        if descent.hope == math.inf and not descent.ended:
            fall = before - descent.level
        known["descent"] = None if descent.ended else descent.save()
        known["spent"][known["kind"]] += search.evaluations - spent
        if search.best.cost < record:
            known["record"] = search.best.cost
    return fall


def middle_of(search: Search) -> Reals:
    """Return the current solution with each real variable in the middle of its range."""
    space, positions, middle = search.space, free_reals(search), search.x.copy()
    middle[positions] = (space.low + 0.5 * (space.high - space.low))[positions]
    return middle


def first_descent(
    search: Search, known: dict[str, Any], from_middle: bool
) -> dict[str, Any] | None:
    """Return a wide descent from the middle or the current solution; None if there is no time."""
    size = len(free_reals(search))
    known |= {"spent": dict.fromkeys(("wide", "local", "trial"), 0), "kind": "wide"}
    known |= {"population": usual_population(size), "record": math.inf}
    mean = np.full(size, 0.5) if from_middle else unbent(scaled(search))
    if size > MOST_CORRELATED:
        return None
    if search.model.violation:  # a larger population follows the edge of a rule with longer steps
        affordable = schedule_of(search).evaluations / (EDGE_GENERATIONS * size)
        known["population"] = max(known["population"], int(min(affordable, size)))
    return new_descent(search, mean, WIDE_SIGMA, known["population"], math.inf)


def next_descent(search: Search, known: dict[str, Any]) -> dict[str, Any]:
    """Return a new descent of the kind whose turn it is, and note that kind in `known`."""
    size, spent, best = len(free_reals(search)), known["spent"], search.best.cost
    mixed, large = len(discrete_positions(search)) > 0, size > MOST_CORRELATED
    overtaken = best < known["record"] - 1e-9 * abs(best)  # by moves of other kinds
    if mixed and overtaken and spent["local"] <= LOCAL_SHARE * sum(spent.values()):
        return _local_descent(search, known, "local")
    if mixed and (large or spent["wide"] > WIDE_SHARE * sum(spent.values())):
        return _local_descent(search, known, "trial")
    if overtaken or large:
        return _local_descent(search, known, "local")
    schedule, usual = schedule_of(search), usual_population(size)
    room = schedule.evaluations * (1 - schedule.spent) if schedule.one_queen else schedule.brood
    room *= WIDE_SHARE / 2 if mixed else 1
    affordable = int(min(room / (GENERATIONS + GENERATIONS_EACH * size), MOST_POPULATION))
    population = max(min(GROWTH * known["population"], affordable), usual)
    # After the largest that it can afford, it starts again from the smallest.
    known["kind"], known["population"] = "wide", population if population < affordable else usual
    if mixed:
        search.restore()
    mean = search.rng.uniform(0.1, 0.9, size)
    return new_descent(search, mean, WIDE_SIGMA, population, WIDE_HOPE * size)


def _local_descent(search: Search, known: dict[str, Any], kind: str) -> dict[str, Any]:
    """Return a descent from the best solution of this call, or for a trial from a neighbour."""
    size, sigma = len(free_reals(search)), math.exp(search.rng.uniform(*np.log(LOCAL_SIGMAS)))
    search.restore()
    known["kind"], known["record"], hope = kind, search.best.cost, WIDE_HOPE
    if kind == "trial":
        climb(search, CLIMB)
        _change_discrete(search, known.setdefault("tried", {}))
        hope = TRIAL_HOPE
    else:
        sigma /= size
    return new_descent(search, unbent(scaled(search)), sigma, usual_population(size), hope * size)


def _change_discrete(search: Search, tried: dict[int, int]) -> None:
    """Make a few discrete moves, preferring the values that have had the fewest trials."""
    start, positions = search.x.copy(), discrete_positions(search)
    for draw in range(REDRAWS):
        if draw:
            search.load(start)
        for _ in range(search.rng.geometric(0.6)):
            if move := discrete_move(search):
                search.apply(move)
        key = zlib.crc32(search.x[positions].tobytes())
        if (search.x != start).any() and search.random() * (1 + tried.get(key, 0)) ** 2 < 1:
            break
    tried[key] = tried.pop(key, 0) + 1
    if len(tried) > MOST_TRIED:
        del tried[next(iter(tried))]
