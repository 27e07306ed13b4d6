"""The bees algorithm."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Integers
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.search import Search
from nuptial.framework.generations.operators import (
    Operator,
    mutate,
    operator_of,
    run,
)
from nuptial.framework.generations.population import (
    Population,
    PopulationAttribute,
    evaluate,
    population_of,
    put,
)
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.replacement import best, ranked, replaced
from nuptial.operators.sampling import first_population, sample_into


@register("algorithm", "bees")
class Bees(Algorithm):
    """The bees algorithm: recruits forage around the best sites, and scouts look anywhere.

    Args:
        sites: The best solutions, around which recruits forage.
        elite_sites: How many of those get `elite_recruits` instead of `recruits`.
        recruits: How many neighbours are tried at a site. The best of them replaces the site,
            unless it is worse.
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

    population = PopulationAttribute()

    def default_budget(self, size: int) -> Budget:
        return Budget(max_iterations=self.iterations)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.population = ranked(first_population(search, self.sampling, self.sites, warm))

    def step(self, search: Search) -> None:
        sites = population_of(search, self)
        count, elite = len(sites.costs), min(self.elite_sites, len(sites.costs))
        recruits = np.array([self.elite_recruits] * elite + [self.recruits] * (count - elite))
        neighbours = sites.spare("neighbours", int(recruits.sum()))
        scouts = sites.spare("scouts", self.scouts)
        sample_into(search, self.scouting, scouts, sites)
        mutation = operator_of(search, "mutation", self.mutation)
        run(search, _forage, mutation, sites, recruits, neighbours)
        run(search, evaluate, scouts)
        if count == self.sites:
            self.population = replaced(search, best, sites, scouts)
        else:  # a subclass has changed that number
            self.population = ranked([*sites.as_list(), *scouts.as_list()])[: self.sites]


@kernel
def _forage(
    search: Search,
    mutation: Operator,
    sites: Population,
    recruits: Integers,
    neighbours: Population,
) -> None:
    """Try so many neighbours of each site. The best of them takes it over, unless it is worse."""
    row = 0
    for site in range(len(recruits)):
        for _ in range(recruits[site]):
            put(neighbours, row, mutate(search, mutation, sites.x[site]), math.nan)
            row += 1
    evaluate(search, neighbours)
    for site in range(len(recruits) - 1, -1, -1):  # backwards, so that the first of equals wins
        for _ in range(recruits[site]):
            row -= 1
            if neighbours.costs[row] <= sites.costs[site]:
                put(sites, site, neighbours.x[row], neighbours.costs[row])
