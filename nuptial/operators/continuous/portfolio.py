"""How "self-tuning" shares a brood between CMA-ES and moves of one variable at a time."""

from collections.abc import Callable

from nuptial.framework.engine.search import Search, state_of
from nuptial.operators.continuous.distribution import MOST_CORRELATED
from nuptial.operators.continuous.restarts import evolve
from nuptial.operators.continuous.variables import discrete_positions, free_reals
from nuptial.operators.continuous.workers import begin_call
from nuptial.operators.learning.schedule import Schedule

# The least share of a brood for either, and for annealing in a colony, with its ample budget.
LEAST_SHARE, COLONY_SHARE = 0.05, 0.25
RISE, DROP = 4.0, 0.5  # what multiplies annealing's odds when it gains faster, and when it does not
ROUNDING = 1e-12  # a gain of less than this share of the cost is none


def share_brood(search: Search, schedule: Schedule, anneal: Callable[[float], None]) -> None:
    """Run CMA-ES, then `anneal(evaluations)`. The one that gains faster gets more the next time."""
    known, size, seconds = begin_call(search), len(free_reals(search)), search.remaining()[1]
    known.pop("archive", None)  # of the surrogate, whose time is over
    least, most = _limits(search, schedule)
    share = known.get("share", least if size <= MOST_CORRELATED else most)
    if seconds is not None:  # a whole solution may take far longer than a move
        left = schedule.evaluations * (1 - schedule.spent)
        seconds *= min((1 - share) * schedule.brood / max(left, 1), 1)
    start, record, fall = _effort(search), search.best.cost, 0.0
    with search.within(seconds=seconds):
        fall = evolve(search, known, (1 - share) * schedule.brood)
    if search.done():
        return
    evolved = max(record - search.best.cost, fall)
    middle, record = _effort(search), search.best.cost
    search.restore()
    anneal(share * schedule.brood)
    annealed, end = record - search.best.cost, _effort(search)
    faster = annealed * (middle - start) > evolved * (end - middle)
    odds = share / (1 - share)
    if faster and annealed > ROUNDING * abs(record):
        odds *= RISE
    elif evolved > ROUNDING * abs(record) or size <= MOST_CORRELATED:  # else it is too slow to try
        odds *= DROP
    known["share"] = min(max(odds / (1 + odds), least), most)
    search.learned["CMA-ES share"] = round(1 - known["share"], 2)


def _limits(search: Search, schedule: Schedule) -> tuple[float, float]:
    """Return the least and the greatest share of a brood for annealing."""
    size, discrete = len(free_reals(search)), len(discrete_positions(search))
    least = LEAST_SHARE if schedule.one_queen else COLONY_SHARE
    # Where moves have a price, a whole solution takes about as long as a move for each variable.
    slower = size if search.model.price else 1
    return min(max(least, discrete / (discrete + size + 10)), 0.8), 1 - LEAST_SHARE / slower


def _effort(search: Search) -> float:
    """Return the seconds so far if they are limited, and otherwise the evaluations."""
    timed = search.remaining()[1] is not None
    return state_of(search).budget.timer.elapsed() if timed else search.evaluations
