"""A result claims nothing that is not so."""

import math

import numpy as np
import pytest

import nuptial
from nuptial import ComponentError, FunctionProblem
from nuptial.moves import apply_move
from nuptial.problems import TSP


def displacement(x):
    return float(np.abs(x - np.arange(len(x))).sum())


def after(x, move):
    apply_move(moved := x.copy(), move)
    return displacement(moved)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("bound", [None, math.inf])
def test_an_infinite_best_cost_is_not_feasible(maximize, bound):
    worst, bound = (-math.inf, None) if maximize else (math.inf, bound)
    problem = FunctionProblem(lambda x: worst, 4, maximize=maximize, lower_bound=bound)
    result = nuptial.solve(problem, "sa", max_evaluations=50)
    assert (result.cost, result.feasible, result.optimal) == (worst, False, False)
    assert result.stopped_by != "optimal" and "no feasible solution" in result.message


def test_minus_infinity_ends_the_run_but_proves_nothing():
    with pytest.warns(UserWarning, match="to forbid a solution, give it inf"):
        result = nuptial.solve(FunctionProblem(lambda x: -math.inf, 4), "sa")
    assert (result.stopped_by, result.optimal, result.evaluations) == ("finished", False, 1)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("goal", ["lower_bound", "target"])
def test_rounding_in_prices_does_not_reach_a_goal(seed, goal):
    """The least cost is one step of floating point above the goal; sums of prices dip below it."""

    def cost(x):
        return 0.1 + 0.2 + 0.1 * displacement(x)

    def price(x, move):
        return 0.1 * (after(x, move) - displacement(x))

    bound, target = (0.3, None) if goal == "lower_bound" else (None, 0.3)
    problem = FunctionProblem(cost, 6, price=price, lower_bound=bound)
    result = nuptial.solve(problem, "sa", seed=seed, target=target, max_evaluations=1500)
    assert (result.cost, result.stopped_by, result.optimal) == (0.1 + 0.2, "evaluations", False)


@pytest.mark.parametrize("price", [None, lambda x, move: after(x, move) - displacement(x)])
def test_an_exception_keeps_the_best_so_far(price):
    costs = []

    def cost(x):
        if len(costs) >= 30:
            raise OSError("the simulator is gone")
        costs.append(displacement(x))
        return costs[-1]

    with pytest.raises(OSError, match="simulator") as caught:
        nuptial.solve(FunctionProblem(cost, 9, price=price), "mbo", seed=1)
    result = caught.value.result
    assert result.cost == displacement(result.solution) and result.stopped_by == "error"
    assert price or result.cost == min(costs)


@pytest.mark.parametrize(
    ("price", "message"),
    [
        (after, "return the change, not the new cost"),
        (lambda x, move: displacement(x) - after(x, move), "price function '<lambda>' .* is wrong"),
        (lambda x, move: (after(x, move) - displacement(x)) * (move[0] != 3), r"move \(3, "),
    ],
)
def test_a_wrong_price_is_an_early_error(price, message):
    with pytest.raises(ComponentError, match=message) as caught:
        nuptial.solve(FunctionProblem(displacement, 12, price=price), "sa", seed=1)
    assert caught.value.result.evaluations < 100


def test_prices_that_go_wrong_later_are_caught_too():
    def stale(x, move, data):
        return after(x, move) - data.known[0]

    def prepare(x, data):
        data.known[0] = displacement(x)

    model = {"price": stale, "prepare": prepare, "update": lambda x, move, data: None}
    problem = FunctionProblem(lambda x, data: displacement(x), 12, data={"known": [0.0]}, **model)
    with pytest.raises(ComponentError, match="price function 'stale'"):
        nuptial.solve(problem, "sa", seed=1)


def test_prices_in_32_bits_are_not_taken_for_wrong():
    weights = np.random.default_rng(0).random((40, 40), np.float32)

    def price(x, move):
        _, i, j = move
        return weights[i, x[j]] + weights[j, x[i]] - weights[i, x[i]] - weights[j, x[j]]

    problem = FunctionProblem(
        lambda x: weights[range(40), x].sum(), 40, price=price, moves=["swap"]
    )
    assert nuptial.solve(problem, "sa", seed=1, max_evaluations=20_000).cost < 3


def test_the_price_of_closed_edges_does_not_matter():
    rng = np.random.default_rng(1)
    points = rng.random((60, 2)) * 100
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    closed = np.triu(rng.random((60, 60)) < 0.3, 1)
    costs = {
        price: [
            nuptial.solve(
                TSP(distances=np.where(closed | closed.T, price, distances)), "sa", seed=s
            )
            for s in range(3)
        ]
        for price in (1e4, 1e15)
    }
    low, high = (np.mean([result.cost for result in results]) for results in costs.values())
    assert high < 1.05 * low


def plunging(x, move):
    """Right while it is audited, and then far too low."""
    plunging.calls += 1
    return after(x, move) - displacement(x) - 1000 * (plunging.calls > 100)


@pytest.mark.parametrize("constrained", [False, True])
def test_the_best_so_far_has_its_true_cost_after_a_wrong_price(constrained):
    def violation(x):
        if plunging.calls > 150:
            raise OSError("the simulator is gone")
        return 0.0

    plunging.calls, model = 0, {"violation": violation} if constrained else {}
    problem = FunctionProblem(displacement, 20, price=plunging, **model)
    with pytest.raises(OSError if constrained else ComponentError) as caught:
        nuptial.solve(problem, "sa", seed=1, max_evaluations=5000)
    assert caught.value.result.cost == displacement(caught.value.result.solution)


def test_a_false_lower_bound_keeps_the_result_and_proves_nothing():
    with pytest.raises(ComponentError, match="gave the lower bound 999") as caught:
        nuptial.solve(FunctionProblem(displacement, 6, lower_bound=999), "sa", seed=1)
    result = caught.value.result
    assert result.cost == displacement(result.solution)
    assert (result.lower_bound, result.optimal) == (None, False)


@nuptial.kernel
def slips_late(x, data):
    data.calls[0] += 1
    if data.calls[0] > 100_000 and data.writes:
        data.table[len(x)] = 0
    return data.table[x[0] + len(x) * (data.calls[0] > 100_000)]


@pytest.mark.parametrize("writes", [0, 1])
def test_an_index_that_goes_wrong_late_in_a_run_is_caught(writes):
    data = {"calls": [0], "table": np.zeros(12)[:4], "writes": writes}
    with pytest.raises(IndexError, match="'slips_late' uses index .* of data.table") as caught:
        nuptial.solve(FunctionProblem(slips_late, 4, data=data), "sa", max_evaluations=10**7)
    assert caught.value.result.evaluations < 10**7
