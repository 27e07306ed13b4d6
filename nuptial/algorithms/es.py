"""Evolution strategies."""

from collections.abc import Sequence
from typing import Any

from nuptial.algorithms.ga import GA
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.search import Search
from nuptial.framework.generations.population import population_of
from nuptial.framework.registry import register
from nuptial.framework.result import Individual


@register("algorithm", "es")
class ES(GA):
    """A (mu + lambda) evolution strategy: the genetic loop, with mutants of random parents."""

    parents = 8
    children = 24
    crossover_rate = 0.0
    selection = "random"
    mutation = {"name": "moves", "count": 3, "up_to": True}


@register("algorithm", "es-d")
class DestabilisedES(ES):
    """An evolution strategy with destabilisation: when it stalls, mutants replace all parents.

    Args:
        stall: The generations in a row without a better parent, after which that happens.
        destabilisation: What makes each parent's mutant, which is kept whatever it costs.
    """

    stall: int = parameter(15, low=1, tune=(3, 100), log=True)
    destabilisation: Any = part("mutation", {"name": "moves", "count": 4})

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        super().start(search, warm)
        self.stalled = 0

    def step(self, search: Search) -> None:
        if self.stalled >= self.stall:
            mutants = (self.destabilisation(search, parent.x) for parent in self.population)
            self.population, self.stalled = list(search.individuals(mutants)), 0
        before = population_of(search, self).costs.min()
        super().step(search)
        gained = population_of(search, self).costs.min() < before
        self.stalled = 0 if gained else self.stalled + 1
