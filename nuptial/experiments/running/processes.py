"""Worker processes, one for each thread that hands out runs, here or on a Dask worker.

A run has a process to itself while it lasts. So a crash has one culprit and takes no other run
with it, which a shared process pool cannot promise.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence

from nuptial.experiments.running.tasks import Failure, Outcome, Task

BATCH_SECONDS = 0.2
ATTEMPTS_TO_START = 3

# A fresh interpreter that never imports the user's script, which so needs no main guard. The
# pipes move aside first, so that nothing that prints or reads can garble them.
_START = """
import os, sys
sys.path[:] = sys.argv[1:]
pipes = open(os.dup(0), "rb"), open(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
from nuptial.experiments.running.child import serve
serve(*pipes)
"""
# One core for each run, and the same order of sets in every process.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}


class _Process:
    def __init__(self) -> None:
        self.popen = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ENVIRONMENT, **os.environ},
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        self.problem = b""

    def run(self, task: Task) -> tuple[Outcome, bool]:
        """The task's outcome, and whether the process lived to begin it."""
        requests, replies, begun = self.popen.stdin, self.popen.stdout, False
        assert requests and replies
        sent = task._replace(problem=b"") if task.problem == self.problem else task
        self.problem = task.problem
        try:
            requests.write(pickle.dumps(sent))
            requests.flush()
            begun = pickle.load(replies) is None
            return pickle.load(replies), begun
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            # An interpreter closes its pipes before it exits, and its status says why.
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.popen.wait(5)
            self.end()
            how = _cause(self.popen.returncode)
            return Failure(f"its process {'died' if begun else 'did not start'} ({how})"), begun

    def end(self) -> None:
        if sys.platform != "win32" and self.popen.returncode is None:
            with contextlib.suppress(OSError):  # with whatever a user's code has started
                os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.kill()
        self.popen.wait()
        for pipe in filter(None, (self.popen.stdin, self.popen.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()


def _cause(status: int) -> str:
    with contextlib.suppress(ValueError):
        return signal.Signals(-status).name
    return f"exit status {status}"


_lock = threading.Lock()
_processes: dict[tuple[str, int], _Process] = {}
_ended: set[str] = set()


def run_batch(owner: str, tasks: Sequence[Task]) -> list[Outcome]:
    """The outcomes of the first tasks: at least one, and more while they prove tiny."""
    outcomes, deadline = [], time.monotonic() + BATCH_SECONDS
    for task in tasks:
        for _ in range(ATTEMPTS_TO_START):
            outcome, begun = _process(owner).run(task)
            if begun:
                break
        outcomes.append(outcome)
        if time.monotonic() > deadline:
            break
    return outcomes


def end_processes(owner: str) -> None:
    """Kill a pool's processes, and let it start no more."""
    with _lock:
        _ended.add(owner)
        for key in [key for key in _processes if key[0] == owner]:
            _processes.pop(key).end()


def _process(owner: str) -> _Process:
    key = owner, threading.get_ident()
    with _lock:
        if owner in _ended:
            raise RuntimeError("the experiment is over")
        if key not in _processes or _processes[key].popen.returncode is not None:
            # This thread's dead processes, those of abandoned pools included.
            for other in [each for each in _processes if each[1] == key[1]]:
                if _processes[other].popen.poll() is not None:
                    _processes.pop(other).end()
            _processes[key] = _Process()
        return _processes[key]
