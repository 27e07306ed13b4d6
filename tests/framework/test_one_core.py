"""Problems that several cores cannot share: the run keeps to one, says why, and ends as on one."""

import json
import multiprocessing.pool
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.parallelization.starmap import StarmapParallelization

import nuptial
from nuptial import FunctionProblem

pytestmark = pytest.mark.usefixtures("processes_at_once")
ECHO = [sys.executable, "-uSc", "import sys\nfor line in sys.stdin: print(line, end='')"]


def weighted(x):
    return float(x @ np.arange(len(x)))


def assert_keeps_to_one(problem, why):
    def outcome(cores):
        result = nuptial.solve(problem, "mbo", seed=1, max_evaluations=150, cores=cores)
        return result.solution.tolist(), result.cost, result.evaluations

    with pytest.warns(UserWarning, match=f"kept to one: .*({why})"):
        assert outcome(2) == outcome(1)


class Sphere(ElementwiseProblem):
    def _evaluate(self, x, out):
        out["F"] = x @ x


def test_pymoo_with_a_thread_pool():
    with multiprocessing.pool.ThreadPool(2) as pool:
        runner = StarmapParallelization(pool.starmap)
        problem = Sphere(n_var=4, xl=-1, xu=1, elementwise_runner=runner)
        assert_keeps_to_one(problem, "waits for threads|no attribute 'starmap'")


def polled(future):
    """Waits as joblib does."""
    while not future.done():
        time.sleep(0.002)
    return future.result()


@pytest.mark.parametrize("wait", [lambda future: future.result(), polled])
def test_a_cost_that_waits_for_an_executor(wait, monkeypatch):
    monkeypatch.setattr("nuptial.framework.parallel.process_team.IDLE_SECONDS", 0.3)
    with ThreadPoolExecutor(1) as threads:
        problem = FunctionProblem(lambda x: wait(threads.submit(weighted, x)), 12)
        assert_keeps_to_one(problem, "waits for threads|cannot be sent")


@pytest.mark.skipif(sys.platform != "linux", reason="needs forks")
@pytest.mark.filterwarnings("error")
def test_a_fork_that_waits_for_its_own_program_is_not_deadlocked(monkeypatch):
    callers = {os.getpid()}

    def cost(x):
        if os.getpid() not in callers:
            callers.add(os.getpid())
            subprocess.run(["sleep", "1"])
        return weighted(x)

    monkeypatch.setattr("nuptial.framework.parallel.process_team.IDLE_EVALUATIONS", 0)
    monkeypatch.setattr("nuptial.framework.parallel.process_team.IDLE_SECONDS", 0.5)
    with ThreadPoolExecutor(1) as threads:
        threads.submit(int)
        nuptial.solve(FunctionProblem(cost, 12), "mbo", max_evaluations=150, cores=2)


def test_a_cost_that_talks_to_one_running_program():
    with subprocess.Popen(ECHO, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as echo:

        def cost(x):
            print(weighted(x), file=echo.stdin, flush=True)
            return float(echo.stdout.readline())

        assert_keeps_to_one(FunctionProblem(cost, 12), "holds an open Popen")


NUMBA = """
import json, signal, warnings
import numba, numpy as np, nuptial
from nuptial.algorithms import MBO

signal.signal(signal.SIGTERM, lambda *_: None)

@numba.njit(parallel=True)
def spread(x):
    total = 0.0
    for k in numba.prange(len(x)):
        total += k * x[k]
    return total

@numba.vectorize(["f8(f8)"], target="parallel")
def sine(a):
    return np.sin(a)

def worker(search):
    sine(np.ones(100_000))
    search.price(search.random_move())

worker.side_by_side = True
caller = nuptial.kernel(lambda x: spread(x))
runs = [(spread, "mbo"), (caller, "mbo"), (lambda x: spread(x), "mbo")]
runs += [(lambda x: sine(x * np.arange(12.0)).sum(), "mbo")]
runs += [(nuptial.kernel(lambda x: x[0]), MBO(workers=[worker]))]
limits = {"seed": 1, "max_evaluations": 150}
for cost, algorithm in runs:
    problem = nuptial.FunctionProblem(cost, 12)
    with warnings.catch_warnings(record=True, action="always") as caught:
        ends = [nuptial.solve(problem, algorithm, **limits, cores=n) for n in (2, 1)]
    print(json.dumps([[end.solution.tolist() for end in ends], [str(w.message) for w in caught]]))
"""


@pytest.mark.parametrize("layer", ["workqueue", "omp"])
def test_numbas_own_threads(layer):
    if layer == "omp":
        pytest.importorskip("numba.np.ufunc.omppool", exc_type=ImportError)
    environment = {**os.environ, "NUMBA_THREADING_LAYER": layer, "NUMBA_NUM_THREADS": "2"}
    environment["OMP_WAIT_POLICY"] = "passive"
    out = subprocess.check_output([sys.executable, "-c", NUMBA], env=environment, timeout=600)
    answers, told = zip(*map(json.loads, out.splitlines()), strict=True)
    assert len(answers) == 5 and all(two == one for two, one in answers)
    assert all("'spread' has parallel=True" in text for [text] in told[:3])
    if layer == "omp" and sys.platform == "linux":
        assert "OpenMP" in told[3][0]


POOLED = """
from concurrent.futures import ThreadPoolExecutor
import nuptial
from nuptial.framework.parallel import process_team

process_team.START_SECONDS, threads = 0, ThreadPoolExecutor(1)
cost = lambda x: threads.submit(int, x[0]).result()
nuptial.register("problem", "pooled")(lambda: nuptial.FunctionProblem(cost, 12))
"""


def test_the_command_line_says_why(tmp_path):
    (tmp_path / "pooled.py").write_text(POOLED)
    line = "-m nuptial solve pooled --algorithm mbo --max-evaluations 150 --json --import".split()
    done = subprocess.run(
        [sys.executable, *line, tmp_path / "pooled.py"],
        env={**os.environ, "PYTHON_CPU_COUNT": "2"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert "kept to one: the problem" in " ".join(done.stderr.split())
    assert json.loads(done.stdout)["evaluations"] == 150
