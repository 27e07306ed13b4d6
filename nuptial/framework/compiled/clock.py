"""A clock that stands still while Numba compiles or loads a kernel."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event


class _Pauses:
    """Of all threads, since a run's threads keep one time."""

    depth = 0
    since = 0.0
    total = 0.0


class _Listener(event.Listener):
    def on_start(self, _: Any) -> None:
        if _pauses.depth == 0:
            _pauses.since = time.perf_counter()
        _pauses.depth += 1

    def on_end(self, _: Any) -> None:
        _pauses.depth -= 1
        if _pauses.depth == 0:
            _pauses.total += time.perf_counter() - _pauses.since


_pauses = _Pauses()
event.register("numba:compiler_lock", _Listener())


def now() -> float:
    """Seconds since an arbitrary moment, less the time spent compiling."""
    return (_pauses.since if _pauses.depth else time.perf_counter()) - _pauses.total


class _FirstCompilation(event.Listener):
    def __init__(self, action: Callable[[], object]) -> None:
        self.actions = [action]

    def on_start(self, _: Any) -> None:
        if self.actions:
            self.actions.pop()()

    def on_end(self, _: Any) -> None:
        pass


def on_first_compilation(action: Callable[[], object]) -> AbstractContextManager[Any]:
    """A block that calls `action` once if a kernel is not in the cache and must be compiled."""
    return event.install_listener("numba:compile", _FirstCompilation(action))
