"""What the release 8d59807 stored opens whole: checkpoints of version 2, and pickles.

`python tests/test_samples_8d59807.py`, with that release on the path, wrote the samples. They are
never written again.
"""

import dataclasses
import json
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import nuptial
from nuptial.algorithms import MBO, Chain

SAMPLES = Path(__file__).parent / "samples"
FOLDER = SAMPLES / "commit-8d59807"
# The room in the knapsack, the algorithm, and the iterations that were saved.
RUNS = {
    "constrained": (60, "mbo-auto", 2),
    "infeasible": (-5, "mbo-auto", 2),
    "annealing": (60, "sa", 2),
    "chain": (60, Chain([{"name": "ga", "generations": 3}, "sa"]), 2),
    "chain-late": (60, Chain([{"name": "ga", "generations": 3}, "sa"]), 5),
}
pytestmark = pytest.mark.filterwarnings("error")


def write_samples(knapsack):
    def keep(name, value):
        (FOLDER / f"{name}.pickle").write_bytes(pickle.dumps(value))

    FOLDER.mkdir()
    for name, (room, algorithm, steps) in RUNS.items():
        problem, options = knapsack(room), {"seed": 7, "checkpoint": FOLDER / f"{name}.json"}
        keep(f"{name}-result", nuptial.solve(problem, algorithm, max_iterations=steps, **options))
        keep(f"{name}-unbroken", nuptial.solve(problem, algorithm, seed=7, max_iterations=8))
    keep("problem", knapsack())
    keep("answer", knapsack().present([1, 0] * 7))
    algorithm = MBO(queens=2, drones=3).setup(knapsack(), termination=("n_gen", 5), seed=7)
    for _ in range(2):
        algorithm.next()
    keep("algorithm", algorithm)


@pytest.fixture
def knapsack(monkeypatch):
    monkeypatch.syspath_prepend(SAMPLES)
    return __import__("sample_problems").knapsack


def unpickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def facts(result):
    return dataclasses.asdict(result) | {
        "solution": result.solution.tolist(),
        "trace": result.trace[:, ::2].tolist(),
        "population": [(x.tolist(), cost) for x, cost in result.population],
        "seconds": None,
    }


@pytest.mark.parametrize("name", RUNS)
def test_a_checkpoint_opens_whole_and_resumes(knapsack, name, tmp_path):
    (room, algorithm, steps), before = RUNS[name], unpickled(f"{name}-result")
    problem, file = knapsack(room), Path(shutil.copy(FOLDER / f"{name}.json", tmp_path))
    assert json.loads(file.read_text())["version"] == 2
    held = nuptial.solve(problem, algorithm, checkpoint=file, max_iterations=steps)
    assert facts(held) == facts(before)
    after = nuptial.solve(problem, algorithm, checkpoint=file, max_iterations=8)
    assert (after.seed, after.iterations) == (7, 8) and after.evaluations > before.evaluations
    assert after.cost == problem.cost(after.solution)
    assert (after.violation, after.feasible) == (max(-room, 0), room > 0)
    assert after.cost >= before.cost and json.loads(file.read_text())["version"] == 3


@pytest.mark.parametrize("name", ["annealing", "chain", "chain-late"])
def test_a_resumed_run_is_the_one_that_the_release_would_have_made(knapsack, name, tmp_path):
    file = shutil.copy(FOLDER / f"{name}.json", tmp_path)
    after = nuptial.solve(knapsack(), RUNS[name][1], checkpoint=file, max_iterations=8)
    assert facts(after) | {"workers": 0} == facts(unpickled(f"{name}-unbroken")) | {"workers": 0}


def test_a_pickled_problem_with_kernels_is_solved_as_a_new_one_is(knapsack):
    old, new = (
        nuptial.solve(each, seed=1, max_evaluations=500)
        for each in (unpickled("problem"), knapsack())
    )
    assert facts(old) == facts(new) and old.feasible


def test_a_pickled_answer(knapsack, tmp_path):
    old, new = unpickled("answer"), knapsack().present([1, 0] * 7)
    assert (type(old), old.cost, str(old)) == (nuptial.Answer, 169, str(new))
    for name, answer in ("old", old), ("new", new):
        answer.save(tmp_path / f"{name}.json")
    assert (tmp_path / "old.json").read_text() == (tmp_path / "new.json").read_text()


def test_a_constrained_algorithm_pickled_in_mid_run_goes_on(knapsack):
    algorithm = unpickled("algorithm")
    spent, best = algorithm.evaluator.n_eval, algorithm.opt[0].F[0]
    assert (algorithm.queens, algorithm.n_gen) == (2, 3)
    result = algorithm.run()
    assert algorithm.n_gen == 6 and algorithm.evaluator.n_eval > spent
    assert -knapsack().cost(result.X) == result.F[0] <= best and not np.any(result.G)


if __name__ == "__main__":
    sys.path.insert(0, str(SAMPLES))
    write_samples(__import__("sample_problems").knapsack)
