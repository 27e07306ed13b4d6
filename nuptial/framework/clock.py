"""A clock that stands still while Numba compiles or loads a kernel."""

import threading
import time
from typing import Any

from numba.core import event


class _Pauses(threading.local):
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
    """Seconds since an arbitrary moment, less the time that this thread spent compiling."""
    return time.perf_counter() - _pauses.total
