"""The claims of "Run an experiment"."""

import contextlib
import json
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from nuptial.experiments import read_runs

# A run of this problem ends only if another process has begun one.
MEETING = """
import os, pathlib, time
import nuptial

def cost(x):
    folder, deadline = pathlib.Path({folder!r}), time.monotonic() + 120
    (folder / f"{{os.getpid()}}.pid").touch()
    while len(list(folder.glob("*.pid"))) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return x[0]

nuptial.register("problem", "meeting")(lambda: nuptial.FunctionProblem(cost, 2))
"""


def write_plan(instances, imports, more=""):
    plan = f"instances = {instances}\nimports = {imports}\nmax_evaluations = 50\n{more}\n"
    Path("plan.toml").write_text(plan + '[algorithms]\nsa = "sa"\n')


@pytest.fixture
def two_at_once(tmp_path):
    Path("meeting.py").write_text(MEETING.format(folder=str(tmp_path)))
    write_plan(["meeting"], ["meeting.py"], "seeds = [1, 2]")


def test_the_plan_is_run_tuned_run_again_and_reported(page):
    pytest.importorskip("optuna")
    plan = page.listing("plan.toml").replace("50_000", "300").replace("{20,50}-k{1..5}", "20-k1")
    Path("plan.toml").write_text(plan)
    assert page.command("run plan.toml", "--jobs 1").startswith("9 done")
    assert len(Path("results/runs.csv").read_text().splitlines()) == 10
    assert "on the test instances" in page.command(
        "nuptial tune", "--max-evaluations 300 --trials 2 --runs 1 --jobs 1"
    )
    Path("plan.toml").write_text(plan + page.listing("tuned ="))
    page.command("run plan.toml", "--jobs 1")
    assert [run.algorithm for run in read_runs("results")].count("tuned") == 3
    assert "two-queens" in page.command("nuptial report")
    assert "<img" in Path("results/report/report.html").read_text(encoding="utf-8")


def test_a_plan_uses_every_core(page, two_at_once, monkeypatch):
    monkeypatch.setenv("PYTHON_CPU_COUNT", "2")
    assert page.command("run plan.toml").startswith("2 done")


def test_editing_the_worker_redoes_its_runs_alone(page, capsys, monkeypatch):
    monkeypatch.setenv("PYTHON_CPU_COUNT", "1")
    script = page.listing("experiment.py").replace("20_000", "300")
    script = script.partition("plt.boxplot")[0]
    for source in script, script.replace("range(20)", "range(10)"):
        exec(source, {"__name__": "__main__"})
    first, second = capsys.readouterr().out.splitlines()[::3]
    assert "done=18, reused=0" in first and "done=9, reused=9" in second


def test_a_registered_function_gives_a_plan_two_instances_and_solve_one(page):
    Path("mine.py").write_text(page.listing("def partition"))
    write_plan('[{ source = "partition", size = [20, 50] }]', ["mine.py"])
    page.command("run plan.toml", "--jobs 1")
    assert {run.instance for run in read_runs("results")} == {
        "partition size=20",
        "partition size=50",
    }
    answer = json.loads(page.command("solve partition", "--max-evaluations 50 --cores 1 --json"))
    assert answer["cost"] == abs(
        sum(k * k * (2 * b - 1) for k, b in enumerate(answer["sequence"], 1))
    )
    assert len(answer["sequence"]) == 20


@contextlib.contextmanager
def started(arguments, folder):
    command = [sys.executable, "-m", *arguments]
    process = psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        for each in process, *process.children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait()


def test_a_cluster_listens_on_this_machine_alone_and_each_thread_makes_a_run(page, two_at_once):
    pytest.importorskip("distributed")
    Path("elsewhere").mkdir()  # where the plan's files are not
    free_port, file = ["--port", "0", "--scheduler-file", "at.json"], Path("elsewhere/at.json")
    with started(page.line("dask scheduler") + free_port, "elsewhere") as scheduler:
        while not (file.exists() and file.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        line = [address if each.startswith("tcp:") else each for each in page.line("dask worker")]
        with started(line, "elsewhere") as worker:
            assert page.command("--scheduler", f"--scheduler {address}").startswith("2 done")
            processes = scheduler, worker, *worker.children()
            sockets = [each for process in processes for each in process.net_connections()]
            assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
