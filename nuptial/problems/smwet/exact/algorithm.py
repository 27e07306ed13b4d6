"""The algorithm "exact": a heuristic's best schedule, then the proof."""

import math
from collections.abc import Sequence
from typing import Any

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.component import parameter, part
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.framework.search import Search
from nuptial.problems.smwet.exact.attempt import attempt
from nuptial.problems.smwet.problem import SMWET


@register("algorithm", "exact", problem=SMWET)
class Exact(Algorithm):
    """Branch and bound on a Lagrangian bound: it finds the optimum and proves it.

    With no limit it runs until it has the proof. Under a limit the heuristic gets half at most,
    and each slice of the proof's work counts as one evaluation. Where no proof is possible, the
    heuristic runs on, and the result's message says why.

    Args:
        heuristic: The algorithm that finds the first schedule.
        patience: The proof begins after this many of the heuristic's iterations without a gain.
        megabytes: The most memory that the proof's tables and open nodes may take.
    """

    heuristic: Any = part("algorithm", "mbo-v")
    patience: int = parameter(1, low=0)
    megabytes: float = parameter(300.0, low=0)

    def default_budget(self, size: int) -> Budget:
        return Budget()

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.obstacle, self.steps, self.begun = "", 0, False
        evaluations, seconds = search.remaining()
        search.prove(None, "not proved: the run ended before the proof began")
        with search.within(evaluations and (evaluations + 1) // 2, seconds and seconds / 2):
            self.heuristic.start(search, warm)
            self.begun, idle = True, 0
            while idle < self.patience and not search.done():
                before = search.best.cost
                if self._heuristic_step(search) or self._had_its_default(search):
                    break
                idle = 0 if search.best.cost < before else idle + 1
        self.population = [search.best]

    def step(self, search: Search) -> bool:
        if not self.obstacle:
            self.obstacle = attempt(search, self.megabytes)
            over = not self.obstacle
        elif search.remaining() == (None, None) and self._had_its_default(search):
            over = True
        else:
            over = self._heuristic_step(search)
        self.population = [search.best]
        return over

    def _heuristic_step(self, search: Search) -> bool:
        if not self.begun:  # its half of the budget ran out during its start
            self.heuristic.start(search, [search.best])
            self.begun = True
        self.steps += 1
        return bool(self.heuristic.step(search))

    def _had_its_default(self, search: Search) -> bool:
        budget = self.heuristic.default_budget(search.size)
        iterations = math.inf if budget.max_iterations is None else budget.max_iterations
        return self.steps >= iterations or search.evaluations >= (
            budget.max_evaluations or math.inf
        )
