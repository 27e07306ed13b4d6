"""The state of a long search, in a notebook or on standard error."""

import math
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Self

from nuptial.framework.compiled.clock import on_first_compilation
from nuptial.framework.result import Progress, Result

QUIET_SECONDS = 1.0  # of a log
COMPILING = "compiling; this takes some seconds, and only the first time"


class ProgressLine:
    """A callback and context manager: one line that updates where it can, and a few in a log."""

    def __init__(
        self, time_limit: float | None, callback: Callable[[Progress], object] | None = None
    ) -> None:
        self._limit = f" of {time_limit:g}" if time_limit else ""
        self._callback = callback
        self._cell = _notebook_output()
        self._live = self._cell is not None or sys.stderr.isatty()
        self._next = 0.0 if self._cell else QUIET_SECONDS
        self._width = 0

    def __call__(self, progress: Progress) -> object:
        if progress.seconds >= self._next:
            self._next = progress.seconds + (0.2 if self._live else min(progress.seconds, 60))
            state = _state(progress.cost, progress.evaluations)
            self._show(f"{progress.seconds:.0f}{self._limit} s: {state}")
        return self._callback and self._callback(progress)

    def conclude(self, result: Result) -> None:
        """Leave a line that stays."""
        state = _state(result.cost if result.feasible else math.inf, result.evaluations)
        self._show(f"{result.seconds:.3g} s: {state}; stopped by {result.stopped_by}", stays=True)

    def _show(self, line: str, stays: bool = False) -> None:
        if self._cell:
            self._cell.update({"text/plain": line}, raw=True)
        elif self._live and not stays:
            line = f"{line} (Ctrl-C stops)".ljust(self._width)
            self._width = len(line)
            print(line, end="\r", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)

    def __enter__(self) -> Self:
        self._watching = ExitStack()
        if self._live:
            self._watching.enter_context(on_first_compilation(lambda: self._show(COMPILING, True)))
        return self

    def __exit__(self, *_: object) -> None:
        self._watching.close()
        if self._width:
            print(" " * (self._width + 2), end="\r", file=sys.stderr, flush=True)


def _state(cost: float, evaluations: int) -> str:
    best = "nothing feasible" if math.isinf(cost) else f"best {cost:,.12g}"
    return f"{best} after {evaluations:,} evaluations"


def _notebook_output() -> Any:
    """A new output of the current cell, which can be updated; None outside a notebook."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return ipython.display.display({"text/plain": "starting"}, raw=True, display_id=True)
    return None
