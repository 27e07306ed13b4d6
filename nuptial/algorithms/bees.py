"""The bees algorithm."""

from collections.abc import Sequence
from typing import Any

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.replacement import ranked
from nuptial.operators.sampling import first_population


@register("algorithm", "bees")
class Bees(Algorithm):
    """The bees algorithm: recruits forage around the best sites, and scouts look anywhere.

    Args:
        sites: The best solutions, around which recruits forage.
        elite_sites: How many of those get `elite_recruits` instead of `recruits`.
        recruits: The neighbours tried at a site, of which the best takes it over if no worse.
        elite_recruits: The same at an elite site.
        scouts: New solutions in each iteration.
        iterations: The length of a run that is given no limit.
        sampling: Where the first sites come from.
        scouting: Where scouts come from.
        mutation: What makes a neighbour.
    """

    sites: int = parameter(6, low=1, tune=(2, 30))
    elite_sites: int = parameter(2, low=0, tune=(1, 5))
    recruits: int = parameter(5, low=0, tune=(1, 20))
    elite_recruits: int = parameter(15, low=0, tune=(5, 60))
    scouts: int = parameter(5, low=0, tune=(0, 20))
    iterations: int = parameter(100, low=0)
    sampling: Any = part("sampling", "kin")
    scouting: Any = part("sampling", "random")
    mutation: Any = part("mutation", {"name": "moves", "count": 3, "up_to": True})

    def default_budget(self, size: int) -> Budget:
        return Budget(max_iterations=self.iterations)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.population = ranked(first_population(search, self.sampling, self.sites, warm))

    def step(self, search: Search) -> None:
        found = [self._forage(search, site, rank) for rank, site in enumerate(self.population)]
        found += search.individuals(self.scouting(search, self.scouts, self.population))
        self.population = ranked(found)[: self.sites]

    def _forage(self, search: Search, site: Individual, rank: int) -> Individual:
        """Return the best of a site and of the neighbours that its recruits try."""
        count = self.elite_recruits if rank < self.elite_sites else self.recruits
        neighbours = search.individuals(self.mutation(search, site.x) for _ in range(count))
        return ranked([*neighbours, site])[0]
