"""The claims of "Coming from pymoo"."""

import numpy as np
import pytest
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import ElementwiseProblem, Problem

from nuptial import FunctionProblem, solve
from nuptial.algorithms import MBO
from nuptial.encodings import Reals


def test_our_algorithms_and_problems_are_pymoos():
    assert isinstance(MBO(), Algorithm) and isinstance(FunctionProblem(sum, 3), Problem)


def test_pymoos_problem_is_solved_with_no_algorithm_named(page):
    assert float(page.output("ackley").split()[1]) < 0.5  # its minimum is 0, and most of it is 20


def test_pymoos_algorithm_is_stopped_within_a_generation(page):
    assert "pop_size=40" in page.listing("NSGA2")
    assert page.output("NSGA2").endswith("after 500 evaluations")


def test_the_two_columns_of_the_table_state_the_same_problem():
    class Theirs(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"], out["G"] = -x.sum(), x[0] - 1

    theirs = Theirs(n_var=2, n_ieq_constr=1, xl=-5, xu=5)
    rule = {"violation": lambda x: max(0, x[0] - 1), "maximize": True}
    ours = FunctionProblem(np.sum, encoding=Reals(2, low=-5, high=5), **rule)
    costs = [solve(problem, seed=1, max_evaluations=1000).cost for problem in (theirs, ours)]
    assert costs == pytest.approx([-6, 6], abs=0.1)
