"""Violations, their prices and repairs, against enumeration."""

import itertools
import math

import numpy as np
import pytest

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError
from nuptial.algorithms import GA, MBO, AsWorker
from nuptial.moves import apply_move
from nuptial.testing import check_problem

VALUES, WEIGHTS = np.random.default_rng(3).integers(1, 60, (2, 10))
EVERY = np.array(list(itertools.product((0, 1), repeat=10)))
ALGORITHMS = ["mbo", "mbo-auto", "ga", "sa", "ta", "ts", "dpso", "de", "bees", "htg", "vns-ts"]


def knapsack(capacity=120, unit=1.0, **model):
    def excess(x):
        return unit * max(0, WEIGHTS @ x - capacity)

    model = {"violation": excess, "maximize": True, **model}
    return FunctionProblem(lambda x: VALUES @ x, 10, "binary", **model)


def optimum(capacity=120):
    return (EVERY @ VALUES)[EVERY @ WEIGHTS <= capacity].max()


def priced(function):
    def price(x, move):
        apply_move(after := x.copy(), move)
        return function(after) - function(x)

    return price


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, MBO(workers=[AsWorker("ga"), "descent"])])
def test_the_result_is_the_best_feasible_solution(algorithm):
    seen = []
    result = nuptial.solve(
        knapsack(), algorithm, seed=1, max_evaluations=8000, callback=seen.append
    )
    assert (result.cost, result.feasible, result.violation) == (optimum(), True, 0)
    assert WEIGHTS @ result.solution <= 120
    assert all(step.cost == -math.inf or 0 <= step.cost <= optimum() for step in seen)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_with_none_feasible_it_is_the_least_violating(algorithm):
    result = nuptial.solve(knapsack(-5), algorithm, seed=1, max_evaluations=3000, target=0)
    assert (result.feasible, result.violation, result.cost) == (False, 5, 0)
    assert "the least violation is 5" in result.message
    assert result.stopped_by == "evaluations" and np.all(result.trace[:, 2] == -math.inf)


def test_the_unit_of_the_violation_does_not_matter():
    runs = [
        nuptial.solve(knapsack(unit=unit), "sa", seed=2, max_evaluations=3000)
        for unit in (2.0**-20, 2.0**20)
    ]
    assert runs[0].trace[:, ::2].tolist() == runs[1].trace[:, ::2].tolist()


def test_the_walk_passes_through_infeasible_solutions_and_back():
    outside = []

    def walk(search):
        for _ in range(6000):
            move = search.random_move()
            if search.price(move) < search.cost + 10 * search.rng.exponential():
                search.apply(move)
            outside.append(search.violation > 0)

    nuptial.solve(knapsack(), {"name": "local-search", "worker": walk, "rounds": 1}, seed=1)
    assert 0.3 < np.mean(outside[2000:]) < 0.99 and np.abs(np.diff(outside, prepend=0)).sum() > 20


@pytest.mark.parametrize("roles", [["price"], ["price_violation"], ["price", "price_violation"]])
def test_prices_of_either_give_the_same_run(roles):
    model = knapsack(unit=0.25).definition
    prices = {"price": priced(model.cost), "price_violation": priced(model.violation)}
    problem = knapsack(unit=0.25, **{role: prices[role] for role in roles})
    check_problem(problem)
    ours, full = (
        nuptial.solve(each, "sa", seed=1, max_evaluations=2000)
        for each in (problem, knapsack(unit=0.25))
    )
    assert ours.trace[:, ::2].tolist() == full.trace[:, ::2].tolist()


def test_a_wrong_price_of_the_violation_is_an_error():
    problem = knapsack(price_violation=lambda x, move: -1.0)
    with pytest.raises(ComponentError, match="price_violation function .* is wrong"):
        nuptial.solve(problem, "sa", seed=1)
    with pytest.raises(AssertionError, match="`price_violation` puts"):
        check_problem(problem)


def drop_from_the_end(x):
    x[np.cumsum(WEIGHTS * x) > 120] = 0


def test_a_repair_keeps_the_population_feasible():
    from pymoo.optimize import minimize

    problem = knapsack(repair=drop_from_the_end)
    check_problem(problem)
    assert minimize(problem, GA(), ("n_gen", 1), seed=1).pop.get("feas").all()
    assert not minimize(knapsack(), GA(), ("n_gen", 1), seed=1).pop.get("feas").all()
    assert nuptial.solve(problem, "mbo", seed=1, max_evaluations=8000).cost == optimum()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"violation": lambda x: WEIGHTS @ x - 120}, "negative violation"),
        ({"violation": lambda x: math.nan}, "NaN"),
        ({"repair": lambda x: x * 2}, "repair function '<lambda>' gave an invalid"),
    ],
)
def test_mistakes_are_named(model, message):
    with pytest.raises(ComponentError, match=message):
        nuptial.solve(knapsack(**model), "ga", seed=1)


def test_a_repair_needs_a_violation():
    with pytest.raises(InputError, match="repair needs a violation"):
        knapsack(violation=None, repair=drop_from_the_end)


@pytest.mark.parametrize("algorithm", ["mbo", "sa", "ga"])
def test_the_limit_counts_every_call_and_a_checkpoint_resumes(algorithm, tmp_path):
    calls = []
    counted = FunctionProblem(lambda x: calls.append(0) or x[0], 5, violation=lambda x: x[1] > 0)
    nuptial.solve(counted, algorithm, seed=1, max_evaluations=777)
    assert len(calls) <= 777
    options = {"seed": 1, "checkpoint": tmp_path / "run.json"}
    nuptial.solve(knapsack(), algorithm, max_iterations=0, **options)
    resumed = nuptial.solve(
        knapsack(), algorithm, max_iterations=3, max_evaluations=70_000, **options
    )
    whole = nuptial.solve(knapsack(), algorithm, seed=1, max_iterations=3, max_evaluations=70_000)
    assert (resumed.evaluations, resumed.workers) == (whole.evaluations, whole.workers)
