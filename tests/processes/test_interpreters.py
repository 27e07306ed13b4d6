"""New interpreters in place of forks, as on Windows and macOS."""

import importlib
import os
import sys
import threading
import time

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem
from nuptial.algorithms import MBO

MODULE = "WEIGHTS = None\ndef cost(x): return float(x @ WEIGHTS)"


@pytest.fixture(autouse=True)
def no_forks(monkeypatch, processes_at_once):
    monkeypatch.setattr("nuptial.processes.process.CAN_FORK", False)


def outcome(problem, cores, algorithm="mbo"):
    result = nuptial.solve(problem, algorithm, seed=1, max_evaluations=3000, cores=cores)
    return result.solution.tolist(), result.trace[:, ::2].tolist(), result.workers, result.learned


@pytest.mark.filterwarnings("error")
def test_they_take_over_in_mid_flight_and_give_the_answer_of_one_core(tmp_path, monkeypatch):
    (tmp_path / "set_later.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "set_later", module := importlib.import_module("set_later"))
    module.WEIGHTS, parent, calls = np.arange(12) % 5, os.getpid(), []

    def cost(x):
        calls.append(None)
        (tmp_path / f"{os.getpid()}.pid").touch()
        if os.getpid() != parent:  # neither may finish the flight before the other has started
            deadline = time.monotonic() + 120
            while len([*tmp_path.glob("*.pid")]) < 3 and time.monotonic() < deadline:
                time.sleep(0.01)
        return module.cost(x)

    brief = "nuptial.framework.parallel.process_team.ProcessTeam._can_do_without"
    monkeypatch.setattr(brief, lambda _: len(calls) < 500)
    problem = FunctionProblem(cost, 12, violation=lambda x: max(0, x[0] - x[1]))
    assert outcome(problem, 2) == outcome(problem, 1)
    assert len([*tmp_path.glob("*.pid")]) == 3


@pytest.mark.parametrize(("seconds", "starts"), [(None, False), (1000, False), (9000, True)])
def test_only_a_long_run_starts_them(monkeypatch, recwarn, seconds, starts):
    monkeypatch.setattr("nuptial.framework.parallel.process_team.START_SECONDS", 1000)
    problem = FunctionProblem(holding(threading.Lock()), 12)
    nuptial.solve(problem, "mbo", max_evaluations=99, time_limit=seconds, cores=2)
    assert any("cannot be sent" in str(each.message) for each in recwarn) == starts


class Broken:
    def __reduce__(self):
        return int, ("no number",)


def holding(value):
    return lambda x: float(x[0] + bool(value))


class Forgetful:
    scale = 1

    def __call__(self, x):
        return float(self.scale * (1 + x[0]))

    def __getstate__(self):
        return {}


def forgetful():
    cost = Forgetful()
    cost.scale = 2
    return cost


@pytest.mark.parametrize(
    ("cost", "why"),
    [
        (holding(threading.Lock()), "cannot be sent to another process .*lock"),
        (holding(Broken()), "could not take the problem .*no number"),
        (forgetful(), "a solution of cost .* costs .* there"),
    ],
)
def test_a_problem_that_does_not_survive_pickling_keeps_to_one_core(cost, why, capfd):
    problem = FunctionProblem(cost, 12)
    with pytest.warns(UserWarning, match=why):
        assert outcome(problem, 2) == outcome(problem, 1)
    assert "Traceback" not in capfd.readouterr().err


def test_an_error_arrives_whole():
    class Refusal(Exception):
        def __init__(self, code):
            super().__init__(f"code {code}")
            self.code, self.lock = code, threading.Lock()

    def worker(search):
        raise Refusal(3)

    worker.side_by_side = True
    with pytest.raises(Refusal, match="code 3") as caught:
        outcome(FunctionProblem(lambda x: x[0], 12), 2, MBO(workers=[worker]))
    assert caught.value.code == 3 and caught.value.lock and caught.value.result.evaluations
    assert caught.traceback[-1].name == "worker" and caught.value.__context__ is None
