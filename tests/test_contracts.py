"""Every built-in passes `nuptial.testing` on every problem and encoding that it accepts."""

import numpy as np
import pytest

import nuptial
from nuptial.framework import registry
from nuptial.problems import SMWET, TSP, FlowShop, OrderBook, Tardiness
from nuptial.testing import check_algorithm, check_operator, check_problem, check_worker

OPERATORS = sorted(set(registry.KINDS) - {"problem", "algorithm", "worker"})


def smwet(rng, n, unit=1):
    return SMWET(rng.integers(1, 21, n) * unit, *rng.integers(0, 11, (2, n)), h=0.4)


def tardiness(rng, n, unit=1):
    return Tardiness(
        rng.integers(1, 50, n) * unit, rng.integers(1, 9, n), rng.integers(0, n * n, n)
    )


def orders(rng, n, unit=1):
    due, more = rng.integers(0, 9 * n, n), {"family": rng.integers(0, 3, n), "machines": 1 + n % 3}
    more |= {"release": due - 20, "deadline": due + 30 * n, "setups": rng.integers(0, 5, (3, 3))}
    return OrderBook(rng.integers(1, 20, n) * unit, due, *rng.integers(0, 6, (2, n)), **more)


def shop(rng, n, unit=1):
    times = np.where(rng.random((n, 3)) < [0, 0.4, 0.4], np.inf, rng.integers(1, 20, (n, 3)) * unit)
    return OrderBook(times, names=np.arange(n) // 3, steps=range(n), objective="makespan")


def flowshop(rng, n, unit=1):
    return FlowShop(rng.integers(1, 99, (n, 6)) * unit)


def tsp(rng, n, unit=1):
    return TSP(rng.integers(0, 999, (n, 2)), metric="EUC_2D" if unit == 1 else None)


def plain_order(rng, n, unit=1):
    weights = rng.integers(-9, 9, n) * unit
    return nuptial.FunctionProblem(lambda x: abs(weights @ x - 0.5), n, name="plain order")


def plain_bits(rng, n, unit=1):
    weights = rng.integers(1, 99, n) * unit
    return nuptial.FunctionProblem(
        lambda x: weights @ x % 251, n, "binary", maximize=True, name="plain bits"
    )


MAKERS = {m.__name__: m for m in (smwet, tardiness, orders, flowshop, tsp, plain_order, plain_bits)}
# The parts that refuse an order book unless it is a shop's.
FOR_SHOPS = {"mbo-shop", "mbo-makespan", "step-annealing", "critical-tabu", "mean-starts"}


def make(name, n, unit=1):
    return (MAKERS | {"shop": shop})[name](np.random.default_rng(n), n, unit)


def built_in(*kinds):
    return [entry for kind in kinds for entry in registry.entries(kind) if entry.built_in]


def accepts(entry, problem):
    right_problem = isinstance(problem, entry.problem or object)
    return right_problem and bool({*(entry.suited or problem.encodings)} & {*problem.encodings})


def pairs(*kinds):
    """Each component with each problem it accepts, and with None for the made-up ones."""
    problems = {name: make(name, 3) for name in MAKERS}
    return [
        pytest.param(
            entry,
            "shop" if entry.name in FOR_SHOPS else name,
            id=f"{entry.kind}-{entry.name}-{name}",
        )
        for entry in built_in(*kinds)
        for name in [*MAKERS, None]
        if (accepts(entry, problems[name]) if name else entry.problem is None)
    ]


def instances(entry, name):
    """A component for one problem alone never meets the made-up ones, so it gets more sizes."""
    sizes = (1, 2, 3, 6, 14, 40) if entry.problem else (14,)
    return [make(name, n) for n in sizes] if name else [None]


def test_every_built_in_problem_is_covered():
    assert {entry.name for entry in built_in("problem")} <= set(MAKERS)
    covered = {case.values[0].name for case in pairs("algorithm")}
    assert covered == {entry.name for entry in built_in("algorithm")}


@pytest.mark.parametrize(("size", "unit"), [(1, 1), (2, 1), (3, 1), (5, 1), (12, 0.1), (30, 1)])
@pytest.mark.parametrize("name", MAKERS)
def test_problems(name, size, unit):
    check_problem(make(name, size, unit))


@pytest.mark.parametrize(("entry", "name"), pairs("worker"))
def test_workers(entry, name):
    for problem in instances(entry, name):
        check_worker(entry.name, problem)


@pytest.mark.parametrize(("entry", "name"), pairs(*OPERATORS))
def test_operators(entry, name):
    for problem in instances(entry, name):
        check_operator(entry.kind, entry.name, problem)


@pytest.mark.parametrize(("entry", "name"), pairs("algorithm"))
def test_algorithms(entry, name):
    for problem in instances(entry, name):
        check_algorithm(entry.name, problem)
