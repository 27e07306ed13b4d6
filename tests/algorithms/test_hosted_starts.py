"""pymoo's algorithms under `solve`, with evaluated starts and with fixed variables."""

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.es import ES
from pymoo.algorithms.soo.nonconvex.g3pcx import G3PCX
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.isres import ISRES
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.problems.functional import FunctionalProblem

from nuptial import FunctionProblem, solve
from nuptial.encodings import Reals

ROWS = np.random.default_rng(1).uniform(2, 5, (12, 3))
ROWS[0] = 0.5  # the best, where a warm start would go
BAD = [5.0, 5.0, 5.0]


def sphere(x):
    return x @ x


def problem_of(kind, cost, low, high):
    if kind == "ours":
        return FunctionProblem(cost, encoding=Reals(3, low, high))
    return FunctionalProblem(3, cost, xl=np.full(3, low, float), xu=np.full(3, high, float))


def evaluated(rows, cost):
    return Evaluator().eval(problem_of("pymoo", cost, -5, 5), Population.new("X", rows))


STARTS = {
    "ga": lambda given: GA(pop_size=12, sampling=given),
    "de": lambda given: DE(pop_size=12, sampling=given),
    "pso": lambda given: PSO(pop_size=12, sampling=given),
    "ga-array": lambda given: GA(pop_size=12, sampling=given.get("X")),
    "pattern": lambda given: PatternSearch(x0=given),
    "pattern-array": lambda given: PatternSearch(x0=given[0].X),
    "nelder": lambda given: NelderMead(x0=given),
    "cmaes": lambda given: CMAES(x0=given[0].X),
}


@pytest.mark.parametrize("kind", ["ours", "pymoo"])
@pytest.mark.parametrize("warm", [None, BAD, [BAD] * 2], ids=["cold", "warm", "two"])
@pytest.mark.parametrize("name", STARTS)
def test_no_start_is_lost_and_no_value_that_came_with_it_is_believed(name, warm, kind):
    given = evaluated(ROWS, lambda x: -sphere(x))  # of another problem
    problem, options = problem_of(kind, sphere, -5, 5), {"seed": 1, "warm_start": warm}
    result = solve(problem, STARTS[name](given), max_iterations=0, **options)
    assert result.cost == sphere(result.solution) == 0.75
    assert all(cost == sphere(x) for x, cost in result.population)
    assert np.array_equal(given.get("X"), ROWS) and given[0].f == -0.75


@pytest.mark.parametrize("name", STARTS)
def test_a_better_warm_start_is_where_the_search_goes_on(name):
    algorithm = STARTS[name](evaluated(ROWS, sphere))
    problem = problem_of("ours", sphere, -5, 5)
    result = solve(problem, algorithm, seed=1, max_iterations=0, warm_start=[0.0, 0.0, 0.5])
    assert result.cost == result.population[0].cost == 0.25


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", ["ours", "pymoo"])
@pytest.mark.parametrize("make", [CMAES, DE, ES, G3PCX, GA, ISRES, NelderMead, PatternSearch, PSO])
def test_a_variable_whose_bounds_are_equal_stays_there(make, kind):
    seen = set()
    problem = problem_of(kind, lambda x: seen.add(x[1]) or sphere(x), [-1, 2, -1], [1, 2, 1])
    result = solve(problem, make(), seed=1, max_evaluations=600)
    assert seen == {2} and result.cost == pytest.approx(4, abs=1e-3 if make is CMAES else 0.05)
    assert problem.xu.tolist() == [1, 2, 1]
