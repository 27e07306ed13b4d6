"""A function that gives one solution several values is warned of; any other costs no extra call."""

import random
import time

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize

import nuptial
from nuptial import FunctionProblem, solve
from nuptial.algorithms import MBO
from nuptial.encodings import Integers, Reals

pytestmark = pytest.mark.filterwarnings("error")
ALGORITHMS = pytest.mark.parametrize(
    "algorithm", ["mbo-auto", "mbo", "sa", "de", pytest.param(GA(), id="pymoo-ga")]
)
REALS = Reals(5, 0, 9)  # in which a run seldom meets a solution twice


class Simulation(ElementwiseProblem):
    def __init__(self, objective, constraint=None):
        super().__init__(n_var=5, n_ieq_constr=int(bool(constraint)), xl=0.0, xu=9.0)
        self.objective, self.constraint = objective, constraint

    def _evaluate(self, x, out):
        out["F"] = self.objective(x)
        if self.constraint:
            out["G"] = self.constraint(x)


class Simulations(PymooProblem):
    def __init__(self, objective):
        super().__init__(n_var=5, xl=0.0, xu=9.0)
        self.objective = objective

    def _evaluate(self, rows, out):
        out["F"] = [self.objective(x) for x in rows]


class Own(nuptial.Problem):
    def __init__(self, objective):
        super().__init__(REALS)
        self.objective = objective

    def model(self, encoding):
        return nuptial.Model(cost=self.simulate)

    def simulate(self, x):
        return self.objective(x)


# Each makes a problem that calls the function `f` once for each evaluation.
FORMS = {
    "cost": lambda f: FunctionProblem(f, encoding=REALS),
    "whole": lambda f: FunctionProblem(f, encoding=Integers(5, 0, 9), maximize=True),
    "method": Own,
    "batch": lambda f: FunctionProblem(lambda xs: [*map(f, xs)], encoding=REALS, batch=True),
    "violation": lambda f: FunctionProblem(np.sum, encoding=REALS, violation=lambda x: 50 + f(x)),
    "chance": lambda f: FunctionProblem(
        lambda x: -x.sum(), encoding=REALS, violation=lambda x: max(0, f(x) - 20)
    ),
    "pymoo": Simulation,
    "pymoo-batch": Simulations,
    "pymoo-constraint": lambda f: Simulation(np.sum, lambda x: 50 + f(x)),
    "pymoo-chance": lambda f: Simulation(lambda x: -x.sum(), lambda x: f(x) - 20),
}


@ALGORITHMS
@pytest.mark.parametrize("form", FORMS)
def test_noise_is_told(form, algorithm):
    noise = np.random.default_rng(2)
    problem = FORMS[form](lambda x: x.sum() + noise.normal(0, 5))
    with pytest.warns(UserWarning, match="is not repeatable.* luckiest draw"):
        solve(problem, algorithm, seed=1, max_evaluations=300)


@ALGORITHMS
@pytest.mark.parametrize("form", FORMS)
def test_a_repeatable_function_is_neither_told_nor_called_beyond_the_budget(form, algorithm):
    calls = []
    problem = FORMS[form](lambda x: calls.append(1) or x.sum())
    result = solve(problem, algorithm, seed=1, max_evaluations=300)
    assert 0 < len(calls) <= 300
    assert result.evaluations == 300


@pytest.mark.parametrize("form", ["cost", "method", "batch", "pymoo"])
def test_random_numbers_that_are_fixed_or_only_made_the_data_cost_no_call(form):
    calls = []

    class Shop:
        def __init__(self):
            self.rng = np.random.default_rng(1)
            self.weights = self.rng.random(5)

        def cost(self, x):
            calls.append(1)
            return x @ self.weights + np.random.default_rng(3).normal()

    solve(FORMS[form](Shop().cost), "de", seed=1, max_evaluations=300)
    assert len(calls) == 300


@pytest.mark.parametrize("algorithm", ["de", CMAES()], ids=["de", "cma-es"])
def test_nor_does_a_global_generator_that_is_seeded_in_each_call_or_used_by_others(algorithm):
    calls = []

    def seeded(x):
        calls.append(random.seed(1))
        return x.sum() + random.random()

    cost = seeded if algorithm == "de" else lambda x: calls.append(1) or x.sum()
    solve(Simulation(cost), algorithm, seed=1, max_evaluations=300)
    assert len(calls) == 300


@pytest.mark.parametrize("link", ["chain", "sets", "dicts"])
def test_a_cost_may_read_objects_that_are_linked_in_any_way(tmp_path, link):
    class Node:
        pass

    nodes = [{} if link == "dicts" else Node() for _ in range(5000 if link == "chain" else 40)]
    for k, node in enumerate(nodes):
        others = [nodes[k - 1]] if link == "chain" else [nodes[k - 1], nodes[k - 3], nodes[k - 7]]
        getattr(node, "__dict__", node)["next"] = set(others) if link == "sets" else others
    head = nodes[0]
    problem = FunctionProblem(lambda x: x[0] + (head is not None), 3)
    assert solve(problem, "ga", max_iterations=1, checkpoint=tmp_path / "run.json").cost == 1


@nuptial.kernel
def jitter(x):
    return x.sum() + np.random.normal(0, 5)  # noqa: NPY002


@nuptial.kernel
def through_a_helper(x):
    return jitter(x)


@pytest.mark.parametrize(
    "cost",
    [
        through_a_helper,
        lambda x: jitter(x),
        lambda x: x.sum() + random.gauss(0, 5),
        lambda x, gauss=random.gauss: x.sum() + gauss(0, 5),
        lambda x, draw=random.random: x.sum() + draw(),
        lambda x, normal=np.random.normal: x.sum() + normal(),
        lambda x, normal=np.random.RandomState(1).normal: x.sum() + normal(),  # noqa: B008
        lambda x: x.sum() + np.random.default_rng().normal(),
        lambda x: x.sum() + __import__("scipy.stats").stats.norm.rvs(),
    ],
)
@pytest.mark.parametrize("options", [{}, {"remember": True}], ids=["plain", "remember"])
def test_any_source_of_noise_is_told(cost, options):
    with pytest.warns(UserWarning, match="not repeatable"):
        solve(FunctionProblem(cost, encoding=REALS), "de", seed=1, max_evaluations=60, **options)


def test_noise_from_outside_is_told_once_a_solution_comes_again():
    problem = FunctionProblem(lambda x: x[0] + time.perf_counter_ns() % 9973, 4)
    with pytest.warns(UserWarning, match="not repeatable"):
        solve(problem, "sa", seed=1, max_evaluations=100)


@pytest.mark.parametrize("form", ["kernel", "cost"])
def test_noise_is_told_on_two_cores(form):
    noise = np.random.default_rng(2)
    cost = jitter if form == "kernel" else lambda x: x.sum() + noise.normal(0, 5)
    with pytest.warns(UserWarning, match="not repeatable"):
        solve(FunctionProblem(cost, encoding=REALS), "mbo", seed=1, max_evaluations=900, cores=2)


def test_noise_is_told_under_minimize():
    noise = np.random.default_rng(2)
    with pytest.warns(UserWarning, match="not repeatable"):
        minimize(Simulation(lambda x: x.sum() + noise.normal()), MBO(), ("n_eval", 900), seed=1)
