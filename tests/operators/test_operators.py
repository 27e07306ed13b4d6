"""Each operator against its definition."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nuptial
from nuptial import FunctionProblem, Individual, Tally
from nuptial.algorithms import MBO, LocalSearch
from nuptial.framework.budget import Budget
from nuptial.framework.engine.search import Search
from nuptial.framework.running.assembly import assemble_part
from nuptial.framework.specs import resolve
from nuptial.moves import REVERSE, SWAP, apply_move
from nuptial.operators.annealing import _metropolis

WEIGHTS = np.array([3, 1, 4, 1, 5, 9, 2, 6])


def search_of(size, seed=1, encoding="permutation", cost=lambda x: float(x[0])):
    return Search(FunctionProblem(cost, size, encoding), encoding, seed, Budget(), 0.0)


def named(kind, spec):
    return resolve(kind, spec).component


parents = st.integers(1, 9).flatmap(lambda n: st.tuples(*[st.permutations(range(n))] * 2))


def stretches(n):
    return [(i, j) for i in range(n) for j in range(i + 1, n + 1)]


def segment(first, second, i, j):
    rest = [item for item in second if item not in first[i:j]]
    return rest[:i] + first[i:j] + rest[i:]


def order(first, second, i, j):
    rest = [item for item in second[j:] + second[:j] if item not in first[i:j]]
    tail = len(first) - j
    return rest[tail:] + first[i:j] + rest[:tail]


def partially_mapped(first, second, i, j):
    def mapped(item):
        return mapped(second[first.index(item)]) if item in first[i:j] else item

    return [first[k] if i <= k < j else mapped(second[k]) for k in range(len(first))]


@pytest.mark.parametrize("definition", [segment, order, partially_mapped])
@given(pair=parents, seed=st.integers(0, 99))
def test_cut_crossovers_equal_their_definitions(definition, pair, seed):
    first, second = map(list, pair)
    crossover = named("crossover", definition.__name__.replace("_", "-"))
    child = crossover(search_of(len(first), seed), np.array(first), np.array(second)).tolist()
    assert child in [definition(first, second, i, j) for i, j in stretches(len(first))]


@given(parents, st.integers(0, 99))
def test_cycle_and_position_crossovers(pair, seed):
    first, second = map(np.array, pair)
    search = search_of(len(first), seed)
    child = named("crossover", "cycle")(search, first, second)
    assert sorted(child) == sorted(first) and np.all((child == first) | (child == second))
    child = named("crossover", "position")(search, first, second)
    moved = child[child != first].tolist()
    assert sorted(child) == sorted(first) and moved == [item for item in second if item in moved]


@pytest.mark.parametrize(("name", "changes"), [("one-point", 1), ("two-point", 2), ("uniform", 9)])
def test_bit_crossovers_switch_parents_as_often_as_they_may(name, changes):
    search, crossover = search_of(10, encoding="binary"), named("crossover", name)
    children = [crossover(search, np.ones(10, int), np.zeros(10, int)) for _ in range(3000)]
    assert max(np.abs(np.diff(child)).sum() for child in children) == changes


def test_the_drone_is_the_first_parent_seven_times_in_ten():
    search, spec = search_of(2), {"name": "two-way", "crossover": lambda search, a, b: a}
    two_way = assemble_part("crossover", spec, search.problem, "permutation")
    queen, drone = np.array([[0, 1], [1, 0]])
    share = np.mean([two_way(search, queen, drone)[0] for _ in range(4000)])
    assert share == pytest.approx(0.7, abs=0.03)


@given(st.integers(3, 9), st.sampled_from([SWAP, REVERSE, 1, 2, 3]), st.integers(0, 99))
def test_moves_equal_list_operations(size, kind, seed):
    kind, i, j = move = search_of(size, seed).random_move(kind)
    x, expected = np.arange(size), list(range(size))
    low, high = sorted((i, j))
    if kind == SWAP:
        expected[i], expected[j] = j, i
    elif kind == REVERSE:
        expected[low : high + 1] = range(high, low - 1, -1)
    else:
        del expected[i : i + kind]
        expected[j:j] = range(i, i + kind)
    apply_move(x, move)
    assert x.tolist() == expected != list(range(size))


def test_the_genotype_marker_shuffles_half_of_the_genes():
    search, mutation = search_of(20), named("mutation", "genotype-marker")
    moved = [(mutation(search, np.arange(20)) != np.arange(20)).sum() for _ in range(500)]
    assert max(moved) == 10
    assert np.mean(moved) == pytest.approx(9, abs=0.2)  # a shuffle leaves one in place


def test_a_swap_mutation_keeps_the_number_of_ones():
    search, x = search_of(8, encoding="binary"), np.array([0, 1] * 4)
    mutants = [named("mutation", "swap")(search, x.copy()) for _ in range(50)]
    assert all(mutant.sum() == 4 and (mutant != x).sum() == 2 for mutant in mutants)


def members(*costs):
    return [Individual(np.arange(3), cost) for cost in costs]


@pytest.mark.parametrize(
    ("name", "survivors"),
    [("best", [1, 1, 2]), ("distinct", [1, 2, 3]), ("generational", [1, 1, 3])],
)
def test_replacement(name, survivors):
    kept = named("replacement", name)(None, members(2, 1, 9), members(1, 3, 8))
    assert [member.cost for member in kept] == survivors


def test_a_flight_fills_the_spermatheca_only_with_scaled_distances():
    def fly(drones, **options):
        flight = named("mating", {"name": "flight", "mutation": None, **options})
        queen, mates = flight(search_of(3), *members(1000), members(*drones))
        return queen.cost, len(mates)

    assert fly([1050] * 12) == (1000, 10)
    assert fly([1050] * 12, distance="raw") == (1000, 0)
    assert fly([900], spermatheca=1)[0] == 900


def test_equation_6():
    tallies = [Tally(calls=1, improvement=30), Tally(calls=2, improvement=20)]
    assert named("worker-choice", "paper")(search_of(3), tallies) == 0
    # 1/2 + 30 / (2 * 40) and 1/2 + 10 / (2 * 40), over their sum.
    assert [tally.weight for tally in tallies] == pytest.approx([0.875 / 1.5, 0.625 / 1.5])


@pytest.mark.parametrize("choice", ["paper", "roulette", "bandit"])
def test_every_worker_is_tried_and_the_useful_one_preferred(choice):
    def idle(search):
        pass

    algorithm = MBO(workers=[idle, "hill-climbing"], worker_choice=choice, flights=2)
    workers = nuptial.solve(nuptial.load("bf-n20-k1-h0.4"), algorithm, seed=1).workers
    assert 1 <= workers["idle"].calls < workers["hill-climbing"].calls / 3


def test_annealing_accepts_a_rise_with_the_metropolis_chance():
    search = search_of(1, encoding="binary")
    once = {"move": "flip", "iterations": 1, "moves_per_iteration": 1}
    worker = named("worker", {"name": "annealing", **once})
    rises = 0
    for _ in range(3000):
        search.improve(worker, Individual(np.array([0]), 0.0))
        rises += search.x[0]
    assert rises / 3000 == pytest.approx(math.exp(-1 / 0.9), abs=0.03)


@pytest.mark.parametrize("rise", [1e-9, 0.1, 1.0, 3.0, 8.0])
def test_the_shortcut_past_the_exponential_changes_no_decision(rise):
    search, twin = search_of(1), search_of(1)
    expected = [twin.random() < math.exp(-rise / 2) for _ in range(5000)]
    assert [_metropolis(search, rise, 2.0) for _ in range(5000)] == expected


def test_descent_ends_at_a_local_optimum():
    problem = FunctionProblem(lambda x: float(np.abs(np.diff(WEIGHTS[x])) @ WEIGHTS[1:]), 8)
    result = nuptial.solve(problem, LocalSearch("descent", rounds=1), seed=1)
    for kind in (SWAP, REVERSE, 1):
        for i, j in np.ndindex(8, 8):
            x = result.solution.copy()
            apply_move(x, (kind, i, j))
            assert problem.cost(x) >= result.cost


def test_tabu_search_climbs_out_of_a_local_optimum():
    problem = FunctionProblem(lambda x: -1.0 if x.all() else float(x.sum()), 3, "binary")
    options = {"seed": 1, "warm_start": [0, 0, 0], "max_iterations": 1}
    assert nuptial.solve(problem, LocalSearch("hill-climbing"), **options).cost == 0
    tabu = {"name": "tabu", "move": "flip"}
    assert nuptial.solve(problem, LocalSearch(tabu), **options).cost == -1


def test_the_default_mutation_of_bits_both_flips_and_swaps():
    search, x = search_of(8, encoding="binary"), np.array([0, 1] * 4)
    assert {named("mutation", "moves")(search, x.copy()).sum() for _ in range(50)} == {3, 4, 5}
