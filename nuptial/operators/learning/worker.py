"""Annealing that finds its own temperature, moves and length.

Its first calls descend, to see how good a local optimum is. The next ones cool from hot until
the walk is that good on average: above that temperature annealing gains nothing, and far below it
the walk is frozen. Later calls anneal around it, ever cooler as the budget is spent.
The constants were tuned by hand on the problems of `benchmarks/auto.py`.
"""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.record import Reals
from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.registry import register
from nuptial.framework.result import INFEASIBLE
from nuptial.operators.continuous.distribution import MOST_CORRELATED
from nuptial.operators.continuous.portfolio import share_brood
from nuptial.operators.continuous.surrogate import search_by_model
from nuptial.operators.continuous.variables import free_reals
from nuptial.operators.continuous.workers import begin_call, merge_continuous
from nuptial.operators.learning.schedule import (
    ORIGIN,
    Schedule,
    descend,
    descent_length,
    has_few_calls,
    schedule_of,
)
from nuptial.operators.learning.walker import Walker

# Keys in the memory, which checkpoints hold. Under KEY are samples of the length and the cost of
# a descent, of the rises in cost that moves would make, and of the temperature that was found.
KEY, OPTIMA, RISES, TEMPERATURES = "self-tuning", "levels", "rises", "melting"
# The first brood's temperature and the last one's, in units of the learned one.
FIRST_HEAT, LAST_HEAT = 1.9, 0.8
SETTLED = 40  # moves for each item, short of which a descent says nothing of local optima
SAMPLES = 6  # the latest samples of rises that count


@register("worker", "self-tuning")
class SelfTuning(Component):
    """Annealing that learns its temperature and its moves, and fits its length to the budget.

    All workers of this kind in a run share what they learn. On real variables it takes turns with
    "cma-es", and with few calls it gives way to "surrogate".

    Args:
        heat: What multiplies the learned temperature.
    """

    heat: float = parameter(1.0, low=0, tune=(0.1, 3), log=True)

    def __call__(self, search: Search) -> Solution | None:
        search.memory.setdefault(ORIGIN, search.evaluations)
        schedule, reals = schedule_of(search), len(free_reals(search))
        if 0 < reals <= MOST_CORRELATED and has_few_calls(search):
            search_by_model(search, begin_call(search), schedule.brood)
            return None
        if reals:
            share_brood(search, schedule, lambda n: self._walk(search, schedule._replace(brood=n)))
        else:
            self._walk(search, schedule)
        # Not the first of equals, or the way across a plateau would be lost.
        return None if search.done() else search.x

    def _walk(self, search: Search, schedule: Schedule) -> None:
        known = search.memory.setdefault(KEY, {OPTIMA: {}, RISES: {}, TEMPERATURES: {}})
        walker = Walker(search, known)
        uncalibrated = not known[TEMPERATURES] and descent_length(search) >= SETTLED * search.size
        level = _local_optimum(search, known) if uncalibrated else math.inf
        if not known[OPTIMA] or math.isnan(level):
            _descend(search, walker, known)
        elif level < INFEASIBLE:
            _calibrate(search, walker, known, level)
        else:
            self._anneal(search, walker, known, schedule)
        if not state_of(search).is_task:  # else `merge_memory` does
            _report(search, known)

    def _anneal(
        self, search: Search, walker: Walker, known: dict[str, Any], schedule: Schedule
    ) -> None:
        moves = min(schedule.brood, search.remaining()[0] or math.inf)
        hot = (
            self.heat
            * _temperature(known)
            * FIRST_HEAT
            * (LAST_HEAT / FIRST_HEAT) ** schedule.progress
        )
        hot *= schedule.progress < 1
        walker.walk(0.8 * moves, hot, hot / 1.5)
        walker.walk(0.16 * moves, hot / 1.5, hot / 30)
        walker.walk(0.04 * moves + 2, 0, 0)
        if not known[TEMPERATURES] and moves > 400 and len(known[RISES]) < 64:
            # The first descents may not have come this far.
            known[RISES][search.integer(2**50)] = walker.rises(int(min(moves / 40, 100)))

    def merge_memory(self, search: Search, copies: list[dict[str, Any]]) -> None:
        """Pool what broods that were nursed side by side have learned."""
        merge_continuous(search, copies)
        copies = [each for each in copies if KEY in each]
        if copies:
            search.memory.setdefault(ORIGIN, copies[0][ORIGIN])
            known = search.memory.setdefault(KEY, copies[0][KEY])
            for name in (OPTIMA, RISES, TEMPERATURES):
                for each in copies:
                    known[name].update(each[KEY][name])
            for key in list(known[RISES])[:-SAMPLES]:  # each brood would copy them in vain
                known[RISES][key] = ()
            Walker.merge(known, [each[KEY] for each in copies])
            _report(search, known)


def _report(search: Search, known: dict[str, Any]) -> None:
    search.learned.update(temperature=_temperature(known), moves=Walker(search, known).shares())


def _descend(search: Search, walker: Walker, known: dict[str, Any]) -> None:
    """Descend towards a local optimum, and note its cost and the rises around it."""
    made = descend(search, lambda moves: walker.walk(moves, 0, 0))
    key = search.integer(2**50)
    known[OPTIMA][key] = made, search.best.cost if search.model.violation else search.cost
    known[RISES][key] = walker.rises(int(min(max(made / 8, 4), 100)))


def _rises(known: dict[str, Any]) -> Reals:
    return np.concatenate([[], *list(known[RISES].values())[-SAMPLES:]])


def _temperature(known: dict[str, Any]) -> float:
    """Return the temperature at which the walk is as good as a local optimum.

    A hurried calibration finds it too low, so it is at least one that lets the least rises pass.
    With no calibration it is a guess from those alone: 0.28 of their fifth percentile.
    """
    rises, found = _rises(known), [each for each in known[TEMPERATURES].values() if each > 0]
    guess = 0.28 * float(np.sort(rises)[len(rises) // 20]) if len(rises) else 0.0
    return max(guess / 2, math.exp(np.log(found).mean())) if found else guess


def _local_optimum(search: Search, known: dict[str, Any]) -> float:
    """Return what a local optimum costs; NaN if the descents were far too short for the budget."""
    costs = [cost for made, cost in known[OPTIMA].values() if 4 * made >= descent_length(search)]
    return float(np.median(costs)) if costs else math.nan


def _calibrate(search: Search, walker: Walker, known: dict[str, Any], goal: float) -> None:
    """Cool in stages until the walk's mean cost reaches `goal`, and note that temperature."""
    rises = _rises(known)
    rise = float(np.median(rises)) if len(rises) else 0.0
    stage, temperature, above = descent_length(search) * 0.15, 3 * rise, None
    lowest = max(_temperature(known) / 2, 1e-18 * rise)
    while temperature > lowest and not search.done():
        brief = above is None or math.inf > above > 0.15 * rise * search.size
        walker.walk(stage * (0.3 if brief else 1), temperature, temperature)
        level = walker.walk(stage * (0.3 if brief else 1), temperature, temperature)
        if above is not None and level <= goal:
            break
        # Past a gap in the sizes of rises, such as a high price for what is forbidden, in one step.
        below = rises[rises < 10 * temperature].max(initial=0)
        temperature, above = min(temperature / math.sqrt(2), 30 * below or math.inf), level - goal
    known[TEMPERATURES][search.integer(2**50)] = temperature
    walker.walk(2 * stage, temperature, temperature / 20)
