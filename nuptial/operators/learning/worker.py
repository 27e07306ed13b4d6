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
from nuptial.framework.engine.penalty import INFEASIBLE
from nuptial.framework.registry import register
from nuptial.framework.running.search import Search
from nuptial.operators.learning.outlook import ORIGIN, Outlook, outlook
from nuptial.operators.learning.walker import Walker

KEY = "self-tuning"
# The first brood's temperature and the last one's, in units of the learned one.
FIRST_HEAT, LAST_HEAT = 1.9, 0.8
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
        if not known["levels"]:
            _descend(search, walker, known)
        elif not known["melting"] and _worth_a_survey(search, known):
            _survey(search, walker, known)
        else:
            self._anneal(search, walker, known, ahead)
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
    return max(0.004 * outlook(search).evaluations, 8)


def _descend(search: Search, walker: Walker, known: dict[str, Any]) -> None:
    made = 0.0
    while made < (moves := _probe(search)) and not search.done():  # the pace shows as it goes
        step = min(max(made, 16), moves - made) + 1
        walker.walk(step, 0, 0)
        made += step
    note = search.integer(2**50)
    known["levels"][note] = search.best.cost if search.model.violation else search.cost
    known["rises"][note] = walker.rises(int(min(max(made / 8, 4), 100)))


def _rises(known: dict[str, Any]) -> Any:
    return np.concatenate([[], *list(known["rises"].values())[-NOTES:]])


def _melting(known: dict[str, Any]) -> float:
    """The temperature at which the walk is as good as a local optimum.

    A hurried survey finds it too low, so it is at least one at which the least rises can pass.
    With no survey it is a guess from those alone.
    """
    rises, found = _rises(known), [each for each in known["melting"].values() if each > 0]
    guess = 0.28 * float(np.quantile(rises, 0.05)) if len(rises) else 0.0
    return max(guess / 2, math.exp(np.log(found).mean())) if found else guess


def _worth_a_survey(search: Search, known: dict[str, Any]) -> bool:
    """Descents that were too short to settle, or never feasible, say nothing of local optima."""
    settled = _probe(search) >= 40 * search.size
    return settled and bool(np.median(list(known["levels"].values())) < INFEASIBLE)


def _survey(search: Search, walker: Walker, known: dict[str, Any]) -> None:
    rises, goal = _rises(known), np.median(list(known["levels"].values()))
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
