"""Every term's value agrees with NumPy, and its prices with its values, after any moves."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from term_cases import CASES, SIZES, SPACES

import nuptial
from nuptial import TermProblem, terms
from nuptial.encodings import Integers
from nuptial.framework.engine.search import state_of
from nuptial.framework.engine.validity import allowed
from nuptial.moves import FLIP, INSERT, REVERSE, SET, SWAP, TAILS, apply_move


def some_moves(rng, search):
    """Allowed moves of every kind at any positions, and some that the encoding draws."""
    size, space, moves = search.size, search.space, [search.random_move() for _ in range(3)]
    for kind in (TAILS, SET, FLIP, REVERSE, SWAP, INSERT, 2, 3, rng.integers(4, 9)):
        i, j = rng.integers(0, size + (kind == TAILS), 2).tolist()
        j = space.random(rng)[i].item() if kind == SET else i if kind == FLIP else j
        if allowed(state_of(search), move := (int(kind), i, search.x.dtype.type(j).item()), False):
            moves.append(move)
    return moves


def walk(rng, problem, cost, violations=lambda x: []):
    """Price, make and undo moves, and compare all that the search is told with the truth."""
    search = nuptial.Search(problem, problem.encodings[0], 1, nuptial.Budget(), 0.0)
    current = state_of(search).current
    search.load(search.space.random(rng))
    for _ in range(10):
        moves, x = some_moves(rng, search), search.x.copy()
        for move in moves:
            apply_move(after := x.copy(), move)
            search.price(move)
            value = current.value if np.array_equal(after, x) else current.neighbour
            assert value.objective == pytest.approx(cost(after), abs=1e-7), (x, move)
            assert value.violations == pytest.approx(violations(after), abs=1e-7), (x, move)
        assert problem.cost(x) == pytest.approx(cost(x), abs=1e-7)
        search.evaluate(search.space.random(rng))  # which must disturb nothing
        apply_move(after := x.copy(), move := moves[rng.integers(len(moves))])
        search.apply(move, cost(after))  # not the move that was priced last
        if rng.random() < 0.2:
            search.load(x) if rng.random() < 0.5 else search.restore()


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=25)
@given(**SIZES)
def test_a_term_as_the_cost(name, seed, n, m):
    (make, encoding), rng = CASES[name], np.random.default_rng(seed)
    space = SPACES[encoding](n, m)
    term, value = make(rng, space, n, m)
    walk(rng, TermProblem(space, minimize=term), value)


@pytest.mark.parametrize("encoding", SPACES)
@settings(max_examples=25)
@given(**SIZES)
def test_all_terms_at_once_in_a_sum_and_as_rules(encoding, seed, n, m):
    rng, space = np.random.default_rng(seed), SPACES[encoding](n, m)
    made = [make(rng, space, n, m) for make, name in CASES.values() if name == encoding]
    made = [each for each in made if "Whole" not in repr(each[0]) or len(made) == 1]
    scales = rng.normal(size=len(made))
    total = sum(scale * term for scale, (term, _) in zip(scales, made, strict=True)) - 3
    rules = {str(k): 2 * term - 1 * (k % 2) for k, (term, _) in enumerate(made)}
    walk(
        rng,
        TermProblem(space, minimize=total, subject_to=rules),
        lambda x: scales @ [value(x) for _, value in made] - 3,
        lambda x: [abs(2 * value(x) - k % 2) for k, (_, value) in enumerate(made)],
    )


def test_clashes_of_many_values_need_no_table():
    rng, space, pairs = (
        np.random.default_rng(0),
        Integers(6, [-3] * 6, [-2] * 5 + [10**9]),
        [(0, 1)],
    )
    pairs += itertools.combinations(range(6), 2)
    walk(
        rng, TermProblem(space, terms.Clashes(pairs)), lambda x: sum(x[a] == x[b] for a, b in pairs)
    )
