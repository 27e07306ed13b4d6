"""Running a plan on local processes: results, reuse and failures."""

import csv
import os
import signal
import sqlite3
from pathlib import Path

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem, InputError
from nuptial.algorithms import MBO
from nuptial.experiments import Plan, read_runs, run
from nuptial.experiments.running.processes import _processes, end_processes, run_batch
from nuptial.experiments.running.runner import PackedPlan
from nuptial.experiments.running.tasks import Success, Task
from nuptial.files.writing import from_csv_text


def exported(out):
    with open(out / "runs.csv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_runs_equal_solve_and_only_what_is_missing_is_done(tmp_path):
    ones = FunctionProblem(lambda x: x.sum(), 12, "binary", maximize=True, name="-ones")
    instances, algorithms = ["bf-n20-k1-h0.4", ones], {"=1+1": "mbo", '<b>50%_&",\n': MBO(queens=2)}
    plan = Plan(instances, algorithms, [2, 1], max_evaluations=500)
    assert run(plan, tmp_path, jobs=2) == (8, 0, 0)
    records = list(read_runs(tmp_path))
    keys = [(i, a, seed) for i in plan.instances for a in algorithms for seed in (2, 1)]
    assert [(r.instance, r.algorithm, r.seed) for r in records] == keys
    for record, row in zip(records, exported(tmp_path), strict=True):
        problem, algorithm = plan.instances[record.instance], algorithms[record.algorithm]
        result = nuptial.solve(problem, algorithm, seed=record.seed, max_evaluations=500)
        assert record.cost == float(row["cost"]) == result.cost
        assert np.array_equal(record.solution, result.solution)
        assert np.array_equal(record.trace[:, [0, 2]], result.trace[:, [0, 2]])
        assert (record.maximize, record.error) == (problem is ones, None)
        assert from_csv_text(row["algorithm"]) == record.algorithm
        assert row["algorithm"][0] != "=" and row["instance"][0] != "-"
    assert records[2].configuration["queens"] == 2
    assert records[0].versions["numpy"] == np.__version__

    changed = {"renamed": "mbo", "twin": MBO(), "three": MBO(queens=3)}
    assert run(Plan(instances, changed, [1], max_evaluations=500), tmp_path, jobs=1) == (2, 4, 0)
    assert [record.algorithm for record in read_runs(tmp_path)] == [*changed] * 2
    assert run(plan, tmp_path) == (0, 8, 0)
    assert [r.seconds for r in read_runs(tmp_path)] == [r.seconds for r in records]


def test_a_failure_is_recorded_harms_no_other_run_and_is_retried(tmp_path):
    mended = str(tmp_path / "mended")

    def failing(action):
        def worker(search):
            print("noise on standard output")
            if search.size == 10 and not os.path.exists(mended):
                action()

        return MBO(workers=[worker])

    def interrupt():
        raise KeyboardInterrupt

    crash = "exit status 11" if os.name == "nt" else "SIGSEGV"
    causes = {
        "ZeroDivisionError": lambda: 1 / 0,
        "interrupted": interrupt,
        "exit status 0": lambda: os._exit(0),
        crash: lambda: os.kill(os.getpid(), signal.SIGSEGV),
    }
    algorithms = {cause: failing(action) for cause, action in causes.items()}
    plan = Plan(["bf-n{10,11}-k1-h0.4"], algorithms, max_iterations=1)
    with pytest.warns(UserWarning, match="on bf-n10-k1-h0.4 with seed 1 failed") as shown:
        assert run(plan, tmp_path, jobs=2) == (4, 0, 4)
    assert len(shown) == 4
    records, rows = list(read_runs(tmp_path)), exported(tmp_path)
    assert all(record.algorithm in record.error for record in records[:4])
    assert all(row["cost"] == "" and row["algorithm"] in row["error"] for row in rows[:4])
    assert [record.error for record in records[4:]] == [None] * 4

    Path(mended).touch()
    assert run(plan, tmp_path, jobs=1) == (4, 4, 0)
    assert [record.error for record in read_runs(tmp_path)] == [None] * 8


def test_a_process_killed_between_runs_fails_neither():
    work = PackedPlan(Plan(["bf-n10-k1-h0.4"], ["mbo"], max_evaluations=9))
    [(_, problem)], [(_, algorithm)] = work.problems.values(), work.algorithms.values()
    task = Task(1, 1, 1, problem, algorithm, work.plan.budgets["mbo"])
    try:
        [first] = run_batch("between", [task] * 5)  # starting up is slow, so the batch is cut
        [process] = [each for key, each in _processes.items() if key[0] == "between"]
        process._handle.kill()
        [second] = run_batch("between", [task])
    finally:
        end_processes("between")
    assert isinstance(second, Success) and second.cost == first.cost


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (None, "damaged or no store"),
        ("CREATE TABLE accounts (x)", "not a store of Nuptial's"),
        ("CREATE TABLE t (x); PRAGMA application_id=1316319348; PRAGMA user_version=4", "upgrade"),
    ],
)
def test_a_strange_store_is_refused_and_left_alone(tmp_path, statement, message):
    file = tmp_path / "runs.sqlite"
    if statement:
        sqlite3.connect(file).executescript(statement).connection.close()
    else:
        file.write_text("someone's notes\n" * 20)
    before = file.read_bytes()
    with pytest.raises(InputError, match=message):
        run(Plan(["bf-n10-k1-h0.4"], ["mbo"]), tmp_path)
    assert file.read_bytes() == before


def test_a_folder_without_a_store(tmp_path):
    with pytest.raises(InputError, match="holds no runs.sqlite"):
        list(read_runs(tmp_path))
    assert not list(tmp_path.iterdir())
