"""Differential evolution on random keys."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.operators.crossover.binx import mut_binomial
from pymoo.operators.crossover.dex import de_differential

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.search import Search
from nuptial.framework.errors import InputError
from nuptial.framework.model import space_of
from nuptial.framework.problem import Problem
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.sampling import first_population


@register("algorithm", "de")
class DE(Algorithm):
    """Differential evolution (rand/1/bin) on random keys, with pymoo's operators.

    Each item has a real key. A permutation lists the items by key, a bit is 1 above a half, and
    reals are their own keys.

    Args:
        members: The size of the population.
        scale: What multiplies the difference of two members, before it is added to a third.
        keys_crossed: How many keys a trial takes from that sum, on average.
        generations: The length of a run that is given no limit.
        sampling: Where the first population comes from.
    """

    members: int = parameter(30, low=4, tune=(8, 100), log=True)
    scale: float = parameter(0.6, low=0, high=2, tune=(0.1, 1))
    keys_crossed: float = parameter(4.0, low=0, tune=(1, 50), log=True)
    generations: int = parameter(200, low=0)
    sampling: Any = part("sampling", "kin")

    def check(self, problem: Problem, encoding: str) -> None:
        """Refuse an `encoding` of the `problem` whose own rule random keys would break."""
        super().check(problem, encoding)
        for kind in type(space_of(problem, encoding)).__mro__:
            if "from_keys" in vars(kind):
                return
            if "broken_rule" in vars(kind):  # a rule that the inherited keys know nothing of
                raise InputError(
                    f"algorithm 'de' needs the {encoding} encoding to define `keys` and "
                    "`from_keys` that keep its `broken_rule`; add them, or use another algorithm"
                )

    def default_budget(self, size: int) -> Budget:
        return Budget(max_iterations=self.generations)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.population = first_population(search, self.sampling, self.members, warm)
        self.keys = np.array(
            [search.space.keys(member.x, search.rng) for member in self.population]
        )

    def step(self, search: Search) -> None:
        rng, (count, size) = search.rng, self.keys.shape
        # Three distinct members for each, other than itself.
        offsets = 1 + np.argsort(rng.random((count, count - 1)), axis=1)[:, :3].T
        donors = (np.arange(count) + offsets) % count
        rate = min(0.9, self.keys_crossed / size)
        rows, columns = np.nonzero(mut_binomial(count, size, rate, random_state=rng))
        parents = self.keys[donors[:, rows], columns][:, None]
        mutants = de_differential(parents, self.scale, jitter=False, random_state=rng)[0]
        trials = self.keys.copy()
        trials[rows, columns] = 1 - abs(1 - mutants % 2)  # reflected into [0, 1]
        for index, trial in enumerate(search.individuals(map(search.space.from_keys, trials))):
            if trial.cost <= self.population[index].cost:
                self.population[index], self.keys[index] = trial, trials[index]
