"""How "mbo-auto" divides its budget: the size of the colony, and the work for each brood.

The constants were tuned by hand on the problems of `benchmarks/auto.py`.
"""

from typing import NamedTuple

import numpy as np

from nuptial.framework.engine.search import Search, state_of

# With fewer evaluations than this for each item, the run can afford only one queen.
ONE_QUEEN_BELOW = 400
# Above that, there are two queens for each cube root of so many evaluations for each item.
EVALUATIONS_FOR_QUEENS, MOST_QUEENS = 500, 32
FLIGHTS = 14  # that the budget should last for
FINAL_DESCENT = 0.25  # the share of the budget that finds the last digits of real variables
# The key in the memory for evaluations that were spent before, as by earlier stages of a chain.
ORIGIN = "outlook origin"


class Schedule(NamedTuple):
    """What a run can afford, and how far it has come.

    A run with no limit on evaluations or time goes in cycles, each planned like a whole run.

    Attributes:
        evaluations: Those of the run, or of a cycle.
        progress: The share of them that is spent; 1 if nothing is left to do but descend.
        queens: The size of the colony.
        brood: The evaluations for each brood.
        one_queen: Whether there is only one queen, whose two broods pool their gains.
    """

    evaluations: float
    progress: float
    queens: int
    brood: float
    one_queen: bool


def cycle(size: int, patience: float = 200) -> int:
    """Return the evaluations of a cycle. They grow with the square of the size, as moves do."""
    return int(min(max(patience * size**2, 6000), 3e6))


def schedule_of(search: Search) -> Schedule:
    """Return the schedule of a run as it stands now."""
    origin = search.memory.get(ORIGIN, 0)
    spent, horizon = search.evaluations - origin, search.horizon()
    if horizon is None:
        total = float(min(cycle(search.size), state_of(search).budget.patience))
        spent %= total
    else:
        total = max(horizon - origin, 1.0)
    each, progress = total / search.size, min(spent / total, 1.0)
    if each < ONE_QUEEN_BELOW:  # broods are brief at first, while gains are many and would collide
        return Schedule(total, progress, 2, max(0.08 * spent, 24), True)
    if search.space.dtype is np.float64:
        if progress >= 1 - FINAL_DESCENT:
            return Schedule(total, 1.0, 2, total / 200, True)
        progress /= 1 - FINAL_DESCENT
    # An even number, so that two cores share a flight equally.
    queens = min(2 * int((each / EVALUATIONS_FOR_QUEENS) ** (1 / 3) + 0.25) or 2, MOST_QUEENS)
    return Schedule(total, progress, queens, total / (queens * FLIGHTS), False)
