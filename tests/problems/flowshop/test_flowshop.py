import csv

import numpy as np
import pytest

import nuptial
from nuptial import InputError
from nuptial.algorithms import MBO
from nuptial.problems import FlowShop

HEAD = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
FIRST = HEAD + "3 2 873654221 1 9999\nprocessing times :\n 1 2 3\n 4 5 6\n"
SECOND = HEAD + "2 1 5 0 0\nprocessing times :\n 7 8\n"


def times(jobs, machines, seed):
    return np.random.default_rng(seed).integers(1, 100, (jobs, machines))


@pytest.mark.parametrize("seed", range(4))
def test_the_start_is_neh(seed):
    table, order = times(12, 5, seed), []
    for job in np.argsort(-table.sum(axis=1), kind="stable"):
        options = [[*order[:k], job, *order[k:]] for k in range(len(order) + 1)]
        order = min(options, key=lambda x: FlowShop(table[x]).cost(range(len(x))))
    assert list(nuptial.solve(FlowShop(table), max_evaluations=1).solution) == order


@pytest.mark.parametrize("seed", range(4))
def test_no_insertion_improves_a_descent(seed):
    # In decimals, so that no sideways move opens a gain for a job that was already tried.
    problem = FlowShop(np.random.default_rng(seed).random((9, 12)))
    colony = MBO(queens=1, sampling="random", workers=[{"name": "iterated-greedy", "rounds": 0}])
    result = nuptial.solve(problem, colony, seed=seed, max_iterations=0)
    for i, j in np.ndindex(9, 9):
        moved = np.insert(np.delete(result.solution, i), j, result.solution[i])
        assert problem.cost(moved) >= result.cost - 1e-9


def test_two_machines_reach_the_optimum_of_johnsons_rule():
    table = times(40, 2, 0)
    keys = [(0, a) if a < b else (1, -b) for a, b in table]
    johnson = sorted(range(40), key=keys.__getitem__)
    problem = FlowShop(table)
    assert nuptial.solve(problem, seed=1, max_iterations=1).cost == problem.cost(johnson)


def test_a_bottleneck_machine_proves_the_optimum():
    result = nuptial.solve(FlowShop([[1, 9, 3], [4, 9, 2], [5, 9, 5]]))
    assert (result.cost, result.lower_bound, result.optimal) == (30, 30, True)


@pytest.mark.parametrize(
    ("table", "message"),
    [([1, 2], "a row for each job"), ([[1, 2], [3]], "a table"), ([[1, -1]], r"\[0, 1\] is -1")],
)
def test_bad_arrays_are_named(table, message):
    with pytest.raises(InputError, match=message):
        FlowShop(table)


def test_a_file_is_read_by_instance_and_its_bounds_are_ignored(tmp_path):
    (path := tmp_path / "tai.txt").write_text(FIRST + SECOND)
    with pytest.warns(UserWarning, match="2 instances; this is the first"):
        first = nuptial.load(path, "flowshop")
    assert first.processing.tolist() == [[1, 4], [2, 5], [3, 6]]
    assert nuptial.solve(first).lower_bound == 16
    assert FlowShop.read(path, instance=2).processing.tolist() == [[7], [8]]
    path.write_text("2 1\n7 8\n")
    assert FlowShop.read(path).processing.tolist() == [[7], [8]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FIRST[:-3], "line 5: machine 2 of instance 1 has 2 times for 3 jobs"),
        (FIRST[:-7], "line 4: the file ends in instance 1"),
        (FIRST + HEAD, "ends at a caption"),
        (FIRST + " 1 2 3\n", "line 6: instance 2 must begin"),
        (FIRST.replace(" 5 ", " -5 "), "line 5: a time is -5"),
        ("3 2\n1 4\n2 5\n", "line 3: the file ends in instance 1"),
        ("99999999999 2\n1 2\n", "number of jobs of instance 1 is 99999999999"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, text, message):
    (path := tmp_path / "tai.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        FlowShop.read(path, instance=1)


def test_taillards_instances_against_their_best_known_makespans(shared):
    rows = list(csv.DictReader((shared / "data/taillard/best.csv").read_text().splitlines()))
    gaps = []
    for index, row in list(enumerate(rows))[::3]:
        path = shared / f"data/taillard/tai{row['jobs']}_{row['machines']}.txt"
        known = int(row["best_known_makespan"])
        problem = FlowShop.read(path, instance=index % 10 + 1)
        result = nuptial.solve(problem, seed=1, max_evaluations=3_000_000, target=known)
        assert result.lower_bound <= known
        gaps.append(result.cost / known - 1)
    assert min(gaps) == 0 and np.mean(gaps) < 0.007
