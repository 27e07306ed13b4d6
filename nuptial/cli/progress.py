"""The state of a long search, on standard error."""

from __future__ import annotations

import math
import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nuptial.framework.result import Progress

QUIET_SECONDS = 1.0


class ProgressLine:
    """A callback and context manager: one line that updates on a terminal, a few in a log."""

    def __init__(self, time_limit: float | None) -> None:
        self._limit = f" of {time_limit:g}" if time_limit else ""
        self._live = sys.stderr.isatty()
        self._next = QUIET_SECONDS
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds < self._next:
            return
        self._next = progress.seconds + (0.2 if self._live else min(progress.seconds, 60))
        best = "nothing feasible" if math.isinf(progress.cost) else f"best {progress.cost:,.12g}"
        spent = f"{progress.evaluations:,} evaluations"
        line = f"{progress.seconds:.0f}{self._limit} s: {best} after {spent}"
        if self._live:
            line = f"{line} (Ctrl-C stops)".ljust(self._width)
            self._width = len(line)
        print(line, end="\r" if self._live else "\n", file=sys.stderr, flush=True)

    def __enter__(self) -> ProgressLine:
        from nuptial.framework.compiled.clock import on_first_compilation

        self._watching = ExitStack()
        if self._live:
            notice = "compiling; this takes some seconds, and only the first time"
            self._watching.enter_context(
                on_first_compilation(lambda: print(notice, file=sys.stderr))
            )
        return self

    def __exit__(self, *_: object) -> None:
        self._watching.close()
        if self._width:
            print(" " * (self._width + 2), end="\r", file=sys.stderr, flush=True)
