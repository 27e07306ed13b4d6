"""Discrete particle swarm optimisation."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.search import Search
from nuptial.framework.generations.operators import (
    Operator,
    cross,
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
from nuptial.operators.sampling import first_population


@register("algorithm", "dpso")
class DPSO(Algorithm):
    """A discrete particle swarm: particles mutate, then cross with their own best and the swarm's.

    Args:
        particles: The size of the swarm.
        inertia: The chance that a particle is mutated.
        cognition: The chance that it is crossed with its own best.
        society: The chance that it is crossed with the swarm's best.
        iterations: The length of a run that is given no limit.
        sampling: Where the first particles come from.
        mutation: How a particle is mutated.
        crossover: How a particle is crossed with its own best, or with the swarm's.
        worker: The local search on the swarm's best, once an iteration.
    """

    particles: int = parameter(20, low=1, tune=(4, 100), log=True)
    inertia: float = parameter(0.9, low=0, high=1, tune=(0, 1))
    cognition: float = parameter(0.8, low=0, high=1, tune=(0, 1))
    society: float = parameter(0.5, low=0, high=1, tune=(0, 1))
    iterations: int = parameter(100, low=0)
    sampling: Any = part("sampling", "kin")
    mutation: Any = part("mutation", "moves")
    crossover: Any = part("crossover", by_encoding={"binary": "two-point"})
    worker: Any = part(
        "worker", {"name": "iterated-search", "iterations": 10, "kicks": 2}, optional=True
    )

    population = PopulationAttribute()

    def default_budget(self, size: int) -> Budget:
        return Budget(max_iterations=self.iterations)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        # `population` holds each particle's best; `positions`, where it is now.
        self.population = first_population(search, self.sampling, self.particles, warm)
        self.positions = [member.x for member in self.population]

    def step(self, search: Search) -> None:
        bests = population_of(search, self)
        leader = int(bests.costs.argmin())
        if self.worker:
            start = Individual(bests.x[leader].copy(), bests.costs.item(leader))
            bests.x[leader], bests.costs[leader] = search.improve(self.worker, start)
        swarm = bests.spare("swarm", len(bests.costs))
        swarm.x = np.array(self.positions)
        mutation = operator_of(search, "mutation", self.mutation)
        crossover = operator_of(search, "crossover", self.crossover)
        chances = self.inertia, self.cognition, self.society
        run(search, _fly, mutation, crossover, swarm, bests, leader, *chances)
        self.population, self.positions = bests, list(swarm.x.copy())


@kernel
def _fly(
    search: Search,
    mutation: Operator,
    crossover: Operator,
    swarm: Population,
    bests: Population,
    leader: int,
    inertia: float,
    cognition: float,
    society: float,
) -> None:
    """Move each particle of the swarm, and let it keep its best position."""
    for k in range(len(swarm.costs)):
        x = swarm.x[k]
        if search.random() < inertia:
            x = mutate(search, mutation, x)
        if search.random() < cognition:
            x = cross(search, crossover, bests.x[k], x)
        if search.random() < society:
            x = cross(search, crossover, bests.x[leader], x)
        put(swarm, k, x, math.nan)
    evaluate(search, swarm)
    for k in range(len(swarm.costs)):
        if swarm.costs[k] <= bests.costs[k]:
            put(bests, k, swarm.x[k], swarm.costs[k])
