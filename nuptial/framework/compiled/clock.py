"""A clock that stands still while Numba compiles or loads a kernel."""

import functools
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

# Keeps other threads from compiling. Taken like this, it does not stop the clock.
COMPILER_LOCK = vars(global_compiler_lock)["_lock"]  # private to Numba, not to Nuptial


class _Pauses:
    """The compiling of one thread, and of those that help it with a run."""

    depth = 0
    since = 0.0
    total = 0.0


class _Thread(threading.local):
    def __init__(self) -> None:
        self.pauses = _Pauses()


class _Listener(event.Listener):
    def on_start(self, _: event.Event) -> None:
        pauses = _thread.pauses
        if pauses.depth == 0:
            pauses.since = time.perf_counter()
        pauses.depth += 1

    def on_end(self, _: event.Event) -> None:
        pauses = _thread.pauses
        pauses.depth -= 1
        if pauses.depth == 0:
            pauses.total += time.perf_counter() - pauses.since


_thread = _Thread()
event.register("numba:compiler_lock", _Listener())


def now() -> float:
    """Return the seconds since an arbitrary moment, without the time spent compiling."""
    pauses = _thread.pauses
    return (pauses.since if pauses.depth else time.perf_counter()) - pauses.total


def shared_clock() -> Callable[[], None]:
    """Return a function that another thread calls to share this thread's clock."""
    return functools.partial(setattr, _thread, "pauses", _thread.pauses)


class _FirstCompilation(event.Listener):
    def __init__(self, action: Callable[[], object]) -> None:
        self.actions = [action]

    def on_start(self, _: event.Event) -> None:
        if self.actions:
            self.actions.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


def on_first_compilation(action: Callable[[], object]) -> AbstractContextManager[Any]:
    """Return a context that calls `action` once if a kernel must be compiled, not just loaded."""
    return event.install_listener("numba:compile", _FirstCompilation(action))
