"""Variable neighbourhood search."""

from collections.abc import Sequence
from typing import Any

from nuptial.algorithms.local_search import Trajectory, attempt
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual


@register("algorithm", "vns-ts")
class VNS(Trajectory):
    """Variable neighbourhood search around tabu search: shakes harder after each failure.

    Args:
        depth: The most mutations in one shake. A shake starts with one mutation, and gets one more
            after each failure. It goes back to one after this many, or after an improvement.
        mutation: One step of a shake.
        worker: The search from the shaken solution.
    """

    rounds = 60
    depth: int = parameter(6, low=1, tune=(2, 20))
    mutation: Any = part("mutation", "moves")
    worker: Any = part("worker", {"name": "tabu", "iterations": 30})

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        super().start(search, warm)
        self.strength = 1

    def step(self, search: Search) -> None:
        gained = attempt(self, search, self.worker, self._shake)
        self.strength = 1 if gained else self.strength % self.depth + 1

    def _shake(self, search: Search, x: Solution) -> Solution:
        """Return `x` after as many mutations as the present neighbourhood has."""
        for _ in range(self.strength):
            x = self.mutation(search, x)
        return x
