"""A resumed run does not call a costly function again for what it has been given."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem

from nuptial import FunctionProblem, solve
from nuptial.framework import memo
from nuptial.framework.running import checkpoint

WEIGHTS = np.random.default_rng(1).random(30)
pytestmark = pytest.mark.filterwarnings("error")


class Failure(Exception):
    pass


class Theirs(ElementwiseProblem):
    def __init__(self, cost):
        # Whole numbers, since the surrogate for so many reals takes long to fit.
        super().__init__(n_var=30, n_ieq_constr=1, xl=0, xu=9, vtype=int)
        self.cost = cost

    def _evaluate(self, x, out):
        out["F"], out["G"] = self.cost(x), 0.1 - x[0]


KINDS = {
    "plain": lambda cost: FunctionProblem(cost, 30),
    "batch": lambda cost: FunctionProblem(lambda rows: [*map(cost, rows)], 30, batch=True),
    "pymoo": Theirs,
}


def outcome(result):
    return result.cost, result.solution.tolist(), result.evaluations


@pytest.fixture
def run(tmp_path):
    """Returns a run's result, or None if its cost has failed, and the calls that it made."""

    def run(algorithm=None, kind="plain", lasts=np.inf, scale=1.0, file="run.json", **options):
        # Out of a fingerprint's sight, as the state of an outside program would be.
        state[:] = [], lasts, scale
        options = {"seed": 1, "max_evaluations": 500, **options}
        try:
            path = file and tmp_path / file
            return solve(KINDS[kind](cost), algorithm, checkpoint=path, **options), len(state[0])
        except Failure:
            return None, len(state[0])

    def cost(x):
        calls, lasts, scale = sys.outside_state
        if len(calls) >= lasts:
            raise Failure
        calls.append(x)
        return scale * WEIGHTS @ x

    sys.outside_state = state = []
    yield run
    del sys.outside_state


@pytest.mark.parametrize("lasts", [3, 270])
@pytest.mark.parametrize("algorithm", [None, "ga", "mbo", "sa"])
@pytest.mark.parametrize("kind", KINDS)
def test_resuming_makes_one_call_more_than_an_unbroken_run(run, kind, algorithm, lasts):
    unbroken, needed = run(algorithm, kind, file=None)
    _, before = run(algorithm, kind, lasts)
    resumed, after = run(algorithm, kind)
    in_flight = 0 if kind == "plain" else 40  # of the batch that failed
    assert outcome(resumed) == outcome(unbroken) and before + after <= needed + 1 + in_flight
    again, calls = run(algorithm, kind)
    assert outcome(again) == outcome(unbroken) and calls == 1


def test_an_extended_run_pays_only_for_what_is_new(run):
    warm = {"warm_start": [np.arange(30), np.arange(30)[::-1]]}
    run("ga", **warm)
    extended, calls = run("ga", max_evaluations=600, **warm)
    assert calls <= 101
    assert outcome(extended) == outcome(run("ga", file=None, max_evaluations=600, **warm)[0])


def test_a_run_without_a_seed_or_a_snapshot_resumes(run):
    run("ga", lasts=30, seed=None)
    result, calls = run("ga", seed=None)
    assert calls <= 471 and outcome(result) == outcome(run("ga", file=None, seed=result.seed)[0])


@pytest.mark.parametrize("change", [{"scale": 2.0}, {"seed": 2}])
def test_another_run_starts_afresh_where_there_is_no_snapshot(run, change):
    run("ga", lasts=30)
    (result, calls), (fresh, needed) = run("ga", **change), run("ga", file=None, **change)
    assert outcome(result) == outcome(fresh) and calls >= needed


def test_the_journal_of_another_run_is_not_used(run, tmp_path):
    run("ga", scale=2.0, file="other.json")
    run("ga", lasts=100)
    (tmp_path / "other.json.calls").replace(tmp_path / "run.json.calls")
    assert outcome(run("ga")[0]) == outcome(run("ga", file=None)[0])
    (tmp_path / "run.json").unlink()
    assert outcome(run("ga", scale=2.0)[0]) == outcome(run("ga", scale=2.0, file=None)[0])


def test_a_line_that_was_cut_off_or_damaged_is_asked_for_again(run, tmp_path):
    unbroken, _ = run("ga")
    *lines, damaged, cut = (journal := tmp_path / "run.json.calls").read_bytes().split(b"\n")
    journal.write_bytes(
        b"\n".join([*lines, damaged.replace(b'", ', b'", -')[:-1] + b"0]", cut[:-4]])
    )
    for expected in 3, 1:
        result, calls = run("ga")
        assert (outcome(result), calls) == (outcome(unbroken), expected)


def test_later_calls_are_noted_only_if_they_are_slow(tmp_path, monkeypatch):
    clock = [0.0]

    def cost(x):
        clock[0] += seconds
        return WEIGHTS @ x

    monkeypatch.setattr(memo, "perf_counter", lambda: clock[0])
    for seconds, lines in (1e-5, memo.FIRST_CALLS), (1e-2, 3000):
        file = tmp_path / f"{seconds}.json"
        solve(FunctionProblem(cost, 30), "ga", seed=1, max_evaluations=3000, checkpoint=file)
        assert (tmp_path / f"{seconds}.json.calls").read_text().count("\n") == lines


def test_a_long_journal_keeps_its_latest_calls(run, tmp_path, monkeypatch):
    monkeypatch.setattr(memo, "JOURNAL_BYTES", 8000)
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(checkpoint, "SAVING_SHARE", np.inf)
    run("ga")
    assert (tmp_path / "run.json.calls").stat().st_size <= 12_000 and run("ga")[1] == 1


SCRIPT = """
import concurrent.futures, json, os, sys, time
import numpy as np, nuptial

def cost(x):
    with open("calls", "a") as file:
        file.write(".")
    while os.path.getsize("calls") >= 270 and os.path.exists("hold"):
        time.sleep(0.01)
    return np.sin(np.arange(30)) @ x

def run(**options):
    problem = nuptial.FunctionProblem(cost, 30)
    result = nuptial.solve(problem, "mbo", seed=1, max_evaluations=500, **options)
    return [result.cost, result.evaluations, os.path.getsize("calls")]

pool = concurrent.futures.ThreadPoolExecutor(2) if sys.argv[1] == "executor" else None
print(json.dumps([run(cores=2, executor=pool, checkpoint="run.json"), run()]))
"""


@pytest.mark.parametrize("how", ["processes", "executor"])
def test_a_killed_run_repeats_only_the_calls_in_flight(tmp_path, how):
    command, calls = [sys.executable, "-c", SCRIPT, how], tmp_path / "calls"
    (tmp_path / "hold").touch()
    with subprocess.Popen(command, cwd=tmp_path) as process:
        while process.poll() is None and not (calls.exists() and calls.stat().st_size >= 270):
            time.sleep(0.02)
        process.kill()
    (tmp_path / "hold").unlink()
    resumed, unbroken = json.loads(subprocess.check_output(command, cwd=tmp_path))
    needed = unbroken[2] - resumed[2]
    assert resumed[:2] == unbroken[:2] and resumed[2] <= needed + 8
