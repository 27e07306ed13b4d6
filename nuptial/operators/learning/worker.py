"""Annealing that finds its own temperature, moves and length.

Its first calls descend, to see how good a local optimum is. The next ones cool from hot until
the walk is that good on average: above that temperature annealing gains nothing, and far below it
the walk is frozen. Later calls anneal around it, ever cooler as the budget is spent.
"""

import math
from typing import Any

import numpy as np

from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.registry import register
from nuptial.framework.result import INFEASIBLE
from nuptial.operators.learning.outlook import ORIGIN, Outlook, outlook
from nuptial.operators.learning.walker import Walker

KEY = "self-tuning"
# The first brood's temperature and the last one's, in units of the learned one.
FIRST_HEAT, LAST_HEAT = 1.9, 0.8
PROBE = 0.004  # the share of the budget for each first descent
SETTLED = 40  # moves for each item, short of which a descent says nothing of local optima
NOTES = 6  # the latest samples of rises that count


@register("worker", "self-tuning")
class SelfTuning(Component):
    """Annealing that learns its temperature and its moves, and fits its length to the budget.

    All workers of this kind in a run share what they learn.

    Args:
        heat: What multiplies the learned temperature.
    """

    heat: float = parameter(1.0, low=0, tune=(0.1, 3), log=True)

    def __call__(self, search: Search) -> Solution | None:
        search.memory.setdefault(ORIGIN, search.evaluations)
        known = search.memory.setdefault(KEY, {"levels": {}, "rises": {}, "melting": {}})
        walker, ahead = Walker(search, known), outlook(search)
        unsurveyed = not known["melting"] and _probe(search) >= SETTLED * search.size
        level = _level(search, known) if unsurveyed else math.inf
        if not known["levels"] or math.isnan(level):
            _descend(search, walker, known)
        elif level < INFEASIBLE:
            _survey(search, walker, known, level)
        else:
            self._anneal(search, walker, known, ahead)
        if not state_of(search).is_task:  # else `merge_memory` does
            _tell(search, known)
        # Not the first of equals, or the way across a plateau would be lost.
        return None if search.done() else search.x

    def _anneal(
        self, search: Search, walker: Walker, known: dict[str, Any], ahead: Outlook
    ) -> None:
        moves = min(ahead.brood, search.remaining()[0] or math.inf)
        hot = self.heat * _melting(known) * FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** ahead.progress
        hot *= ahead.progress < 1
        walker.walk(0.8 * moves, hot, hot / 1.5)
        walker.walk(0.16 * moves, hot / 1.5, hot / 30)
        walker.walk(0.04 * moves + 2, 0, 0)
        if not known["melting"] and moves > 400 and len(known["rises"]) < 64:
            # The first descents may not have come this far.
            known["rises"][search.integer(2**50)] = walker.rises(int(min(moves / 40, 100)))

    def merge_memory(self, search: Search, copies: list[dict[str, Any]]) -> None:
        """Pool what broods that were nursed side by side have learned."""
        copies = [each for each in copies if KEY in each]
        if copies:
            search.memory.setdefault(ORIGIN, copies[0][ORIGIN])
            known = search.memory.setdefault(KEY, copies[0][KEY])
            for name in ("levels", "rises", "melting"):
                for each in copies:
                    known[name].update(each[KEY][name])
            Walker.merge(known, [each[KEY] for each in copies])
            _tell(search, known)


def _tell(search: Search, known: dict[str, Any]) -> None:
    search.learned.update(temperature=_melting(known), moves=Walker(search, known).shares())


def _probe(search: Search) -> float:
    """The length of a first descent."""
    return max(PROBE * outlook(search).evaluations, 8)


def _descend(search: Search, walker: Walker, known: dict[str, Any]) -> None:
    made, seconds = 0.0, search.remaining()[1]
    # Under a time limit the pace is not known yet, so go by the clock as well.
    until = math.inf if seconds is None else (1 - PROBE) * seconds
    while not search.done() and (made < _probe(search) or (search.remaining()[1] or 0) > until):
        step = max(made / 4, 16) if seconds else _probe(search) + 1
        walker.walk(step, 0, 0)
        made += step
    note = search.integer(2**50)
    known["levels"][note] = made, search.best.cost if search.model.violation else search.cost
    known["rises"][note] = walker.rises(int(min(max(made / 8, 4), 100)))


def _rises(known: dict[str, Any]) -> Any:
    return np.concatenate([[], *list(known["rises"].values())[-NOTES:]])


def _melting(known: dict[str, Any]) -> float:
    """The temperature at which the walk is as good as a local optimum.

    A hurried survey finds it too low, so it is at least one at which the least rises can pass.
    With no survey it is a guess from those alone.
    """
    rises, found = _rises(known), [each for each in known["melting"].values() if each > 0]
    guess = 0.28 * float(np.sort(rises)[len(rises) // 20]) if len(rises) else 0.0
    return max(guess / 2, math.exp(np.log(found).mean())) if found else guess


def _level(search: Search, known: dict[str, Any]) -> float:
    """What a local optimum costs; NaN if the descents were far too short for the budget."""
    costs = [cost for made, cost in known["levels"].values() if 4 * made >= _probe(search)]
    return float(np.median(costs)) if costs else math.nan


def _survey(search: Search, walker: Walker, known: dict[str, Any], goal: float) -> None:
    rises = _rises(known)
    rise = float(np.median(rises)) if len(rises) else 0.0
    stage, temperature, above = _probe(search) * 0.15, 3 * rise, None
    lowest = max(_melting(known) / 2, 1e-18 * rise)
    while temperature > lowest and not search.done():
        hasty = above is None or math.inf > above > 0.15 * rise * search.size
        walker.walk(stage * (0.3 if hasty else 1), temperature, temperature)
        level = walker.walk(stage * (0.3 if hasty else 1), temperature, temperature)
        if above is not None and level <= goal:
            break
        # Past a gap in the sizes of rises, such as a high price for what is forbidden, in one step.
        below = rises[rises < 10 * temperature].max(initial=0)
        temperature, above = min(temperature / math.sqrt(2), 30 * below or math.inf), level - goal
    known["melting"][search.integer(2**50)] = temperature
    walker.walk(2 * stage, temperature, temperature / 20)
