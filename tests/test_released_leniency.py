"""Doubtful input that the first release solved rightly is warned of, and not refused."""

import itertools

import numpy as np
import pytest
from pymoo.problems.functional import FunctionalProblem

import nuptial
from nuptial import ComponentError, FunctionProblem, solve
from nuptial.algorithms import MBO
from nuptial.problems import Tardiness

FEES = np.random.default_rng(1).uniform(0, 1000, (6, 6))


def fee(x):
    return FEES[np.arange(6), x].sum()


LOWEST = min(map(fee, itertools.permutations(range(6))))


def priced_by(fees, then=float):
    def price(x, move):
        _, i, j = move
        return then(fees[i, x[j]] + fees[j, x[i]] - fees[i, x[i]] - fees[j, x[j]])

    problem = FunctionProblem(fee, 6, price=price, moves=["swap"])
    return solve(problem, "mbo", seed=1, max_evaluations=3000)


@pytest.mark.parametrize(
    ("fees", "then"), [(FEES, round), (FEES, int), (FEES.round(), float), (FEES.round(1), float)]
)
def test_prices_that_are_only_rounded(fees, then):
    with pytest.warns(UserWarning, match="only approximate") as told:
        result = priced_by(fees, then)
    assert result.cost == fee(result.solution) == LOWEST and len(told) == 1


@pytest.mark.parametrize("then", [lambda p: round(1.2 * p), lambda p: round(-p), lambda p: 0])
def test_prices_that_are_rounded_and_wrong_are_still_refused(then):
    with pytest.raises(ComponentError, match="is wrong"):
        priced_by(FEES, then)


def test_a_pymoo_problem_whose_upper_bound_is_below_its_named_encoding():
    problem = FunctionalProblem(6, fee, xl=0, xu=1)
    with pytest.warns(UserWarning, match="searched as permutation, and its xu is ignored"):
        result = solve(problem, MBO(encoding="permutation"), seed=1, max_evaluations=2000)
    assert result.cost == LOWEST


def test_blocks_of_jobs_that_are_wrapped_at_three_numbers_a_line(tmp_path):
    np.savetxt(file := tmp_path / "jobs.txt", np.arange(1, 19).reshape(6, 3), "%d")
    with pytest.warns(UserWarning, match="all the times, then all the weights"):
        jobs = nuptial.load(file, problem="tardiness", size=6)
    assert jobs.cost(range(6)) == Tardiness(*np.arange(1, 19).reshape(3, 6)).cost(range(6)) == 36
