"""Each example of "Which encoding?" is short, and finds the optimum that enumeration does."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest

import nuptial
from nuptial.framework.model import costs_of
from nuptial.testing import check_algorithm, check_problem

FOLDER = Path(__file__).resolve().parents[2] / "examples" / "problems"
EVERY = {
    "assignment": lambda: itertools.product(range(3), repeat=8),
    "fixed_ends": lambda: itertools.permutations(range(7)),
    "job_shop": lambda: set(itertools.permutations([0, 1, 2] * 3)),
    "knapsack": lambda: itertools.product(range(2), repeat=6),
    "layout": lambda: itertools.permutations(range(7)),
    "max_cut": lambda: itertools.product(range(2), repeat=12),
    "own_encoding": lambda: (x for x in itertools.product(range(13), repeat=4) if sum(x) == 12),
    "p_median": lambda: itertools.combinations(range(14), 4),
    "rastrigin": lambda: [np.zeros(10)],
    "routing": lambda: itertools.permutations([-1, -1, *range(6)]),
    "tour": lambda: ((0, *x) for x in itertools.permutations(range(1, 8))),
}


def example(name):
    return runpy.run_path(str(FOLDER / f"{name}.py"))["problem"]


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.py")))
def test_the_default_run_finds_the_optimum(name):
    problem, every = example(name), list(EVERY[name]())
    check_problem(problem)
    harms = costs_of(problem, every, problem.encodings[0], "violation")
    costs = np.array(costs_of(problem, every, problem.encodings[0]))[np.equal(harms, 0)]
    result = nuptial.solve(problem, seed=1)
    assert result.cost == pytest.approx(costs.max() if problem.maximize else costs.min(), abs=1e-6)
    assert result.feasible and result.cost == problem.cost(result.solution)


@pytest.mark.parametrize("name", sorted(EVERY.keys() - {"max_cut"}))
def test_it_is_short(name):
    assert sum(map(bool, (FOLDER / f"{name}.py").read_text().split("\n"))) <= 30


@pytest.mark.parametrize("algorithm", ["mbo", "ga", "ts", "dpso"])
def test_general_algorithms_run_on_an_encoding_of_ones_own(algorithm):
    check_algorithm(algorithm, example("own_encoding"))


def test_de_is_refused_until_an_encoding_has_keys_that_keep_its_rule(own_registry):
    example = runpy.run_path(str(FOLDER / "own_encoding.py"))
    with pytest.raises(
        nuptial.InputError, match="shares encoding to define `keys` and `from_keys`"
    ):
        nuptial.solve(example["problem"], "de")

    class Keyed(example["Shares"]):
        def keys(self, x, rng):
            return x.cumsum() / self.total

        def from_keys(self, keys):
            return np.diff([0, *np.sort(np.rint(keys[:-1] * self.total)), self.total]).astype(int)

    problem = nuptial.FunctionProblem(lambda x: x @ x, encoding=Keyed(4, 12))
    assert nuptial.solve(problem, "de", seed=1, max_iterations=30).solution.tolist() == [3] * 4
