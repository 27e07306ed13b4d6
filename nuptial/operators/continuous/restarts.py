"""CMA-ES as a series of descents, which one call of a worker leaves for the next to go on with.

A *wide* descent starts anywhere, with a larger population than the last. A *local* one starts at
the best solution. With mixed variables, most local ones first change a variable that is not real,
since such a change seldom pays until the reals have followed it.
"""

import math
from typing import Any

import numpy as np

from nuptial.framework.engine.search import Search
from nuptial.operators.continuous.descent import descend, new_descent, resumed
from nuptial.operators.continuous.distribution import MOST_CORRELATED, unbent, usual_population
from nuptial.operators.continuous.variables import (
    discrete_move,
    discrete_positions,
    free_reals,
    scaled,
)
from nuptial.operators.learning.schedule import schedule_of

WIDE_SIGMA, LOCAL_SIGMAS = 0.2, (0.003, 0.1)  # as shares of each range
GROWTH = 3  # of the population, from one wide descent to the next
MOST_POPULATION = 1000
WIDE_HOPE, TRIAL_HOPE = 100.0, 5.0  # see `Descent.hope`; each is for a variable
WIDE_SHARE = 0.3  # of the evaluations, when there are discrete changes to try too
URGENT = 0.9  # the share of the budget after which feasibility comes first


def evolve(search: Search, known: dict[str, Any], evaluations: float) -> float:
    """Spend about so many evaluations. Return by how much the first descent has come down."""
    until, fall = int(search.evaluations + evaluations) + 1, 0.0
    schedule = schedule_of(search)
    while search.evaluations < until and not search.done():
        if not known.get("descent"):
            known["descent"] = next_descent(search, known)
        descent, spent = resumed(search, known["descent"]), search.evaluations
        if known["kind"] != "trial":  # other moves may have improved the discrete variables
            descent.x = search.x
        descent.urgent = schedule.spent > URGENT
        before, record = descent.level, search.best.cost
        descend(search, descent, until)
        if descent.hope == math.inf and not descent.ended:
            fall = before - descent.level
        known["descent"] = None if descent.ended else descent.save()
        known["spent"][known["kind"]] += search.evaluations - spent
        if search.best.cost < record:
            known["record"] = search.best.cost
    return fall


def next_descent(search: Search, known: dict[str, Any]) -> dict[str, Any]:
    """Return a new descent of the kind whose turn it is, and note that kind in `known`."""
    size = len(free_reals(search))
    usual = usual_population(size)
    if "spent" not in known:
        known |= {"spent": {"wide": 0, "local": 0, "trial": 0}, "population": usual}
        known["kind"], known["record"] = "wide", math.inf
        if size <= MOST_CORRELATED:
            return new_descent(search, _first_mean(search), WIDE_SIGMA, usual)
    search.restore()
    spent, sigma = known["spent"], math.exp(search.rng.uniform(*np.log(LOCAL_SIGMAS)))
    if search.best.cost < known["record"] - 1e-9 * abs(search.best.cost) or size > MOST_CORRELATED:
        # Other moves have found a better solution, or there is no time to start from afar.
        if known["kind"] != "local" or not len(discrete_positions(search)):
            known["kind"], known["record"] = "local", search.best.cost
            return new_descent(search, unbent(scaled(search)), sigma / size, usual, WIDE_HOPE * size)
    if len(discrete_positions(search)) and spent["wide"] > WIDE_SHARE * sum(spent.values()):
        for _ in range(search.rng.geometric(0.6)):
            if move := discrete_move(search):
                search.apply(move)
        known["kind"] = "trial"
        return new_descent(search, unbent(scaled(search)), sigma, usual, TRIAL_HOPE * size)
    schedule = schedule_of(search)
    room = schedule.evaluations * (1 - schedule.spent) if schedule.queens == 1 else schedule.brood
    affordable = int(min(room / (60 + 6 * size), MOST_POPULATION))
    population = max(min(GROWTH * known["population"], affordable), usual)
    # After the largest that it can afford, it starts again from the smallest.
    known["kind"], known["population"] = "wide", population if population < affordable else usual
    mean = search.rng.uniform(0.1, 0.9, size)
    return new_descent(search, mean, WIDE_SIGMA, population, WIDE_HOPE * size)


def _first_mean(search: Search) -> Any:
    """Return the middle of the ranges, which is nearest to most places, unless the start is better."""
    space, positions, middle = search.space, free_reals(search), search.x.copy()
    middle[positions] = (space.low / 2 + space.high / 2)[positions]
    cost = search.evaluate(middle)
    return np.full(len(positions), 0.5) if cost <= search.cost else unbent(scaled(search))
