"""Rules for choosing a parent."""

from collections.abc import Sequence

from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual


@register("selection", "random")
def random(search: Search, population: Sequence[Individual]) -> Individual:
    """Any member, with equal chances."""
    return population[search.integer(len(population))]


@register("selection", "tournament")
class Tournament(Component):
    """The best of a few random members.

    Args:
        entrants: How many are drawn.
    """

    entrants: int = parameter(2, low=1, tune=(1, 6))

    def __call__(self, search: Search, population: Sequence[Individual]) -> Individual:
        best = random(search, population)
        for _ in range(self.entrants - 1):
            if (rival := random(search, population)).cost < best.cost:
                best = rival
        return best
