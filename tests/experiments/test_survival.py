"""Real processes, killed midway: the command, a second one beside it, and Dask's workers."""

import contextlib
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import nuptial
from nuptial import InputError
from nuptial.experiments import Plan, read_runs, report, run

needs_signals = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
# Past its ALLOWED runs a process hangs, so that a kill is sure to find the plan unfinished.
COMPONENTS = """
import os, time
import nuptial

@nuptial.kernel
def step(search):
    move = search.random_move()
    if search.price(move) < search.cost:
        search.apply(move)

class Gate(nuptial.Component):
    pause: float = nuptial.parameter(0.01)

    def __call__(self, search):
        os.environ["CALLS"] = calls = os.environ.get("CALLS", "") + "."
        time.sleep(300 if len(calls) > int(os.environ.get("ALLOWED", 9999)) else self.pause)
        for _ in range(50):
            step(search)

nuptial.register("worker", "gate")(Gate)
"""
PLAN = """
imports = ["gate.py"]
instances = ["bf-n30-k{1..3}-h0.4"]
algorithms = [{ name = "mbo", queens = 1, workers = ["gate"] }]
seeds = "1..20"
max_iterations = 0
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The plan's file, the plan, and the costs of its runs, made here without the runner."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "gate.py").write_text(COMPONENTS)
    (folder / "plan.toml").write_text(PLAN)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", sys.path.copy())
        patch.setenv("CALLS", "")
        plan = Plan.read(folder / "plan.toml")
        costs = [
            nuptial.solve(problem, plan.algorithms["mbo"], seed=seed, max_iterations=0).cost
            for problem in plan.instances.values()
            for seed in plan.seeds
        ]
    assert len(set(costs)) > 30
    return folder / "plan.toml", plan, costs


@pytest.fixture
def start():
    started = []

    def start(*arguments, allowed=9999, **pipes):
        environment = {**os.environ, "ALLOWED": str(allowed)}
        command = [sys.executable, "-m", *map(str, arguments)]
        started.append(psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL, **pipes))
        return started[-1]

    yield start
    for process in started:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def stored(out):
    try:
        return [(record.cost, record.seconds) for record in read_runs(out)]
    except InputError:
        return []


def is_dead(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def assert_whole(out, costs):
    assert [cost for cost, _ in stored(out)] == costs
    assert len((out / "runs.csv").read_text().splitlines()) == len(costs) + 1
    with contextlib.closing(sqlite3.connect(out / "runs.sqlite")) as store:
        assert store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        counts = "SELECT (SELECT count(*) FROM runs), (SELECT count(*) FROM failures)"
        assert store.execute(counts).fetchall() == [(len(costs), 0)]


@needs_signals
def test_killed_interrupted_and_finished_by_two_at_once(study, start, tmp_path):
    file, _, costs = study
    command = "nuptial", "run", file, "--out", tmp_path, "--jobs", 1
    kept = []
    for more, allowed, how in [
        (1, 8, signal.SIGKILL),
        (6, 6, signal.SIGKILL),
        (3, 3, signal.SIGINT),
    ]:
        process, enough = start(*command, allowed=allowed), len(kept) + more
        wait_until(lambda enough=enough: len(stored(tmp_path)) >= enough)
        [worker] = process.children()
        process.send_signal(how)
        assert process.wait() == (130 if how == signal.SIGINT else -how)
        wait_until(lambda worker=worker: is_dead(worker))
        assert stored(tmp_path)[: len(kept)] == kept
        kept = stored(tmp_path)
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == len(kept) + 1 < len(costs)
    assert [process.wait() for process in [start(*command), start(*command)]] == [0, 0]
    assert stored(tmp_path)[: len(kept)] == kept
    assert_whole(tmp_path, costs)


SPAWNER = """
import os, pathlib, subprocess, sys, time
import nuptial

@nuptial.register("worker", "spawner")
def spawner(search):
    helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
    pathlib.Path(__file__).with_name(f"{helper.pid}.pid").touch()
    time.sleep(300)
"""


@pytest.mark.parametrize(
    ("victim", "how"), [("command", "terminate"), ("command", "kill"), ("worker", "kill")]
)
def test_a_plug_ins_subprocess_ends_with_its_run(start, tmp_path, victim, how):
    (tmp_path / "spawner.py").write_text(SPAWNER)
    plan = PLAN.replace("gate", "spawner").replace("1..20", "1..1").replace("{1..3}", "1")
    (tmp_path / "plan.toml").write_text(plan)
    command = start("nuptial", "run", tmp_path / "plan.toml", "--out", tmp_path, "--jobs", 1)
    wait_until(lambda: list(tmp_path.glob("*.pid")))
    [helper] = [psutil.Process(int(file.stem)) for file in tmp_path.glob("*.pid")]
    getattr(command if victim == "command" else helper.parent(), how)()
    wait_until(lambda: is_dead(helper))


@needs_signals
def test_a_million_seeds_on_many_instances_start_stop_and_are_reported(start, tmp_path):
    file = tmp_path / "plan.toml"
    file.write_text(
        'instances = ["bf-n10-k{1..1000}-h0.4"]\nalgorithms = ["mbo"]\n'
        'seeds = "1..1000000"\nmax_evaluations = 1'
    )
    command = start("nuptial", "run", file, "--out", tmp_path, "--jobs", 1)
    wait_until(lambda: stored(tmp_path))
    command.send_signal(signal.SIGINT)
    assert command.wait() == 130
    done = len((tmp_path / "runs.csv").read_text().splitlines()) - 1
    assert f"{10**9 - done:,} missing" in " ".join(str(report(tmp_path)).split())


def test_a_killed_scheduler_gives_no_traceback(study, start, tmp_path):
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    flags = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0".split()
    scheduler = start("dask", "scheduler", "--port", port, *flags)
    flags = "--out", tmp_path, "--scheduler", f"tcp://127.0.0.1:{port}"
    command = start("nuptial", "run", study[0], *flags, stderr=subprocess.PIPE, text=True)
    assert "Waiting for a worker" in command.stderr.readline()
    scheduler.kill()
    rest = command.communicate()[1]
    assert command.returncode == 2 and "lost the Dask scheduler" in rest and "Traceback" not in rest


def loopback_cluster():
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=0,
        protocol="tcp://",
        host="127.0.0.1",
        processes=False,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def test_a_lost_scheduler_gives_a_message(study, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(
        "nuptial.experiments.running.cluster.CONNECT_SECONDS", 2
    )  # also to reconnect
    with loopback_cluster() as cluster, ThreadPoolExecutor() as threads:
        running = threads.submit(run, study[1], tmp_path, scheduler=cluster.scheduler_address)
        wait_until(lambda: cluster.scheduler.tasks or running.done())
        cluster.close()
        with pytest.raises(InputError, match="lost the Dask scheduler"):
            running.result()
    assert "Waiting for a worker" in capsys.readouterr().err


def test_dask_with_a_worker_killed_midway(study, start, tmp_path):
    """The workers cannot import gate.py: its folder is not on their path."""
    _, plan, costs = study
    with loopback_cluster() as cluster:
        address = cluster.scheduler_address
        flags = "--nthreads 1 --no-nanny --no-dashboard --host 127.0.0.1".split()
        command = "dask", "worker", address, *flags, "--dashboard-address", "127.0.0.1:0"
        doomed, survivor = start(*command, allowed=4), start(*command)
        cluster.wait_for_workers(2)

        def kill_when_stuck():
            wait_until(lambda: len(stored(tmp_path)) >= 20 and doomed.children())
            [worker] = doomed.children()
            doomed.kill()
            wait_until(lambda: is_dead(worker))

        with ThreadPoolExecutor() as threads:
            killer = threads.submit(kill_when_stuck)
            assert run(plan, tmp_path, scheduler=address) == (60, 0, 0)
            killer.result()
        assert survivor.children() == []
    assert_whole(tmp_path, costs)
