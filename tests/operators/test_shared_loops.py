"""The adaptive selector and the annealing loop, against the chances that they stand for."""

import math

import numpy as np
import pytest

import nuptial
from nuptial import Budget, FunctionProblem
from nuptial.framework.compiled.clock import now
from nuptial.framework.engine.search import Search
from nuptial.moves import FLIP
from nuptial.operators.adaptive import choose, fade
from nuptial.operators.annealing import REFUSED, anneal

DRAWS = 20_000


@nuptial.kernel
def cost(x, data):
    return data.rise * x[0]


def new_search(rise=1.0, **limits):
    problem = FunctionProblem(cost, 2, "binary", data={"rise": float(rise)})
    search = Search(problem, "binary", 1, Budget(**limits), now())
    search.load([0, 0])
    return search


@nuptial.kernel
def drawn(search, table, power, exploration):
    counts = np.zeros(len(table))
    for _ in range(DRAWS):
        counts[choose(search, table, power, exploration)] += 1
    return counts / DRAWS


@pytest.mark.parametrize(
    ("table", "power", "exploration", "chances"),
    [
        ([(2, 2), (1, 3), (5, 0), (4, 16)], 1, 0, [1 / 8, 3 / 8, 0, 4 / 8]),
        ([(2, 2), (1, 3), (5, 0)], 2, 0, [0.1, 0.9, 0]),
        ([(1, 1), (1, 0), (1, 0)], 1, 0.3, [0.8, 0.1, 0.1]),
        ([(3, 0), (1, 0)], 1, 0, [0.5, 0.5]),
        ([(3, math.inf), (1, 1)], 1, 0, [0.5, 0.5]),
        ([(1, 9), (0, 0), (0, 0)], 1, 0.3, [0, 1, 0]),
    ],
)
def test_an_option_is_drawn_by_its_reward_for_each_try(table, power, exploration, chances):
    shares = drawn(new_search(), np.array(table, float), float(power), float(exploration))
    assert shares == pytest.approx(chances, abs=0.012)


def test_python_draws_what_a_kernel_does():
    table, search = [(2.0, 2.0), (1.0, 3.0), (5.0, 1.0)], new_search()
    counts = np.bincount([choose(search, table, 2.0, 0.1) for _ in range(DRAWS)])
    assert (counts / DRAWS == drawn(new_search(), np.array(table), 2.0, 0.1)).all()


def test_fading_keeps_a_share_of_the_tries_and_rewards_alone():
    fade(table := np.array([[7.0, 4, 8], [9, 2, 6]]), 0.25)
    assert table.tolist() == [[7, 1, 2], [9, 0.5, 1.5]]


@nuptial.kernel
def propose(search, notes):
    return (FLIP, 0, 0), notes[0]


@nuptial.kernel
def note(search, move, rise, notes):
    notes[1] += 1
    notes[2] = rise


@nuptial.kernel
def accepted(search, metropolis, level):
    notes = np.array([level, 0.0, 0.0])
    anneal(search, DRAWS, metropolis, propose, note, notes)
    return notes[1] / DRAWS, notes[2]


@pytest.mark.parametrize("rise", [-1, 0, 0.1, 1, 2, 5, 9, 50])
def test_a_rise_is_accepted_with_the_chance_of_metropolis(rise):
    chance, (share, told) = min(1, math.exp(-rise / 2)), accepted(new_search(rise), True, 2.0)
    assert share == pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / DRAWS))
    assert told == (rise if share else 0)


@pytest.mark.parametrize(
    ("metropolis", "level", "rise", "share"),
    [(False, 2.0, 2, 1), (False, 2.0, 2.001, 0), (True, 0.0, 0, 1), (True, 0.0, 1e-9, 0)],
)
def test_a_threshold_and_a_temperature_of_0_leave_nothing_to_chance(metropolis, level, rise, share):
    assert accepted(new_search(rise), metropolis, level)[0] == share


def test_each_move_is_an_evaluation_even_if_refused_and_the_budget_ends_the_loop():
    search = new_search(-1)
    assert accepted(search, True, REFUSED)[0] == 0 and search.evaluations == 1 + DRAWS
    assert accepted(new_search(-1, max_evaluations=101), True, 1.0)[0] == 100 / DRAWS
