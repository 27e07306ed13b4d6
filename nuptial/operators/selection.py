"""Rules for choosing a parent."""

from collections.abc import Sequence
from typing import Any

from nuptial.framework.compiled.kernel import jitable
from nuptial.framework.component import parameter
from nuptial.framework.engine.search import Search
from nuptial.framework.generations.operators import KernelComponent
from nuptial.framework.registry import register
from nuptial.framework.result import Individual


@register("selection", "random")
@jitable
def random(search: Search, population: Sequence[Individual]) -> Individual:
    """Any member, with equal chances."""
    return population[search.integer(len(population))]


@jitable
def _best_of(search: Search, population: Sequence[Individual], entrants: int) -> Individual:
    best = random(search, population)
    for _ in range(entrants - 1):
        rival = random(search, population)
        if rival.cost < best.cost:
            best = rival
    return best


@register("selection", "tournament")
class Tournament(KernelComponent):
    """The best of a few random members.

    Args:
        entrants: How many are drawn.
    """

    entrants: int = parameter(2, low=1, tune=(1, 6))

    def kernel_call(self, search: Search) -> tuple[Any, ...]:
        return _best_of, self.entrants
