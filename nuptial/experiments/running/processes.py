"""Worker processes, one for each thread that hands out runs, here or on a Dask worker.

A run has a process to itself while it lasts. So a crash has one culprit and takes no other run
with it, which a shared process pool cannot promise.
"""

import pickle
import threading
import time
from collections.abc import Sequence

from nuptial.experiments.running.child import Server
from nuptial.experiments.running.tasks import Failure, Outcome, Task
from nuptial.processes.process import Died, Interpreter

BATCH_SECONDS = 0.2  # brief runs are sent together for about so long, which hides Dask's overhead
ATTEMPTS_TO_START = 3  # an idle process may end just as it is sent a run


class _Process(Interpreter):
    """A process that is not sent the same problem twice in a row."""

    problem = b""

    def run(self, task: Task) -> tuple[Outcome, bool]:
        """Return the task's outcome, and whether the process lived to begin it."""
        sent = task._replace(problem=b"") if task.problem == self.problem else task
        self.problem = task.problem
        try:
            return self.ask(sent), True
        except Died as death:
            fate = "died" if death.begun else "did not start"
            return Failure(f"its process {fate} ({death})"), death.begun


_lock = threading.Lock()
_processes: dict[tuple[str, int], _Process] = {}
_ended: set[str] = set()


def run_batch(owner: str, tasks: Sequence[Task]) -> list[Outcome]:
    """Return the outcomes of the first tasks: at least one, and more while they prove tiny."""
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
            _processes.pop(key).kill()


def _process(owner: str) -> _Process:
    key = owner, threading.get_ident()
    with _lock:
        if owner in _ended:
            raise RuntimeError("the experiment is over")
        if key not in _processes or not _processes[key].is_alive():
            # This thread's dead processes, those of abandoned pools included.
            for other in [each for each in _processes if each[1] == key[1]]:
                if not _processes[other].is_alive():
                    _processes.pop(other).kill()
            _processes[key] = _Process(pickle.dumps(Server()))
        return _processes[key]
