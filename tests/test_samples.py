"""What a release stored opens whole in every later one.

`python tests/test_samples.py` writes the samples of the release that it imports. They are never
written again. The store, plan and configuration are in `experiments/test_formats.py`.
"""

import functools
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem
from nuptial.algorithms import MBO
from nuptial.problems import SMWET, TSP, FlowShop, Tardiness

SAMPLES = Path(__file__).parent / "samples"
RELEASES = sorted(SAMPLES.glob("release-*"))
NAMES = ["Frame", "=1+1", "Tür, links", "007", "Lid", "Base", "Door", "Shelf"]
TIMES = [4, 2.5, 6, 3, 5, 1, 7, 2]
EARLINESS, TARDINESS = [1, 3, 2, 2, 0.5, 4, 1, 3], [5, 1, 4, 2, 3, 2, 6, 1]
POINTS = [(0, 0), (9, 1), (4, 7), (2, 3), (8, 8), (1, 9), (6, 2), (5, 5)]
WEIGHTED_SUM = functools.partial(np.dot, [3, -1, 4, -1, 5, -9, 2, 6])
PROBLEMS = {
    "permutation": lambda: FunctionProblem(WEIGHTED_SUM, 8, name="order"),
    "binary": lambda: FunctionProblem(WEIGHTED_SUM, 8, "binary", maximize=True, name="bits"),
    "smwet": lambda: SMWET(TIMES, EARLINESS, TARDINESS, 12, names=NAMES, name="jobs"),
    "tardiness": lambda: Tardiness(TIMES, TARDINESS, [9, 3, 12, 7, 20, 2, 15, 6], name="late"),
    "flowshop": lambda: FlowShop(np.arange(32).reshape(8, 4) ** 3 % 23 + 1, name="shop"),
    "tsp": lambda: TSP(POINTS, metric="EUC_2D", name="map"),
    "tsp-table": lambda: TSP(distances=np.outer(range(2, 10), range(2, 10)) % 11, name="table"),
}
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def write_samples(folder):
    def keep(name, value):
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))

    def two_steps(progress):
        return progress.iterations == 2

    folder.mkdir()
    for name, make in PROBLEMS.items():
        problem, file = make(), folder / f"checkpoint-{name}.json"
        result = nuptial.solve(problem, seed=7, checkpoint=file, callback=two_steps)
        keep(f"problem-{name}", problem)
        keep(f"result-{name}", result)
    schedule = PROBLEMS["smwet"]().schedule([4, 6, 0, 5, 2, 3, 1, 7])
    keep("schedule", schedule)
    for suffix in ("csv", "tsv", "xlsx", "json"):
        schedule.save(folder / f"schedule.{suffix}")
    algorithm = MBO(queens=2, drones=3).setup(PROBLEMS["smwet"](), termination=("n_gen", 5), seed=7)
    for _ in range(2):
        algorithm.next()
    keep("algorithm", algorithm)


def unpickled(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def saved_run(release, name):
    return json.loads((release / f"checkpoint-{name}.json").read_text())["run"]


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_pickled_result(release, name):
    result, saved = unpickled(release, f"result-{name}"), saved_run(release, name)
    assert type(result) is nuptial.Result and repr(result).startswith("Result(cost=")
    assert PROBLEMS[name]().cost(result.solution) == result.cost == result.trace[-1, 2]
    assert (result.seed, result.iterations, result.evaluations) == (7, 2, saved["evaluations"])
    assert (result.stopped_by, result.feasible, result.optimal) == ("callback", True, False)
    assert sum(tally.calls for tally in result.workers.values()) > 0
    assert pickle.loads(pickle.dumps(result)).cost == result.cost


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_pickled_problem_is_solved_as_a_new_one_is(release, name):
    old, new = unpickled(release, f"problem-{name}"), PROBLEMS[name]()
    assert (type(old), repr(old), old.maximize) == (type(new), repr(new), new.maximize)
    first, second = (nuptial.solve(each, seed=1, max_evaluations=300) for each in (old, new))
    assert (first.cost, first.solution.tolist()) == (second.cost, second.solution.tolist())


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_checkpoint_of_a_default_run_resumes_by_the_same_call(release, name, tmp_path):
    problem, before = PROBLEMS[name](), unpickled(release, f"result-{name}")
    file = shutil.copy(release / f"checkpoint-{name}.json", tmp_path)
    held = nuptial.solve(problem, seed=7, checkpoint=file, max_iterations=2)
    assert (held.cost, held.evaluations) == (before.cost, before.evaluations)
    assert held.solution.tolist() == before.solution.tolist() and held.workers == before.workers
    after = nuptial.solve(problem, checkpoint=file)
    assert after.seed == 7 and after.iterations > 2 and after.evaluations > before.evaluations
    assert after.trace[0].tolist() == before.trace[0].tolist()
    assert after.cost == problem.cost(after.solution)
    assert after.cost >= before.cost if problem.maximize else after.cost <= before.cost


def test_a_pickled_schedule(release, tmp_path):
    schedule = unpickled(release, "schedule")
    new = PROBLEMS["smwet"]().schedule([4, 6, 0, 5, 2, 3, 1, 7])
    assert (schedule.start, schedule.cost, str(schedule)) == (0, 140.5, str(new))
    schedule.save(tmp_path / "again.json")
    assert nuptial.load(tmp_path / "again.json").cost(range(8)) == 140.5


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json"])
@pytest.mark.filterwarnings("error", "ignore:.*'late_by', 'penalty' are not used")
def test_a_saved_schedule_loads_as_its_jobs_in_running_order(release, suffix):
    if suffix == "xlsx":
        pytest.importorskip("python_calamine")
    jobs, order = nuptial.load(release / f"schedule.{suffix}"), [4, 6, 0, 5, 2, 3, 1, 7]
    assert (list(jobs.names), jobs.due_date) == ([NAMES[job] for job in order], 12)
    columns = [jobs.processing, jobs.earliness, jobs.tardiness]
    assert np.array_equal(columns, np.array([TIMES, EARLINESS, TARDINESS])[:, order])
    assert jobs.cost(range(8)) == 140.5


def test_an_algorithm_pickled_in_mid_run_goes_on(release):
    algorithm = unpickled(release, "algorithm")
    spent, best = algorithm.evaluator.n_eval, algorithm.opt[0].F[0]
    assert (algorithm.queens, algorithm.n_gen) == (2, 3)
    algorithm.next()
    assert algorithm.evaluator.n_eval > spent and algorithm.opt[0].F[0] <= best
    result = algorithm.run()
    assert algorithm.n_gen == 6 and PROBLEMS["smwet"]().cost(result.X) == result.F[0] <= best


if __name__ == "__main__":
    write_samples(SAMPLES / f"release-{nuptial.__version__}")
