"""How "mbo-auto" divides its budget: the size of the colony, and the work for each brood.

The constants were tuned by hand on the problems of `benchmarks/auto.py`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from nuptial.framework.engine.search import Search, state_of
from nuptial.operators.continuous.variables import free_reals

# With fewer evaluations than this for each item, the run can afford only one queen.
ONE_QUEEN_BELOW = 400
# Above that, there are two queens for each cube root of so many evaluations for each item.
EVALUATIONS_FOR_QUEENS, MOST_QUEENS = 500, 32
FLIGHTS = 14  # that the budget should last for
FINAL_DESCENT = 0.25  # the share of the budget that finds the last digits of real variables
REAL_FLIGHTS, LEAST_REAL_BROOD = 40, 40  # of a single queen with real variables
# In a run of up to so many evaluations, a model of the cost guides so many of the first.
FEW_CALLS, MODELLED_CALLS = 3000, 1000
MODEL_SECONDS = 0.02  # more than a model takes for each evaluation
ONE_BROOD_UP_TO = 120  # evaluations, which are too few to share between two broods
# The key in the memory for evaluations that were spent before, as by earlier stages of a chain.
ORIGIN = "outlook origin"
# The key for an algorithm's own pace: the most flights, and the evaluations for each pair of items
# below which there is a single queen, or 0 for the usual rule.
PACE = "pace"
WIDTH = "flight width"  # the key for MBO's `flight_width`, where that is above 1
LEAST_BROOD = 100  # evaluations for each item, which more than the usual flights must leave a brood
DESCENT_SHARE = 0.004  # the share of the budget for each first descent


class Schedule(NamedTuple):
    """What a run can afford, and how far it has come.

    A run with no limit on evaluations or time goes in cycles, each planned like a whole run.

    Attributes:
        evaluations: Those of the run, or of a cycle.
        progress: The share of them that is spent; 1 if nothing is left to do but descend.
        queens: The size of the colony.
        brood: The evaluations for each brood.
        one_queen: Whether there is only one queen, whose broods pool their gains.
        spent: The share of the evaluations that is spent.
    """

    evaluations: float
    progress: float
    queens: int
    brood: float
    one_queen: bool
    spent: float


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
    flights, effort = search.memory.get(PACE, (FLIGHTS, 0))
    width = search.memory.get(WIDTH, 1)
    if effort:
        queens = min(2 * int(math.sqrt(each / (effort * search.size))) or 1, MOST_QUEENS)
        brood = total / (max(queens, width) * flights)
        return Schedule(total, progress, queens, brood, False, progress)
    # An even number, so that two cores share a flight equally.
    queens = min(2 * int((each / EVALUATIONS_FOR_QUEENS) ** (1 / 3) + 0.25) or 2, MOST_QUEENS)
    if reals := len(free_reals(search)):
        cooled = min(progress / (1 - FINAL_DESCENT), 1.0)
        # CMA-ES learns step by step, so it has one queen unless each brood can afford a descent.
        queens = min(queens, 2 * int(total / (2 * FLIGHTS * (2000 + 100 * reals**2))))
        if queens and each >= ONE_QUEEN_BELOW:
            brood = total / (max(queens, width) * FLIGHTS)
            return Schedule(total, cooled, queens, brood, False, progress)
        brood = max(total / (REAL_FLIGHTS * width), LEAST_REAL_BROOD / width)
        return Schedule(total, cooled, 1, brood, True, progress)
    if (horizon or math.inf) <= ONE_BROOD_UP_TO and search.remaining()[1] is None:
        return Schedule(total, progress, 1, total / width, True, progress)
    if each < ONE_QUEEN_BELOW:  # broods are brief at first, while gains are many and would collide
        return Schedule(total, progress, 2, max(0.16 * spent / max(width, 2), 24), True, progress)
    broods = max(queens, width)
    flights = max(min(flights, each / (broods * LEAST_BROOD)), FLIGHTS)
    return Schedule(total, progress, queens, total / (broods * flights), False, progress)


def has_one_brood(search: Search) -> bool:
    """Return whether a flight needs only one brood. Under a time limit that is not known yet."""
    schedule = schedule_of(search)
    return schedule.one_queen and schedule.queens == 1 and search.remaining()[1] is None


def has_few_calls(search: Search) -> bool:
    """Return whether the run has so few evaluations that a model of the cost is worth its time."""
    horizon, seconds = search.horizon(), search.remaining()[1]
    if horizon is None or horizon > FEW_CALLS or search.evaluations >= MODELLED_CALLS:
        return False
    # The model's own time must not be the reason why they are few.
    return seconds is None or seconds > MODEL_SECONDS * max(horizon - search.evaluations, 50)


def descent_length(search: Search) -> float:
    """Return the evaluations of a first descent."""
    return max(_descent_share(search) * schedule_of(search).evaluations, 8)


def _descent_share(search: Search) -> float:
    """Return the share of the budget for a first descent, of which a wide flight has many."""
    return DESCENT_SHARE * min(1, 4 / search.memory.get(WIDTH, 1))


def descend(search: Search, walk: Callable[[int], object]) -> float:
    """Call `walk(evaluations)` for the length of a first descent, and return that length."""
    made, seconds = 0.0, search.remaining()[1]
    # Under a time limit the pace is not known yet, so go by the clock as well, as far as a limit
    # on evaluations allows.
    until = math.inf if seconds is None else (1 - DESCENT_SHARE) * seconds
    most = _descent_share(search) * state_of(search).budget.max_evaluations
    while not search.done() and (
        made < descent_length(search) or (search.remaining()[1] or 0) > until and made < most
    ):
        step = max(made / 4, 16) if seconds else descent_length(search) + 1
        walk(int(step))
        made += step
    return made
