import functools
import math

import numpy as np
import pytest

import nuptial
from nuptial import InputError
from nuptial.algorithms import MBO
from nuptial.problems import Tardiness
from nuptial.problems.tardiness.dynasearch import dynasearch_step


def random_problem(size, seed):
    rng = np.random.default_rng(seed)
    return Tardiness(*(rng.integers(1, top, size) for top in (100, 10, 30 * size)))


def best_of_disjoint_moves(problem, x):
    """The least cost from swaps and insertions that do not overlap, by trying them all."""

    @functools.cache
    def change(start):
        if start >= len(x) - 1:
            return 0
        options = [change(start + 1)]
        for stop in range(start + 2, len(x) + 1):
            a, *between, b = x[start:stop]
            for stretch in ([b, *between, a], [*between, b, a], [b, a, *between]):
                moved = problem.cost([*x[:start], *stretch, *x[stop:]])
                options.append(moved - problem.cost(x) + change(stop))
        return min(options)

    return problem.cost(x) + change(0)


@pytest.mark.parametrize("seed", range(12))
def test_a_dynasearch_step_makes_the_best_disjoint_moves(seed):
    problem, steps = random_problem(10, seed), []

    def step(search):
        x = search.x.copy()
        dynasearch_step(search, search.data, x, 10, np.empty((11, 6)), np.empty((10, 3), np.int64))
        steps.append((problem.cost(x), best_of_disjoint_moves(problem, list(search.x))))

    nuptial.solve(problem, MBO(queens=2, workers=[step]), seed=seed, max_iterations=0)
    colony = MBO(queens=2, workers=[step], sampling="random")
    nuptial.solve(problem, colony, seed=seed, max_iterations=0)
    assert len(steps) == 4 and all(found == best for found, best in steps)


@pytest.mark.parametrize("seed", range(5))
def test_the_first_start_is_the_apparent_tardiness_cost_rule(seed):
    rng = np.random.default_rng(seed)
    p, w, d = rng.random(30) + 0.1, rng.random(30), rng.random(30) * 12
    left, order = set(range(30)), []
    while left:
        slack = np.maximum(d - p - p[order].sum(), 0)
        order.append(max(left, key=(w / p * np.exp(-slack / (2 * p.mean()))).__getitem__))
        left.remove(order[-1])
    assert list(nuptial.solve(Tardiness(p, w, d), max_evaluations=1).solution) == order


def test_no_tardy_job_is_proved_optimal():
    result = nuptial.solve(Tardiness([2, 3, 1], [1, 1, 1], [6, 3, 4]))
    assert (result.cost, result.optimal, list(result.solution)) == (0, True, [1, 2, 0])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([], [], []), "processing must be a flat list"),
        (([1, 2], [1], [1, 2]), "weights has 1 values, but there are 2 jobs"),
        (([1, -2], [1, 1], [1, 2]), r"processing\[1\] is -2"),
        (([1], [1], [math.nan]), r"due_dates\[0\] is nan"),
        (([1], ["heavy"], [1]), "weights must be a flat list"),
    ],
)
def test_bad_arrays_are_named(columns, message):
    with pytest.raises(InputError, match=message):
        Tardiness(*columns)


@pytest.fixture
def library(tmp_path):
    """A file of 125 instances of 10 jobs, and its numbers."""
    rng = np.random.default_rng(0)
    values = rng.integers(1, np.array([[101], [11], [500]]), (125, 3, 10))
    np.savetxt(tmp_path / "wt10.txt", values.reshape(-1, 10), "%5d")
    return tmp_path / "wt10.txt", values


def test_the_size_of_a_standard_file_is_inferred(library):
    path, values = library
    problem = nuptial.load(path, "tardiness", instance=125)
    assert np.array_equal([problem.processing, problem.weights, problem.due_dates], values[-1])
    with pytest.warns(UserWarning, match="125 instances; this is the first"):
        assert Tardiness.read(path).name() == "wt10-k1"
    with pytest.raises(InputError, match="instances 1 to 125; there is no instance 126"):
        Tardiness.read(path, instance=126)
    with pytest.raises(InputError, match="of 10 jobs, not of 5"):
        Tardiness.read(path, size=5)


def test_no_cut_of_a_file_is_read_as_another_size(library):
    path, _ = library
    lines = path.read_text().splitlines(keepends=True)
    for kept in range(1, len(lines)):  # 75 lines hold 125 instances of 2 jobs, by count
        path.write_text("".join(lines[:kept]))
        with pytest.raises(InputError, match="cut short.*--size"):
            Tardiness.read(path, instance=1)
    with pytest.raises(InputError, match="line 374: the file ends in instance 125"):
        Tardiness.read(path, instance=1, size=10)


def test_a_cut_in_the_last_number_warns_and_a_bad_value_names_its_line(tmp_path):
    (path := tmp_path / "jobs.txt").write_text("3 4\n1 2\n50 6")
    with pytest.warns(UserWarning, match="stops at '6' with no line end"):
        assert list(Tardiness.read(path, size=2).due_dates) == [50, 6]
    path.write_text("3 4\n1 -2\n50 60\n")
    with pytest.raises(InputError, match="line 2: a weight is -2"):
        Tardiness.read(path, size=2)


@pytest.mark.parametrize(("size", "values"), [(40, "wtopt40"), (100, "wtbest100b")])
def test_the_default_reaches_the_best_known_values(shared, size, values):
    known = np.loadtxt(shared / f"data/orlib-wt/{values}.txt")
    for k in range(1, 126, 6):
        problem = Tardiness.read(shared / f"data/orlib-wt/wt{size}.txt", instance=k)
        assert nuptial.solve(problem, seed=1, target=known[k - 1]).cost == known[k - 1]
