"""Differential evolution on random keys."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.encodings import Encoding, Variables
from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Table
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.moves import copy_into
from nuptial.framework.engine.search import Search, checked_solution
from nuptial.framework.errors import InputError
from nuptial.framework.generations.operators import (
    run,
)
from nuptial.framework.generations.population import (
    Population,
    PopulationAttribute,
    evaluate,
    population_of,
    put,
)
from nuptial.framework.model import space_of
from nuptial.framework.problem import Problem
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.operators.sampling import first_population


@register("algorithm", "de")
class DE(Algorithm):
    """Differential evolution (rand/1/bin) on random keys.

    Each item has a real key. A permutation lists the items by key, a bit is 1 above a half, and
    reals are their own keys.

    Args:
        members: The size of the population.
        scale: The factor F on the difference of two members, which is then added to a third.
        keys_crossed: How many keys a trial takes from that sum, on average.
        generations: The length of a run that is given no limit.
        sampling: Where the first population comes from.
    """

    members: int = parameter(30, low=4, tune=(8, 100), log=True)
    scale: float = parameter(0.6, low=0, high=2, tune=(0.1, 1))
    keys_crossed: float = parameter(4.0, low=0, tune=(1, 50), log=True)
    generations: int = parameter(200, low=0)
    sampling: Any = part("sampling", "kin")

    population = PopulationAttribute()

    def check(self, problem: Problem, encoding: str) -> None:
        """Refuse an `encoding` of the `problem` whose own rule random keys would break."""
        super().check(problem, encoding)
        space = space_of(problem, encoding)
        for each in space.parts.values() if isinstance(space, Variables) else [space]:
            self._check_keys(each)

    def _check_keys(self, space: Encoding) -> None:
        for kind in type(space).__mro__:
            if "from_keys" in vars(kind):
                return
            if "broken_rule" in vars(kind):  # a rule that the inherited keys know nothing of
                raise InputError(
                    f"algorithm 'de' needs the {space.name} encoding to define `keys` and "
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
        members, space = population_of(search, self), search.space
        trials, keys = members.spare("trials", len(self.keys)), self.keys.copy()
        _mutate(search, self.keys, keys, self.scale, min(0.9, self.keys_crossed / keys.shape[1]))
        if is_built_in(type(space)):  # whose `from_keys` takes a table
            trials.x = space.from_keys(keys)
        else:
            trials.x[:] = [checked_solution(search, space.from_keys(k), "from_keys") for k in keys]
        run(search, _compete, members, self.keys, trials, keys)
        self.population = members


@kernel
def _mutate(search: Search, keys: Table, trials: Table, scale: float, rate: float) -> None:
    """Change a share `rate` of each row of `trials`, and at least one key, by three other rows."""
    count, size = keys.shape
    for row in range(count):
        a = b = c = row
        while a == row or b == row or c == row or a == b or a == c or b == c:
            a, b, c = search.integer(count), search.integer(count), search.integer(count)
        column = _passed_over(search, rate, size)
        only = column >= size
        column = search.integer(size) if only else column
        while column < size:
            mutant = keys[a, column] + scale * (keys[b, column] - keys[c, column])
            trials[row, column] = 1 - abs(1 - mutant % 2)  # reflected into [0, 1]
            column += size if only else 1 + _passed_over(search, rate, size)


@kernel
def _passed_over(search: Search, rate: float, most: int) -> int:
    """Return how many keys are left alone before the next is crossed, which spares a draw each."""
    return int(min(math.log(1 - search.random()) / math.log1p(-rate), most)) if rate > 0 else most


@kernel
def _compete(
    search: Search, members: Population, keys: Table, trials: Population, trial_keys: Table
) -> None:
    """Evaluate the trials. Each replaces its member, unless it is worse."""
    for k in range(len(keys)):
        trials.costs[k] = math.nan
    evaluate(search, trials)
    for k in range(len(keys)):
        if trials.costs[k] <= members.costs[k]:
            put(members, k, trials.x[k], trials.costs[k])
            copy_into(keys[k], trial_keys[k])
