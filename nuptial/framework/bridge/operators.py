"""pymoo's samplings, crossovers and mutations as Nuptial components, and ours as pymoo's."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mating import Mating
from pymoo.core.mutation import Mutation
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.repair import NoRepair
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling import rnd

from nuptial.framework.budget import Budget
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, checked_solution
from nuptial.framework.errors import InputError
from nuptial.framework.problem import Problem
from nuptial.framework.specs import resolve

_SEARCH = "nuptial search"
_SAMPLED = {
    rnd.BinaryRandomSampling: "binary",
    rnd.PermutationRandomSampling: "permutation",
    rnd.IntegerRandomSampling: "integers",
}


def adapted(kind: str, component: Any) -> Any:
    """Return `component` with Nuptial's interface, if it is a pymoo operator; else itself."""
    if not isinstance(component, Operator):
        return component
    base, adapter = _ADAPTERS.get(kind, ((), _sample))
    if not isinstance(component, base):
        raise InputError(f"pymoo's {type(component).__name__} cannot serve as a {kind}")
    return functools.partial(adapter, component)


def _rows(search: Search, solutions: Sequence[Solution]) -> np.ndarray:
    if search.model.pinned:
        solutions = [checked_solution(search, x, "an operator") for x in solutions]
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
    """Return pymoo operators for the encoding of `problem`: a sampling, crossover and mutation.

    As in `GA(**nuptial.pymoo_operators(problem))`. pymoo's own would break the encoding's rules.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"{problem!r} is not a problem of Nuptial's")
    return {"sampling": _OurSampling(), "crossover": _OurCrossover(), "mutation": _OurMutation()}


def encoding_sampled(algorithm: Any) -> str | None:
    """Return the encoding that the sampling of one of pymoo's algorithms is for, if it tells."""
    return _SAMPLED.get(type(getattr(getattr(algorithm, "initialization", None), "sampling", None)))


def fit_operators(algorithm: Any, search: Search) -> None:
    """Prepare one of pymoo's algorithms for a run.

    A GA's default operators are for reals. Where they could only fail, the encoding's replace them.
    """
    algorithm.data[_SEARCH] = lambda: search  # a function is not copied with the algorithm
    genetic = type(getattr(algorithm, "mating", None)) is Mating
    if not genetic or search.encoding == "reals" or _repairs(algorithm):
        return
    for holder, name, default, ours in (
        (algorithm.initialization, "sampling", rnd.FloatRandomSampling, _OurSampling),
        (algorithm.mating, "crossover", SBX, _OurCrossover),
        (algorithm.mating, "mutation", PM, _OurMutation),
    ):
        if type(operator := getattr(holder, name)) is default and not _repairs(operator):
            setattr(holder, name, ours())


def _repairs(holder: Any) -> bool:
    return not isinstance(getattr(holder, "repair", None), NoRepair | None)


def _search_for(
    problem: Problem, random_state: np.random.Generator, algorithm: Any = None, **_: Any
) -> Search:
    """Return the run's search; under `minimize`, a new one that is seeded from pymoo's seed."""
    if running := getattr(algorithm, "data", {}).get(_SEARCH):
        return running()
    return Search(problem, problem.encodings[0], int(random_state.integers(2**63)), Budget(), 0.0)


def _vary(kind: str, spec: Any, search: Search, *parents: np.ndarray) -> np.ndarray:
    """Return the result of one of our operators for each row of `parents`."""
    operator = resolve(kind, spec).component
    rows = zip(*(each.astype(search.x.dtype, order="C") for each in parents), strict=True)
    return _rows(search, [operator(search, *row) for row in rows])


class _OurSampling(Sampling):
    def _do(self, problem: Problem, count: int, *_: Any, **run: Any) -> Any:
        search = _search_for(problem, **run)
        starts = resolve("sampling", "starts").component(search, count, [])
        return _rows(search, list(starts))


class _OurCrossover(Crossover):
    def __init__(self) -> None:
        super().__init__(n_parents=2, n_offsprings=1)

    def _do(self, problem: Problem, X: np.ndarray, *_: Any, **run: Any) -> Any:
        search = _search_for(problem, **run)
        return _vary("crossover", search.space.crossovers[0], search, *X)[None]


class _OurMutation(Mutation):
    def _do(self, problem: Problem, X: np.ndarray, *_: Any, **run: Any) -> Any:
        return _vary("mutation", {"name": "moves", "move": "any"}, _search_for(problem, **run), X)
