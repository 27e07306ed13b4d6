"""The parts of "mbo-auto", and what the whole promises."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import nuptial
from nuptial import FunctionProblem, Individual
from nuptial.encodings import Integers, Multiset, Subset
from nuptial.framework.budget import Budget
from nuptial.framework.engine import timer
from nuptial.framework.engine.search import Search
from nuptial.moves import INSERT, SWAP, apply_move
from nuptial.operators.learning.colony import Apart
from nuptial.operators.learning.distance import distance
from nuptial.operators.learning.pooling import pooled

TABLE = np.random.default_rng(0).integers(1, 1000, (40, 40)).astype(float)


@nuptial.kernel
def of_places(x, data):
    total = 0.0
    for k in range(len(x)):
        total += data.table[k, x[k]]
    return total * data.scale + data.shift


@nuptial.kernel
def of_edges(x, data):
    total = 0.0
    for k in range(len(x)):
        total += data.table[x[k - 1], x[k]]
    return total * data.scale + data.shift


def problem(cost, scale=1.0, shift=0.0, table=TABLE, **model):
    data = {"table": table, "scale": scale, "shift": shift}
    return FunctionProblem(cost, len(table), data=data, **model)


def test_the_unit_and_the_origin_of_the_cost_change_nothing():
    plain, *others = (
        nuptial.solve(problem(of_edges, *given), seed=1, max_evaluations=150_000)
        for given in [(), (2.0**20,), (2.0**-20,), (1.0, 1e6)]
    )
    assert [each.solution.tolist() for each in others] == [plain.solution.tolist()] * 3
    assert others[0].learned["temperature"] == pytest.approx(2**20 * plain.learned["temperature"])


def test_a_budget_in_evaluations_ignores_the_clock(monkeypatch):
    usual = nuptial.solve(problem(of_edges), seed=1, max_evaluations=50_000)
    looks = iter(range(10**9))
    monkeypatch.setattr(timer, "now", lambda: next(looks) * 60.0)
    slow = nuptial.solve(problem(of_edges), seed=1, max_evaluations=50_000)
    assert slow.trace[:, ::2].tolist() == usual.trace[:, ::2].tolist()


def test_it_learns_whether_places_or_neighbours_matter():
    places, edges = (
        nuptial.solve(problem(cost), seed=1, max_evaluations=600_000)
        for cost in (of_places, of_edges)
    )
    assert places.learned["crossover"] == "cycle"
    assert "learned neighbour" in next(iter(edges.learned["moves"]))


@pytest.mark.parametrize("price", [1e4, 1e15])
def test_a_high_price_for_what_is_forbidden_does_not_mislead_it(price):
    table = np.where(np.random.default_rng(1).random(TABLE.shape) < 0.3, price, TABLE)
    assignment = problem(of_places, table=table, moves=["swap"])
    costs = [nuptial.solve(assignment, seed=s, max_evaluations=600_000).cost for s in range(3)]
    assert np.mean(costs) < 1.15 * table[linear_sum_assignment(table)].sum()


def test_the_colony_grows_with_the_budget():
    runs = [nuptial.solve(problem(of_edges), seed=1, max_evaluations=n) for n in (2000, 10**6)]
    assert [run.learned["queens"] for run in runs] == [1, 6]


def test_with_no_limit_a_small_problem_stalls_at_once():
    result = nuptial.solve(problem(of_places, table=TABLE[:6, :6]), seed=1)
    assert result.cost == TABLE[linear_sum_assignment(TABLE[:6, :6])].sum()
    assert result.stopped_by == "stalled" and result.evaluations < 10_000


@pytest.mark.parametrize("limit", [3000, 100_000])
def test_it_keeps_what_the_declared_moves_keep(limit):
    counts = set()
    bits = FunctionProblem(
        lambda x: counts.add(x.sum()) or TABLE[0] @ x, 40, "binary", moves=["swap"]
    )
    result = nuptial.solve(bits, warm_start=[1] * 9 + [0] * 31, seed=1, max_evaluations=limit)
    assert counts == {9} and result.cost == np.sort(TABLE[0])[:9].sum()


def search_of(space, cost=sum, size=None, evaluations=None):
    made = FunctionProblem(cost, size, space)
    return Search(made, made.encodings[0], 0, Budget(max_evaluations=evaluations), 0.0)


@pytest.mark.parametrize(
    ("space", "a", "b", "expected"),
    [
        ("binary", [0, 0, 1, 1], [1, 1, 0, 0], 0),
        ("binary", [0, 0, 1, 1], [0, 1, 1, 1], 0.5),
        ("permutation", [0, 1, 2, 3, 4], [2, 1, 0, 4, 3], 0),  # the same round trip
        ("permutation", range(10), [9, *range(1, 9), 0], 0.2),
        (Subset(4, of=9), [1, 2, 3, 4], [4, 8, 2, 1], 0.25),
        (Multiset([2, 2]), [0, 0, 1, 1], [0, 1, 0, 1], 0.375),
    ],
)
def test_distances(space, a, b, expected):
    assert distance(search_of(space, size=len(a)), np.array(a), np.array(b)) == expected


def test_a_near_copy_of_the_best_gives_way_to_a_worse_stranger():
    search = search_of(Integers(10, 0, 9), evaluations=5000)
    best, twin = np.zeros(10, int), np.eye(10, dtype=int)[0]
    members = [Individual(x, float(x.sum())) for x in (best, twin, best + 2, best + 3)]
    assert [queen.cost for queen in Apart()(search, members[:2], members[2:])] == [0, 20]


@pytest.mark.parametrize(
    "moves", [[(SWAP, 0, 6), (SWAP, 3, 8)], [(INSERT, 0, 6), (INSERT, 5, 2)]], ids=str
)
def test_the_changes_of_two_broods_are_pooled(moves):
    queen, first, second = (np.arange(10) for _ in range(3))
    apply_move(first, moves[0])
    apply_move(second, moves[1])
    both = {SWAP: [6, 1, 2, 8, 4, 5, 0, 7, 3, 9], INSERT: [1, 5, 2, 3, 4, 6, 0, 7, 8, 9]}[
        moves[0][0]
    ]
    search = search_of("permutation", lambda x: float(x.tolist() != both), 10)
    broods = [Individual(first, 0.5), Individual(second, 0.5)]
    assert pooled(search, Individual(queen, 1.0), broods, broods[0]).x.tolist() == both
