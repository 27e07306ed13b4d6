"""The worker that anneals among the values of low reduced cost, and its sampling."""

import math
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.errors import InputError
from nuptial.framework.problem import Problem
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.lagrangian.core import Core
from nuptial.operators.lagrangian.multipliers import find_multipliers
from nuptial.operators.lagrangian.walk import EXTRA, begin, core_walk
from nuptial.operators.learning.schedule import ORIGIN, descend, schedule_of
from nuptial.terms.evaluation.linear import LinearPart, linear_part
from nuptial.terms.problem import TermProblem

KEY = "lagrangian"  # in the memory
ENCODINGS = "binary", "integers"
SET_UP_SHARE = 0.25  # the most of a time limit that goes on finding the multipliers
# The first brood's temperature and the last one's, in the core's unit. They were tuned by hand.
FIRST_HEAT, LAST_HEAT = 0.3, 0.1
_cores = weakref.WeakKeyDictionary[LinearPart, Core]()  # ranking takes longer than a brief brood


def _linear_part(problem: Problem) -> LinearPart:
    if (part := linear_part(problem)) is None:
        raise InputError(
            "a Lagrangian relaxation needs a linear term in the cost, and linear rules"
        )
    return part


def _core(search: Search) -> Core:
    """Return the core of a run. The first call finds its multipliers, and remembers them."""
    part, known = _linear_part(search.problem), search.memory.setdefault(KEY, {})
    if "multipliers" not in known:
        until = (1 - SET_UP_SHARE) * (search.remaining()[1] or 0)
        known["multipliers"] = find_multipliers(
            part, lambda: not search.done() and (search.remaining()[1] or 0) >= until
        )
    core = _cores.get(part)
    if core is None or not np.array_equal(core.multipliers, known["multipliers"]):
        core = _cores[part] = Core(part, known["multipliers"])
    return core


@register("sampling", "relaxed", encoding=ENCODINGS, problem=TermProblem)
def relaxed(search: Search, count: int, population: Sequence[Individual]) -> list[Solution]:
    """Each position's value of least reduced cost, in a relaxation of the linear terms."""
    return [_core(search).best] * count


@register("worker", "lagrangian", encoding=ENCODINGS, problem=TermProblem)
class Lagrangian(Component):
    """Annealing among the values that a relaxation of the linear terms finds promising.

    It needs a linear term in the cost and a linear rule, and takes any other terms beside them.
    Each row of a linear rule has a weight of its own.

    Args:
        heat: What multiplies the temperature.
    """

    heat: float = parameter(1.0, low=0, tune=(0.1, 10), log=True)

    def check(self, problem: Problem, encoding: str) -> None:
        _linear_part(problem)

    def __call__(self, search: Search) -> None:
        search.memory.setdefault(ORIGIN, search.evaluations)
        walk, known, schedule = (
            _core(search).new_walk(search),
            search.memory[KEY],
            schedule_of(search),
        )
        hot = self.heat * walk.unit * FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** schedule.progress
        begin(search, walk)
        if "extras" in known:
            walk.rows[:, EXTRA] = known["extras"]
            work = min(schedule.brood, search.remaining()[0] or math.inf)
            core_walk(search, walk, int(work) + 1, hot, hot / 2)
        else:
            descend(search, lambda work: core_walk(search, walk, work, hot / 2, hot / 2))
        known["extras"] = walk.rows[:, EXTRA].copy()
        search.learned.update(temperature=walk.unit)

    def merge_memory(self, search: Search, copies: list[dict[str, Any]]) -> None:
        """Take the geometric mean of the weights of broods that were nursed side by side."""
        copies = [each for each in copies if "extras" in each.get(KEY, ())]
        if copies:
            search.memory.setdefault(ORIGIN, copies[0][ORIGIN])
            extras = np.exp(np.mean([np.log(each[KEY]["extras"]) for each in copies], axis=0))
            search.memory[KEY] = copies[0][KEY] | {"extras": extras}
