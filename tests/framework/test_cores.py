"""Broods side by side: one answer on any number of cores, under every way to end a run."""

import gc
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem
from nuptial.algorithms import MBO
from nuptial.encodings import Reals

WEIGHTS = np.random.default_rng(0).integers(1, 99, (25, 25))


def length(x):
    total = 0
    for k in range(len(x)):
        total += WEIGHTS[x[k - 1], x[k]]
    return total


PROBLEMS = {
    "priced": lambda: nuptial.load("bf-n200-k1-h0.4"),
    "compiled": lambda: FunctionProblem(COMPILED, 25),
    "plain": lambda: FunctionProblem(length, 25),
    "constrained": lambda: FunctionProblem(length, 25, violation=lambda x: max(0, x[0] - x[1])),
    "reals": lambda: FunctionProblem(lambda x: np.cos(x * x).sum(), encoding=Reals(5, 0, 9)),
}
COMPILED = nuptial.kernel(length)


@pytest.fixture(autouse=True)
def always_threads(monkeypatch):
    monkeypatch.setattr("nuptial.framework.parallel.teams.BRIEF_SECONDS", 0)


def outcome(result):
    spent = result.evaluations, result.iterations, result.stopped_by, result.workers
    return result.solution.tolist(), result.trace[:, ::2].tolist(), spent, result.learned


@pytest.mark.parametrize("algorithm", ["mbo", "mbo-auto"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_cores_do_not_change_the_answer(name, algorithm):
    limit = 400_003 if name in ("priced", "compiled") else 12_007
    one, two, five = (
        nuptial.solve(PROBLEMS[name](), algorithm, seed=1, max_evaluations=limit, cores=cores)
        for cores in (1, 2, 5)
    )
    assert outcome(one) == outcome(two) == outcome(five)
    assert one.evaluations == limit


@pytest.mark.skipif(sys.platform != "linux", reason="needs forks")
def test_a_fork_leaves_its_parents_garbage_alone(tmp_path):
    """Freeing an earlier run's pool there waits for a lock that nobody is left to release."""
    parent = os.getpid()

    class Garbage:
        def __del__(self):
            (tmp_path / str(os.getpid())).touch()

    def cost(x, collected=set()):  # noqa: B006
        if os.getpid() not in {parent, *collected}:
            collected.add(os.getpid())
            gc.collect()
        return length(x)

    garbage = Garbage()
    garbage.cycle = garbage
    gc.collect()  # makes it old, so that it outlasts the run's start
    del garbage
    nuptial.solve(FunctionProblem(cost, 25), seed=1, max_evaluations=2000, cores=2)
    assert gc.isenabled()
    gc.collect()
    assert [file.name for file in tmp_path.iterdir()] == [str(parent)]


@pytest.mark.parametrize("name", ["compiled", "plain"])
def test_nor_do_they_when_a_target_ends_the_run(name):
    one, five = (
        nuptial.solve(PROBLEMS[name](), "mbo", seed=1, target=330, cores=cores) for cores in (1, 5)
    )
    assert outcome(one) == outcome(five) and one.stopped_by == "target"


def test_plain_costs_run_in_other_processes_and_keep_the_limit(tmp_path, processes_at_once):
    def logged(x):
        with open(tmp_path / str(os.getpid()), "a") as file:
            file.write(".")
        return length(x)

    nuptial.solve(FunctionProblem(logged, 25), "mbo", seed=1, max_evaluations=3000, cores=3)
    calls = [file.stat().st_size for file in tmp_path.iterdir()]
    samples = 0 if sys.platform == "linux" else 1 + 3  # they check the problem's pickle
    assert sum(calls) <= 3000 + samples and len(calls) >= 3


@nuptial.kernel
def spin(search, flags, mine):
    """Returns only once the other thread is in here too, which a held lock would prevent."""
    flags[mine] = 1
    for _ in range(10**9):
        if flags.sum() == 2 or search.random() < 0:
            return True
    return False


def test_compiled_workers_hold_no_lock():
    flags, met, turns = np.zeros(2, np.int64), [], iter(range(2))
    nuptial.solve(
        PROBLEMS["compiled"](), MBO(workers=[lambda s: spin(s, flags + 1, 0) and None], flights=0)
    )

    def worker(search):
        met.append((spin(search, flags, next(turns)), threading.get_ident()))

    worker.side_by_side = True
    nuptial.solve(PROBLEMS["compiled"](), MBO(queens=2, workers=[worker], flights=0), cores=2)
    assert [found for found, _ in met] == [True, True] and met[0][1] != met[1][1]


def test_no_thread_outlives_its_run():
    before, during = set(threading.enumerate()), set()
    options = {"max_iterations": 2, "callback": lambda _: during.update(threading.enumerate())}
    nuptial.solve(PROBLEMS["compiled"](), "mbo", cores=3, **options)
    assert len(during - before) == 2 and set(threading.enumerate()) <= before


def endless(search):
    while True:
        search.price(search.random_move())


endless.side_by_side = True


@pytest.mark.parametrize("name", ["compiled", "plain"])
@pytest.mark.parametrize("cores", [1, 2])
def test_callbacks_time_and_ctrl_c_reach_broods_that_never_end(name, cores):
    problem, algorithm = PROBLEMS[name](), MBO(workers=[endless])
    watched = nuptial.solve(problem, algorithm, cores=cores, callback=lambda p: p.evaluations > 99)
    assert watched.stopped_by == "callback"
    assert nuptial.solve(problem, algorithm, cores=cores, time_limit=0.1).stopped_by == "time"
    with pytest.raises(ZeroDivisionError):
        nuptial.solve(problem, algorithm, cores=cores, callback=lambda _: 1 / 0)
    press = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    press.start()
    result = nuptial.solve(problem, algorithm, cores=cores)
    press.join()
    assert (result.stopped_by, result.cost) == ("interrupt", length(result.solution))


def test_an_error_in_another_process_arrives_with_the_best_so_far():
    def fragile(x):
        return 1 / int(length(x) > 700) * length(x)

    with pytest.raises(ZeroDivisionError) as caught:
        nuptial.solve(FunctionProblem(fragile, 25), "mbo", seed=1, cores=2)
    assert 700 < caught.value.result.cost == length(caught.value.result.solution) < 900


def test_a_process_that_dies_is_reported(processes_at_once):
    parent = os.getpid()
    problem = FunctionProblem(lambda x: 0, 5)

    def worker(search):
        assert os.getpid() != parent
        os._exit(1)

    worker.side_by_side = True
    with pytest.raises(nuptial.ComponentError, match="a process died"):
        nuptial.solve(problem, MBO(workers=[worker]), cores=2)


def test_a_script_needs_no_main_guard():
    script = (
        "import nuptial as n; print(n.solve(n.FunctionProblem(lambda x: x[0], 5), cores=2).cost)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "0.0\n"


@pytest.mark.parametrize("name", ["compiled", "plain"])
def test_a_checkpoint_resumes_on_other_cores(name, tmp_path):
    algorithm, problem = MBO(broods=2, workers="hill-climbing"), PROBLEMS[name]()
    saved = {"seed": 1, "checkpoint": tmp_path / "run.json"}
    nuptial.solve(problem, algorithm, max_iterations=1, cores=3, **saved)
    resumed = nuptial.solve(problem, algorithm, max_iterations=3, cores=2, **saved)
    assert outcome(resumed) == outcome(nuptial.solve(problem, algorithm, seed=1, max_iterations=3))


def counting(search):
    search.memory["calls"] = search.learned["calls"] = search.memory.get("calls", 0) + 1


counting.side_by_side = True


class Merging(nuptial.Component):
    def __call__(self, search):
        search.memory["mine"] = 1

    def merge_memory(self, search, copies):
        search.learned["calls"] = search.learned.get("calls", 0) + sum(c["mine"] for c in copies)


@pytest.mark.parametrize("worker", [counting, Merging()])
@pytest.mark.parametrize("cores", [1, 3])
def test_no_call_is_lost_to_a_workers_memory_nor_by_a_checkpoint(worker, cores, tmp_path):
    options = {"seed": 1, "cores": cores, "checkpoint": tmp_path / "run.json"}
    for flights in (1, 2):
        result = nuptial.solve(
            PROBLEMS["plain"](), MBO(workers=worker), max_iterations=flights, **options
        )
    assert [tally.calls for tally in result.workers.values()] == [result.learned["calls"]] == [84]


@pytest.mark.parametrize("name", ["compiled", "plain"])
def test_a_worker_that_did_not_ask_sees_the_whole_run(name):
    seen = []

    def sampling(search, count, population):
        search.mark = "set"
        return [search.space.random(search.rng) for _ in range(count)]

    def worker(search):
        limit = search.evaluations + search.remaining()[0]
        seen.append((search.tally(worker).calls, limit, search.mark))

    algorithm = MBO(sampling=sampling, workers=[worker])
    with pytest.warns(UserWarning, match="side_by_side = True"):
        nuptial.solve(PROBLEMS[name](), algorithm, max_evaluations=900, cores=2)
    assert len(seen) > 50 and seen == [(calls, 900, "set") for calls in range(len(seen))]


def test_a_worker_choice_that_did_not_ask_sees_what_workers_did():
    def least_spent(search, tallies):
        assert all(tally.evaluations > 0 for tally in tallies if tally.calls)
        return min(range(2), key=lambda k: tallies[k].evaluations)

    algorithm = MBO(workers=["hill-climbing"] * 2, worker_choice=least_spent, flights=1)
    result = nuptial.solve(PROBLEMS["compiled"](), algorithm, seed=1)
    assert [tally.calls for tally in result.workers.values()] == [22, 22]


def test_cores_that_cannot_help_say_so():
    with pytest.warns(UserWarning, match="cores=2 cannot help: 'sa' ran no workers"):
        nuptial.solve(PROBLEMS["plain"](), "sa", max_evaluations=50, cores=2)
    with pytest.raises(nuptial.InputError, match="cores is 0"):
        nuptial.solve(PROBLEMS["plain"](), cores=0)
