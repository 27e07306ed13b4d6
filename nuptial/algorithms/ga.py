"""A genetic algorithm."""

import math
from collections.abc import Sequence
from typing import Any

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.moves import copy_into
from nuptial.framework.engine.search import Search
from nuptial.framework.generations.operators import (
    Operator,
    cross,
    mutate,
    operator_of,
    run,
    select,
)
from nuptial.framework.generations.population import (
    Population,
    PopulationAttribute,
    evaluate,
    population_of,
    put,
    tabled,
)
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.replacement import replaced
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

    population = PopulationAttribute()

    def default_budget(self, size: int) -> Budget:
        return Budget(max_iterations=self.generations)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.population = first_population(search, self.sampling, self.parents, warm)

    def step(self, search: Search) -> None:
        parents = population_of(search, self)
        children = parents.spare("children", self.children)
        selection = operator_of(search, "selection", self.selection)
        crossover = operator_of(search, "crossover", self.crossover)
        mutation = operator_of(search, "mutation", self.mutation)
        rates = self.crossover_rate, self.mutation_rate
        run(search, _breed, selection, crossover, mutation, parents, children, *rates)
        if self.worker:
            children = tabled(search, self._improved(search, children.as_list()))
        self.population = replaced(search, self.replacement, parents, children)

    def _improved(self, search: Search, children: list[Individual]) -> list[Individual]:
        """Return the children as the worker has left them, side by side if it can."""
        if getattr(self.worker, "side_by_side", False):
            return search.improve_all([self.worker] * len(children), children)
        return [search.improve(self.worker, child) for child in children]


@kernel
def _breed(
    search: Search,
    selection: Operator,
    crossover: Operator,
    mutation: Operator,
    parents: Population,
    children: Population,
    crossover_rate: float,
    mutation_rate: float,
) -> None:
    """Fill `children`, each from one or two selected parents, and evaluate them."""
    for k in range(len(children.costs)):
        put(children, k, select(search, selection, parents), math.nan)
        x, crossed = children.x[k], search.random() < crossover_rate
        if crossed:
            copy_into(x, cross(search, crossover, x, select(search, selection, parents)))
        if not crossed or search.random() < mutation_rate:
            copy_into(x, mutate(search, mutation, x))
    evaluate(search, children)
