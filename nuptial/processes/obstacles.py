"""What keeps a user's code from running in several threads or processes at once."""

import multiprocessing.connection
import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

DEADLOCKED = 75  # the exit status of a fork that waits for a thread which it does not have
WATCH_SECONDS = 0.2  # between two looks at a fork
IDLE_SHARE = 0.03  # of a core; a loop that sleeps and looks again, as joblib's does, uses less


class Unusable(Exception):
    """Several cores cannot do a run's tasks. The message says why."""


def check_shareable(compiled: Iterable[Any], objects: Iterable[object]) -> None:
    """Raise `Unusable` if code that reaches these functions and objects must keep to one core."""
    for each in compiled:
        if each.targetoptions.get("parallel"):
            raise Unusable(f"{each.__name__!r} has parallel=True, and uses the cores itself")
    if channel := next(filter(_carries_replies, objects), None):
        raise Unusable(
            f"the problem holds an open {type(channel).__name__}, and the replies to several "
            "processes would get mixed up in it"
        )


def _carries_replies(value: Any) -> bool:
    if isinstance(value, subprocess.Popen):
        return bool(value.stdout and not value.stdout.closed)
    if isinstance(value, multiprocessing.connection.Connection):
        return value.readable and not value.closed
    return isinstance(value, socket.socket) and value.fileno() >= 0


def threads_are_safe() -> bool:
    """Return False once Numba uses its workqueue, which aborts if two threads enter it."""
    return "numba.np.ufunc.workqueue" not in sys.modules


def exit_if_deadlocked(main: int) -> None:
    """End a fork whose main thread waits for another, while it has none but our own two."""
    earlier = None
    while True:
        time.sleep(WATCH_SECONDS)
        frame = sys._current_frames()[main]
        waits = frame.f_code is threading.Condition.wait.__code__ and threading.active_count() == 3
        if waits and frame is earlier:
            os._exit(DEADLOCKED)
        earlier = frame if waits else None


def has_other_threads() -> bool:
    """Return whether this process has threads that a fork lacks, those of C libraries included."""
    return len([*Path("/proc/self/task").glob("*")]) > 1


class IdleClock:
    """The time for which a process has neither computed nor run a program, as Linux tells it.

    It shows the deadlocks that a fork cannot see itself: in C code, or in a loop that polls.
    """

    def __init__(self, pid: int) -> None:
        self._folder, self._used, self._seconds = Path(f"/proc/{pid}"), 0.0, 0.0

    def tick(self) -> float:
        """Count `WATCH_SECONDS` more, and return the idle seconds so far."""
        try:
            state, *fields = (self._folder / "stat").read_text().rpartition(")")[2].split()
            has_child = any(file.read_text() for file in self._folder.glob("task/*/children"))
        except OSError:
            return 0.0
        used = sum(map(int, fields[10:14])) / os.sysconf("SC_CLK_TCK")  # its children's too
        self._seconds += WATCH_SECONDS
        if has_child or state not in "SR" or used - self._used > IDLE_SHARE * (self._seconds + 1):
            self._used, self._seconds = used, 0.0
        return self._seconds
