"""The worker that anneals by removing and reinserting items.

Its first call descends. The unit of its temperature is the distance between near items, where a
term of the cost gives one, or else a small rise in cost among those of its first moves.
The constants were tuned by hand on the routing problems of `benchmarks/specialists.py`.
"""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.record import Reals, allocate
from nuptial.framework.component import Component, parameter, part
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.model import spare_model
from nuptial.framework.partial.links import NONE
from nuptial.framework.partial.solution import PartialSolution, obstacle, partial_of
from nuptial.framework.partial.steps import begin
from nuptial.framework.problem import Problem
from nuptial.framework.registry import PARTIAL_ENCODINGS, register
from nuptial.operators.learning.schedule import ORIGIN, descend, schedule_of
from nuptial.operators.reinsertion.loop import Loop, remove_and_reinsert
from nuptial.operators.reinsertion.rules import greedy, hardest_first, strings, whole_list
from nuptial.operators.reinsertion.weights import STRICT, weighted
from nuptial.terms.evaluation.hooks import connection_of

KEY = "reinsertion"  # in the memory
# Temperatures, in units. One walk cools from the first to the last over the whole run, and so does
# each first queen of a colony in her part of this share of the run.
FIRST_HEAT, LAST_HEAT, FOUNDING_SHARE = 2.5, 0.05, 0.5
# A later brood starts at a heat that falls from the first of these to the second as the run goes
# on, and ends at the third.
EARLY_BROOD, LATE_BROOD, COOL_BROOD = 0.8, 0.3, 0.1
QUENCH = 0.03  # the share of each call that only descends, to show what the walk has found
RISES, SMALL_RISE = 256, 0.1  # how many rises are sampled, and the quantile that is two units
HOPELESS = 100  # units of penalty, above which a place is not priced further


@register("worker", "reinsertion", encoding=PARTIAL_ENCODINGS)
class Reinsertion(Component):
    """Annealing whose every move removes some items and inserts them again.

    Args:
        removals: Rules that take items out. One that often leads to a change is drawn more often.
        insertions: Rules that put them back. Each is drawn as often.
        count: How many items a removal is asked for.
        heat: What multiplies the temperature.
    """

    removals: Any = part("removal", (strings, whole_list), many=True)
    insertions: Any = part("insertion", (greedy, hardest_first), many=True)
    count: int = parameter(10, low=1, tune=(4, 30))
    heat: float = parameter(1.0, low=0, tune=(0.1, 10), log=True)

    def check(self, problem: Problem, encoding: str) -> None:
        model, space, _ = spare_model(problem, encoding)
        if reason := obstacle(problem, space, model):
            raise InputError(f"worker 'reinsertion' cannot remove items: {reason}")
        if not (self.removals and self.insertions):
            raise InputError("worker 'reinsertion' needs at least one removal and one insertion")

    def __call__(self, search: Search) -> None:
        search.memory.setdefault(ORIGIN, search.evaluations)
        known, state = search.memory.setdefault(KEY, {"rises": np.zeros(0)}), state_of(search)
        partial, loop = search.partial_solution(), allocate(Loop)
        loop.set_up(search, partial, self.removals, self.insertions)
        loop.count, loop.called = min(self.count, partial.items), NONE
        loop.rises = np.zeros(RISES - len(known["rises"]))
        names = " ".join(rule.__name__ for rule in self.removals)  # others may have other rules
        loop.rewards = known.setdefault(f"rewards of {names}", np.zeros((len(self.removals), 2)))
        try:
            with weighted(search, known.get("weights", STRICT)):
                if "outcome" in known:
                    self._anneal(search, partial, loop, known)
                else:
                    descend(
                        search, lambda n: remove_and_reinsert(search, partial, loop, n, 0.0, 0.0)
                    )
                known["weights"] = state.penalty.weight.copy()
        except ComponentError as error:
            if type(error) is not ComponentError or loop.called == NONE:
                raise
            kind = "removal" if loop.called < len(self.removals) else "insertion"
            name = [*self.removals, *self.insertions][loop.called].__name__
            raise ComponentError(f"in the {kind} {name!r}, {error}") from None
        known["rises"] = np.append(known["rises"], loop.rises[: loop.rise_count])
        known["outcome"] = state.incumbent.solution(state.incumbent.call)
        known["width"] = partial_of(partial).width

    def _anneal(
        self, search: Search, partial: PartialSolution, loop: Loop, known: dict[str, Any]
    ) -> None:
        """Cool a new brood all the way. With no colony, go on where the last call's walk was."""
        schedule, unit = schedule_of(search), _unit(search, known["rises"])
        work, progress = schedule.brood, schedule.progress
        hot = FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** progress
        if schedule.queens == 1 or not state_of(search).is_task and _is_last(search, known):
            cold = hot * (LAST_HEAT / FIRST_HEAT) ** (work / schedule.evaluations)
            if "walk" in known:
                begin(partial_of(partial), known["walk"])
        elif progress < FOUNDING_SHARE / 2 and not schedule.one_queen:
            work, cold = FOUNDING_SHARE * schedule.evaluations / schedule.queens, LAST_HEAT
        else:
            hot, cold = EARLY_BROOD * (LATE_BROOD / EARLY_BROOD) ** progress, COOL_BROOD
        work, inner = min(work, search.remaining()[0] or math.inf), partial_of(partial)
        inner.width, inner.hopeless = known["width"], HOPELESS * unit
        loop.softens = schedule.queens > 1  # it slows a walk, so only with time to spare
        hot, cold = self.heat * unit * hot, self.heat * unit * cold
        remove_and_reinsert(search, partial, loop, int((1 - QUENCH) * work) + 1, hot, cold)
        known["walk"] = partial.solution()
        remove_and_reinsert(search, partial, loop, int(QUENCH * work), 0.0, 0.0)
        search.learned.update(temperature=unit, neighbours=round(inner.width))

    def merge_memory(self, search: Search, copies: list[dict[str, Any]]) -> None:
        """Keep what the last of some broods that were nursed side by side has learned."""
        for each in copies:
            if "outcome" in each.get(KEY, ()):
                search.memory.setdefault(ORIGIN, each[ORIGIN])
                search.memory[KEY] = each[KEY]


def _is_last(search: Search, known: dict[str, Any]) -> bool:
    """Return whether the worker starts from its own last outcome, as it does when alone."""
    return np.array_equal(search.x, known["outcome"])


def _unit(search: Search, rises: Reals) -> float:
    """Return the unit of the temperature."""
    connection, rise = (
        connection_of(search.model),
        np.quantile(rises, SMALL_RISE) if len(rises) else 0,
    )
    return float(max(rise / 2, connection.hints.spacing if connection else 0))
