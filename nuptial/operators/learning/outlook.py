"""How much work a run has, how far it has come, and how large a colony that feeds."""

from typing import NamedTuple

import numpy as np

from nuptial.framework.engine.search import Search, state_of

# With fewer evaluations than this for each item, the run cannot feed two lines of descent.
LEAN = 400
FLIGHTS = 14
POLISH = 0.25
MOST_QUEENS = 32
# In the memory: the evaluations that were spent before, as by the earlier stages of a chain.
ORIGIN = "outlook origin"


class Outlook(NamedTuple):
    """A run with no limit on evaluations or time goes in cycles, each planned like a whole run.

    Attributes:
        evaluations: Those of the run, or of a cycle.
        progress: The share of them that is spent; 1 if nothing is left to do but descend.
        queens: The size of the colony.
        brood: The evaluations for each brood.
        lean: Whether there is only one queen, whose two broods pool their gains.
    """

    evaluations: float
    progress: float
    queens: int
    brood: float
    lean: bool


def cycle(size: int, patience: float = 200) -> int:
    """Evaluations that grow with the square of the size, as neighbourhoods do."""
    return int(min(max(patience * size**2, 6000), 3e6))


def outlook(search: Search) -> Outlook:
    origin = search.memory.get(ORIGIN, 0)
    spent, horizon = search.evaluations - origin, search.horizon()
    if horizon is None:
        total = float(min(cycle(search.size), state_of(search).budget.patience))
        spent %= total
    else:
        total = max(horizon - origin, 1.0)
    each, progress = total / search.size, min(spent / total, 1.0)
    if search.space.dtype is np.float64 and each >= LEAN:  # the last digits take a long descent
        if progress >= 1 - POLISH:
            return Outlook(total, 1.0, 2, total / 200, True)
        progress /= 1 - POLISH
    if each < LEAN:  # brief at first, while gains are many and would collide
        return Outlook(total, progress, 2, max(0.08 * spent, 24), True)
    # An even number, so that two cores share a flight equally.
    queens = min(2 * int((each / 500) ** (1 / 3) + 0.25) or 2, MOST_QUEENS)
    return Outlook(total, progress, queens, total / (queens * FLIGHTS), False)
