"""Both SMWET models against plain arithmetic and enumeration."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nuptial
from nuptial.framework.budget import Budget
from nuptial.framework.engine.search import Search
from nuptial.moves import FLIP, SWAP, apply_move
from nuptial.problems import SMWET


@st.composite
def instances(draw, most=7):
    """Whole, decimal or unscalable numbers; zero penalties; any due date."""
    n = draw(st.integers(1, most))
    unit = draw(st.sampled_from([1, 1, 4, 10, 3]))
    longest = draw(st.sampled_from([3, 20, 200]))
    p = draw(st.lists(st.integers(1, longest), min_size=n, max_size=n))
    a, b = (draw(st.lists(st.integers(0, 9), min_size=n, max_size=n)) for _ in "ab")
    d = draw(st.integers(0, sum(p) + 5))
    return SMWET(*(np.array(column) / unit for column in (p, a, b)), d / unit)


def cost_at(problem, sequence, start):
    late = start + np.cumsum(problem.processing[sequence]) - problem.due_date
    return np.maximum(-late * problem.earliness[sequence], late * problem.tardiness[sequence]).sum()


def best_cost(problem, sequence):
    """The cost is piecewise linear in the start, so its least value is at a corner."""
    corners = problem.due_date - np.cumsum(problem.processing[sequence])
    return min(cost_at(problem, sequence, max(0, start)) for start in [0, *corners])


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


@given(instances(), st.randoms())
def test_timing_equals_enumeration(problem, random):
    sequence = random.sample(range(problem.size), problem.size)
    schedule = problem.schedule(sequence)
    assert schedule.cost == close(best_cost(problem, sequence))
    assert schedule.start >= 0
    assert cost_at(problem, sequence, schedule.start) == close(schedule.cost)


@settings(max_examples=150)
@given(instances(most=5))
def test_bits_are_true_schedules_and_hold_the_optimum(problem):
    all_bits = np.array(list(itertools.product([False, True], repeat=problem.size)))
    costs = problem.evaluate(all_bits)[:, 0]
    for bits, cost in zip(all_bits, costs, strict=True):
        assert cost == close(best_cost(problem, problem.schedule(bits).sequence))
    orders = itertools.permutations(range(problem.size))
    assert costs.min() == close(min(best_cost(problem, list(order)) for order in orders))


@given(instances(most=12), st.randoms())
def test_encoding_a_sequence_as_bits_loses_nothing(problem, random):
    sequence = np.array(random.sample(range(problem.size), problem.size))
    bits = problem.model("binary").encode(sequence)
    assert problem.schedule(bits.astype(bool)).cost <= problem.cost(sequence) + 1e-9


@pytest.mark.parametrize(
    ("encoding", "kinds"), [("permutation", [SWAP, SWAP, 1, 2, 3]), ("binary", [FLIP, SWAP])]
)
@settings(max_examples=200)
@given(problem=instances(most=14), seed=st.integers(0, 999))
def test_move_prices_equal_full_evaluation_along_a_walk(encoding, kinds, problem, seed):
    search = Search(problem, encoding, seed, Budget(), 0.0)
    search.load(search.x.copy())
    for step in range(30):
        move = search.random_move(kinds[step % len(kinds)])
        after = search.x.copy()
        apply_move(after, move)
        assert search.price(move) == close(search.evaluate(after))
        search.apply(move)
        assert search.x.tolist() == after.tolist()


def test_the_start_is_the_earliest_of_equally_good_ones():
    assert SMWET([2, 3], [0, 0], [1, 1], 100).schedule([0, 1]).start == 0
    assert SMWET([2, 3], [1, 1], [1, 1], 100).schedule([0, 1]).start == 95


def test_a_straddling_job_need_not_follow_the_ratio_order():
    problem = SMWET([10, 1, 1], [0, 50, 50], [9, 1, 1], 9)
    schedule = problem.schedule([False, False, False])
    assert (schedule.sequence.tolist(), schedule.start, schedule.cost) == ([0, 1, 2], 0, 14)


def test_decimals_give_exact_costs():
    problem = SMWET([0.1, 0.2], [0.3, 0.3], [0.7, 0.1], 0.1)
    assert problem.cost([0, 1]) == float(Fraction(2, 100))


def test_h_is_rounded_down_exactly():
    assert SMWET([90], [1], [1], h=0.7).due_date == 63
    assert SMWET([3], [1], [1], h=1 / 3).due_date == 1
    assert SMWET([2.5], [1], [1], h=0.5).due_date == 1.25


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -3], [1, 1], [1, 1], 2), r"processing\[1\] is -3; it must be above 0"),
        (([1, 1], [1, np.nan], [1, 1], 2), r"earliness\[1\] is nan"),
        (([1, 1], [1, 1], [1], 2), "tardiness has 1 values, but there are 2 jobs"),
        (([], [], [], 2), "processing must be a flat list"),
        ((["x"], [1], [1], 2), "processing must be a flat list"),
        (([1e-310], [1], [1], 2), "the least is 1e-30"),
        (([1j], [1], [1], 2), "complex"),
        (([1], [1], [1], -2), "due_date is -2"),
        (([1], [1], [1]), "either due_date or h"),
    ],
)
def test_bad_data_is_named(arguments, message):
    with pytest.raises(nuptial.InputError, match=message):
        SMWET(*arguments)


def test_a_bad_sequence_is_named():
    with pytest.raises(nuptial.InputError, match="0 is repeated and 1 is missing"):
        SMWET([1, 2], [1, 1], [1, 1], 2).schedule([0, 0])


def test_tiny_penalties_count_beside_huge_ones():
    assert SMWET([1, 1], [1e-6] * 2, [1e12] * 2, 1000).cost([0, 1]) == 1e-6


def test_the_shortest_time_allowed_is_solved():
    result = nuptial.solve(SMWET([1e-30, 2e-30], [1, 1], [1, 1], 0), seed=1)
    assert result.cost == pytest.approx(4e-30, abs=0)


def test_data_cannot_be_changed_behind_the_models_back():
    with pytest.raises(AttributeError, match="make a new SMWET"):
        SMWET([1], [1], [1], 2).due_date = 30


@pytest.mark.parametrize("unit", [3, 7])
def test_rounding_does_not_decide_whether_a_job_straddles(unit):
    jobs = [[2, 1, 2, 3, 1, 1, 3, 1, 3], [1, 2, 1, 2, 1, 1, 1, 0, 0], [2, 1, 1, 0, 2, 2, 1, 0, 2]]
    problem = SMWET(*np.array(jobs) / unit, 9 / unit)
    search = Search(problem, "binary", 1, Budget(), 0.0)
    for bits in itertools.product([0, 1], repeat=9):
        search.load(np.array(bits))
        for job in range(9):
            apply_move(flipped := np.array(bits), (FLIP, job, job))
            assert search.price((FLIP, job, job)) == close(search.evaluate(flipped))
