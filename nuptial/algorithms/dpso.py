"""Discrete particle swarm optimisation."""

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
        mutation: A particle's own motion.
        crossover: Its pull towards a best.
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

    def default_budget(self, size: int) -> Budget:
        return Budget(max_iterations=self.iterations)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        # `population` holds each particle's best; `positions`, where it is now.
        self.population = first_population(search, self.sampling, self.particles, warm)
        self.positions = [member.x for member in self.population]

    def step(self, search: Search) -> None:
        bests = self.population
        leader = min(range(len(bests)), key=lambda index: bests[index].cost)
        if self.worker:
            bests[leader] = search.improve(self.worker, bests[leader])
        moved = (self._next_position(search, index, leader) for index in range(len(bests)))
        for index, particle in enumerate(search.individuals(moved)):
            self.positions[index] = particle.x
            if particle.cost <= bests[index].cost:
                bests[index] = particle

    def _next_position(self, search: Search, index: int, leader: int) -> Solution:
        """Return a particle's next position."""
        x = self.positions[index]
        if search.random() < self.inertia:
            x = self.mutation(search, x)
        if search.random() < self.cognition:
            x = self.crossover(search, self.population[index].x, x)
        if search.random() < self.society:
            x = self.crossover(search, self.population[leader].x, x)
        return x
