"""A genetic algorithm."""

from collections.abc import Sequence
from typing import Any

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.sampling import first_population


@register("algorithm", "ga")
class GA(Algorithm):
    """A genetic algorithm: selection, crossover, mutation and replacement.

    Args:
        parents: The size of the population.
        children: The children of each generation.
        crossover_rate: The share of children that have two parents.
        mutation_rate: The share of those that are mutated. A child of one parent always is.
        generations: The length of a run that is given no limit.
        sampling: Where the first population comes from.
        selection: How each parent is chosen.
        crossover: Combines two parents.
        mutation: Changes a child.
        worker: Improves each child, for a memetic algorithm.
        replacement: Who survives.
    """

    parents: int = parameter(40, low=1, tune=(5, 200), log=True)
    children: int = parameter(40, low=1, tune=(5, 200), log=True)
    crossover_rate: float = parameter(0.8, low=0, high=1, tune=(0, 1))
    mutation_rate: float = parameter(0.5, low=0, high=1, tune=(0, 1))
    generations: int = parameter(100, low=0)
    sampling: Any = part("sampling", "kin")
    selection: Any = part("selection", "tournament")
    crossover: Any = part(
        "crossover",
        by_encoding={},
        tune=["segment", "order", "position", "partially-mapped", "two-point", "uniform"],
    )
    mutation: Any = part("mutation", {"name": "moves", "count": 2, "up_to": True})
    worker: Any = part("worker", optional=True)
    replacement: Any = part("replacement", "distinct", tune=["distinct", "best", "generational"])

    def default_budget(self, size: int) -> Budget:
        return Budget(max_iterations=self.generations)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.population = first_population(search, self.sampling, self.parents, warm)

    def step(self, search: Search) -> None:
        born = (self._breed(search) for _ in range(self.children))
        if self.worker:
            children = [search.improve(self.worker, search.individual(x)) for x in born]
        else:
            children = list(search.individuals(born))
        self.population = self.replacement(search, self.population, children)

    def _breed(self, search: Search) -> Solution:
        """Return a child of one or two selected parents."""
        x = self.selection(search, self.population).x
        crossed = search.random() < self.crossover_rate
        if crossed:
            x = self.crossover(search, x, self.selection(search, self.population).x)
        if not crossed or search.random() < self.mutation_rate:
            x = self.mutation(search, x)
        return x
