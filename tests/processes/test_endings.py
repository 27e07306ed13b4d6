"""Whoever is interrupted or killed, no process is left behind."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import nuptial
from nuptial.algorithms import MBO

needs_forks = pytest.mark.skipif(sys.platform != "linux", reason="needs forks")
# In other processes the cost runs a program, and then waits for it or keeps the interpreter's lock.
SCRIPT = """
import os, pathlib, signal, subprocess, sys, threading, time, _thread
import nuptial
from nuptial.framework.parallel import process_team
from nuptial.processes import process

folder, start, how = pathlib.Path(sys.argv[1]), *sys.argv[2:]
process.CAN_FORK, process_team.START_SECONDS, parent = start == "fork", 0, os.getpid()

def cost(x):
    if os.getpid() != parent:
        program = subprocess.Popen([sys.executable, "-Sc", "import time; time.sleep(600)"])
        for pid in os.getpid(), program.pid:
            (folder / str(pid)).touch()
        sum(range(10**15)) if how == "busy" else program.wait()
    return x[0]

def fork(fork=os.fork if start == "fork" else None):
    if child := fork():
        (folder / str(child)).touch()
        os.kill(parent, signal.SIGKILL)
    return child

if how == "forking":
    os.fork = fork
if how == "interrupt" and os.name == "nt":  # one process cannot send Ctrl-C to another there
    def press():
        while len(os.listdir(folder)) < 4:
            time.sleep(0.05)
        _thread.interrupt_main()
    threading.Thread(target=press).start()
result = nuptial.solve(nuptial.FunctionProblem(cost, 12), "mbo", cores=2)
print(result.stopped_by, result.cost == result.solution[0])
"""


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def living(pids):
    for pid in pids:
        with contextlib.suppress(psutil.NoSuchProcess):
            if (process := psutil.Process(pid)).status() != psutil.STATUS_ZOMBIE:
                yield process


@pytest.mark.parametrize(
    ("start", "how"),
    [
        *(pytest.param("fork", h, marks=needs_forks) for h in ("interrupt", "busy", "forking")),
        ("interpreter", "interrupt"),
        ("interpreter", "waiting"),
    ],
)
def test_one_ctrl_c_or_a_kill_ends_the_processes_and_their_programs(tmp_path, start, how):
    def pids():
        return [int(file.name) for file in tmp_path.iterdir()]

    command = [sys.executable, "-c", SCRIPT, tmp_path, start, how]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as parent:
        try:
            wait_until(lambda: len(pids()) == (1 if how == "forking" else 4))
            if how == "interrupt":
                if os.name != "nt":
                    os.killpg(parent.pid, signal.SIGINT)  # as a terminal does
                assert parent.communicate(timeout=240)[0].split() == [b"interrupt", b"True"]
            parent.kill()
            wait_until(lambda: not any(living(pids())))
        finally:
            for process in [parent, *living(pids())]:
                process.kill()


@needs_forks
@pytest.mark.filterwarnings("error")
def test_a_fork_that_is_killed_between_flights_is_replaced():
    problem = nuptial.FunctionProblem(lambda x: x @ range(12), 12)
    others, killed = set(psutil.Process().children()), []

    class Killer(MBO):
        def step(self, search):
            for victim in [*set(psutil.Process().children()) - others][:1]:
                victim.kill()
                os.waitid(os.P_PID, victim.pid, os.WEXITED | os.WNOWAIT)
                killed.append(victim)
            return super().step(search)

    algorithm = Killer(broods=4, workers="hill-climbing", flights=3)
    one, two = (nuptial.solve(problem, algorithm, seed=1, cores=cores) for cores in (1, 2))
    assert (one.evaluations, one.workers, len(killed)) == (two.evaluations, two.workers, 3)
