"""pymoo's samplings, crossovers and mutations as Nuptial components."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling

from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.running.search import Search


def adapted(kind: str, component: Any) -> Any:
    """`component` with Nuptial's interface, if it is a pymoo operator; else itself."""
    if not isinstance(component, Operator):
        return component
    base, adapter = _ADAPTERS.get(kind, ((), _sample))
    if not isinstance(component, base):
        raise InputError(f"pymoo's {type(component).__name__} cannot serve as a {kind}")
    return functools.partial(adapter, component)


def _population(search: Search, solutions: Sequence[Solution]) -> Population:
    return Population.new("X", np.array(solutions, dtype=bool if search.binary else np.int64))


def _sample(sampling: Sampling, search: Search, count: int, _: Any) -> Any:
    return sampling(search.problem, count, random_state=search.rng).get("X")


def _cross(crossover: Crossover, search: Search, first: Solution, second: Solution) -> Any:
    if search.size < 2:  # pymoo finds no place to cut
        return first
    parents = _population(search, [(first, second)[k % 2] for k in range(crossover.n_parents)])
    return crossover(search.problem, [parents], random_state=search.rng)[0].X


def _mutate(mutation: Mutation, search: Search, x: Solution) -> Any:
    if search.size < 2 and not search.binary:
        return x
    return mutation(search.problem, _population(search, [x]), random_state=search.rng)[0].X


_ADAPTERS: dict[str, tuple[Any, Any]] = {
    "sampling": (Sampling, _sample),
    "crossover": (Crossover, _cross),
    "mutation": (Mutation, _mutate),
}
