"""pymoo's samplings, crossovers and mutations as Nuptial components, and ours as pymoo's."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling

from nuptial.framework.budget import Budget
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.problem import Problem
from nuptial.framework.running.search import Search
from nuptial.framework.specs import resolve


def adapted(kind: str, component: Any) -> Any:
    """`component` with Nuptial's interface, if it is a pymoo operator; else itself."""
    if not isinstance(component, Operator):
        return component
    base, adapter = _ADAPTERS.get(kind, ((), _sample))
    if not isinstance(component, base):
        raise InputError(f"pymoo's {type(component).__name__} cannot serve as a {kind}")
    return functools.partial(adapter, component)


def _rows(search: Search, solutions: Sequence[Solution]) -> np.ndarray:
    return np.array(solutions, dtype=bool if search.binary else search.x.dtype)


def _population(search: Search, solutions: Sequence[Solution]) -> Population:
    return Population.new("X", _rows(search, solutions))


def _sample(sampling: Sampling, search: Search, count: int, _: Any) -> Any:
    return sampling(search.problem, count, random_state=search.rng).get("X")


def _cross(crossover: Crossover, search: Search, first: Solution, second: Solution) -> Any:
    if search.size < 2 and search.encoding != "reals":  # pymoo finds no place to cut
        return first
    parents = _population(search, [(first, second)[k % 2] for k in range(crossover.n_parents)])
    return crossover(search.problem, [parents], random_state=search.rng)[0].X


def _mutate(mutation: Mutation, search: Search, x: Solution) -> Any:
    if search.size < 2 and search.space.holds_items:
        return x
    return mutation(search.problem, _population(search, [x]), random_state=search.rng)[0].X


_ADAPTERS: dict[str, tuple[Any, Any]] = {
    "sampling": (Sampling, _sample),
    "crossover": (Crossover, _cross),
    "mutation": (Mutation, _mutate),
}


def pymoo_operators(problem: Any) -> dict[str, Operator]:
    """The sampling, crossover and mutation of a problem's encoding, for pymoo's algorithms.

    As in `GA(**nuptial.pymoo_operators(problem))`. pymoo's own would break the encoding's rules.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"{problem!r} is not a problem of Nuptial's")
    crossover = _OurCrossover(n_parents=2, n_offsprings=1)
    return {"sampling": _OurSampling(), "crossover": crossover, "mutation": _OurMutation()}


def _vary(kind: str, spec: Any, problem: Problem, rng: Any, *parents: np.ndarray) -> np.ndarray:
    """One of our operators on each row of `parents`, with random numbers from pymoo's seed."""
    search = Search(problem, problem.encodings[0], int(rng.integers(2**63)), Budget(), 0.0)
    operator = resolve(kind, spec).component
    rows = zip(*(each.astype(search.x.dtype, order="C") for each in parents), strict=True)
    return _rows(search, [operator(search, *row) for row in rows])


class _OurSampling(Sampling):
    def _do(self, problem: Problem, count: int, *_: Any, random_state: Any, **__: Any) -> Any:
        space = problem._space_of()
        return np.array([space.random(random_state) for _ in range(count)], problem.vtype)


class _OurCrossover(Crossover):
    def _do(self, problem: Problem, X: Any, *_: Any, random_state: Any, **__: Any) -> Any:
        return _vary("crossover", problem._space_of().crossovers[0], problem, random_state, *X)[
            None
        ]


class _OurMutation(Mutation):
    def _do(self, problem: Problem, X: Any, *_: Any, random_state: Any, **__: Any) -> Any:
        return _vary("mutation", {"name": "moves", "move": "any"}, problem, random_state, X)
