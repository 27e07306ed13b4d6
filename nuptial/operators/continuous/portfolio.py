"""How "self-tuning" shares a brood between CMA-ES and moves of one variable at a time."""

import math
from collections.abc import Callable
from typing import Any

from nuptial.framework.engine.search import Search
from nuptial.operators.continuous.distribution import MOST_CORRELATED
from nuptial.operators.continuous.restarts import evolve
from nuptial.operators.continuous.variables import discrete_positions, free_reals
from nuptial.operators.continuous.workers import begin_call
from nuptial.operators.learning.schedule import Schedule

# The least share of a brood for either: with one queen, and in a colony, which has time to spare.
LEAST_SHARE, COLONY_SHARE = 0.05, 0.25


def share_brood(search: Search, schedule: Schedule, anneal: Callable[[float], None]) -> None:
    """Run CMA-ES, then `anneal(evaluations)`. The one that gains faster gets more the next time."""
    known, size = begin_call(search), len(free_reals(search))
    discrete = len(discrete_positions(search))
    least = LEAST_SHARE if schedule.queens == 1 else COLONY_SHARE
    least = min(max(least, discrete / (discrete + size + 4)), 0.8)
    share = known.get("share", least if size <= MOST_CORRELATED else 1 - LEAST_SHARE)
    seconds, left = search.remaining()[1], schedule.evaluations * (1 - schedule.spent)
    if seconds is not None:  # a whole solution may take far longer than a move
        seconds *= min((1 - share) * schedule.brood * schedule.queens / max(left, 1), 1)
    record, fall = search.best.cost, 0.0
    with search.within(seconds=seconds):
        fall = evolve(search, known, (1 - share) * schedule.brood)
    evolved, record = max(record - search.best.cost, fall), search.best.cost
    if search.done():
        return
    search.restore()
    anneal(share * schedule.brood)
    annealed = record - search.best.cost
    faster = annealed > 1e-12 * abs(record) and annealed / share > evolved / (1 - share)
    odds = share / (1 - share) * (4 if faster else 0.5)
    known["share"] = min(max(odds / (1 + odds), least), 1 - LEAST_SHARE)
    search.learned["CMA-ES share"] = round(1 - known["share"], 2)
