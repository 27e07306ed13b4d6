"""Timing against a linear programme, prices against full costs, and search against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import nuptial
from nuptial.framework.compiled.record import as_record
from nuptial.framework.model import costs_of, space_of
from nuptial.moves import REVERSE, SWAP, TAILS, apply_move
from nuptial.problems import OrderBook, Tardiness
from nuptial.problems.orders.bounds import least_price

seeded = settings(max_examples=150, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 2**32)


def random_book(rng, size, machines):
    """Every feature is on in most books, and off in some."""
    unit, horizon = rng.choice([1, 0.1, 1 / 3]), rng.choice([2, 6, 12]) * size // machines + 1
    on = rng.random(4) < 0.75
    due = rng.integers(-2, horizon, size)
    deadline = np.where(rng.random(size) < 0.4 * on[2], due + rng.integers(0, 40, size), np.inf)
    return OrderBook(
        rng.integers(0, 9, size) * unit,
        due * unit,
        rng.integers(0, 5, size) * on[0] * unit,
        rng.integers(0, 7, size),
        release=(due - rng.integers(0, 25, size)) * on[1] * unit,
        deadline=deadline * unit,
        family=rng.integers(0, 3, size),
        setups=rng.integers(0, 6, (4, 3)) * on[3] * unit,
        machines=machines,
    )


def by_programme(book, x):
    """The time past deadlines and the cost: the least of the first, and then of the second."""
    n, eye = len(book.duration), np.eye(len(book.duration))
    none, rows, limits = np.zeros((n, n)), [], []
    for jobs in space_of(book).split(x):
        for before, job in zip([None, *jobs], jobs, strict=False):
            first = before is None
            rows.append(np.append((0 if first else eye[before]) - eye[job], np.zeros(3 * n)))
            setup = book.setups[-1 if first else book.family[before], book.family[job]]
            limits.append(-setup - book.duration[job])
    # The variables are the ends, and the times early, late and past the deadline.
    blocks = [[-eye, -eye, none, none], [eye, none, -eye, none], [eye, none, none, -eye]]
    rows = np.vstack([rows, np.block(blocks)])
    limits = np.concatenate([limits, -book.due, book.due, np.minimum(book.deadline, 1e6)])
    bounds = [(low, None) for low in [*(book.release + book.duration), *[0] * (3 * n)]]
    missed = np.repeat([0, 0, 0, 1], n)
    least = linprog(missed, rows, limits, bounds=bounds).fun
    costs = np.concatenate([np.zeros(n), book.earliness, book.tardiness, np.zeros(n)])
    return least, linprog(costs, [*rows, missed], [*limits, least + 1e-9], bounds=bounds).fun


def in_full(book, x):
    return costs_of(book, [x], "lists", "violation")[0], book.cost(x)


def random_move(rng, x):
    while True:
        kind = int(rng.choice([SWAP, 1, 1, 2, 5, REVERSE, TAILS]))
        places = len(x) - max(kind, 1) + 1 + (kind == TAILS)
        i, j = rng.integers(0, max(places, 1), 2).tolist()
        i, j = (i, j) if kind > 0 else sorted((i, j))
        if i != j and (kind != TAILS or -1 in x[i:j]) and (kind != SWAP or x[i] != x[j]):
            return kind, i, j


@seeded
@given(seeds, st.integers(1, 14), st.integers(1, 3))
def test_timing_equals_a_linear_programme(seed, size, machines):
    rng = np.random.default_rng(seed)
    book = random_book(rng, size, machines)
    x = space_of(book).random(rng)
    assert in_full(book, x) == pytest.approx(by_programme(book, x), abs=1e-5)


@seeded
@given(seeds, st.integers(2, 40), st.integers(1, 4))
def test_prices_equal_full_costs_and_are_never_below_their_bounds(seed, size, machines):
    rng = np.random.default_rng(seed)
    book = random_book(rng, size, machines)
    model = book.model("lists")
    x, data = nuptial.solve(book, seed=1, max_evaluations=50).solution, as_record(model.data)
    model.prepare(x, data)
    before = in_full(book, x)
    for _ in range(80):
        move, y = random_move(rng, x), x.copy()
        apply_move(y, move)
        after = in_full(book, y)
        if model.violation:
            harm = model.price_violation(x, move, data)
            assert harm == pytest.approx(after[0] - before[0], abs=1e-5)
        assert model.price(x, move, data) == pytest.approx(after[1] - before[1], abs=1e-8)
        if not (before[0] or after[0]):
            assert least_price(x, move, data) <= after[1] - before[1] + 1e-8
        if after <= before or rng.random() < 0.15:
            x, before = y, after
            model.update(x, move, data)


@settings(seeded, max_examples=40)
@given(seeds, st.integers(1, 6), st.integers(1, 3))
def test_small_books_equal_enumeration(seed, size, machines):
    size = min(size, 8 - machines)
    book = random_book(np.random.default_rng(seed), size, machines)
    every = np.array([*{*itertools.permutations([*range(size), *[-1] * (machines - 1)])}])
    missed = np.round(costs_of(book, every, "lists", "violation"), 5)
    violation, cost = min(zip(missed, costs_of(book, every, "lists"), strict=True))
    result = nuptial.solve(book, seed=1, max_evaluations=40_000)
    assert (result.violation, result.cost) == pytest.approx((violation, cost), abs=1e-4)


def test_a_book_of_tardiness_alone_is_the_tardiness_problem():
    p, w, d = np.random.default_rng(1).integers(1, [[50], [9], [400]], (3, 25))
    expected = nuptial.solve(Tardiness(p, w, d), seed=1).cost
    assert nuptial.solve(OrderBook(p, d, 0, w), seed=1).cost == expected


def test_decimals_meet_a_deadline_as_on_paper():
    result = nuptial.solve(OrderBook([0.1, 0.2], 0.3, deadline=0.3), seed=1)
    assert (result.feasible, result.cost, result.optimal) == (True, 0, True)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"earliness": [1]}, "earliness has 1 values, but there are 2 jobs"),
        ({"tardiness": -1}, r"tardiness\[0\] is -1"),
        ({"deadline": [3, np.nan]}, r"deadline\[1\] is nan"),
        ({"machines": 0}, "machines is 0"),
        ({"family": [0, 1]}, "family needs setups"),
        ({"setups": [[0]]}, "give each job's family"),
        ({"setups": [[0]], "family": [0, 1]}, r"family\[1\] is 1"),
        ({"setups": [[0, 1]]}, "1 rows and 2 columns"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(nuptial.InputError, match=message):
        OrderBook([1, 2], [3, 4], **keywords)


def test_grafting_joins_gains_at_different_times():
    book = OrderBook([2] * 6, due=[2, 4, 10, 15, 20, 22], earliness=1)
    parents = [[1, 0, 2, 3, 4, 5], [0, 1, 2, 3, 5, 4]]
    algorithm = {"name": "mbo-orders", "workers": [], "flights": 1}
    result = nuptial.solve(book, algorithm, seed=1, warm_start=parents)
    assert result.solution.tolist() == [0, 1, 2, 3, 4, 5]


def test_cores_do_not_change_the_answer():
    book = random_book(np.random.default_rng(3), 60, 3)
    one, two = (nuptial.solve(book, seed=1, max_evaluations=200_000, cores=n) for n in (1, 2))
    assert one.solution.tolist() == two.solution.tolist()
