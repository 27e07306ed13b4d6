"""Shows the best cost of a search while it runs."""

import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager

from nuptial.files.progress import ProgressDisplay, is_watched
from nuptial.framework.compiled.clock import on_first_compilation
from nuptial.framework.result import Progress, Result

COMPILING = "compiling; this takes some seconds, and only the first time"


class ProgressLine(ProgressDisplay):
    """Shows the progress of a run, as its callback and as a context manager around it."""

    def __init__(
        self, time_limit: float | None, callback: Callable[[Progress], object] | None = None
    ) -> None:
        super().__init__(quiet_seconds=1)
        self._limit = f" of {time_limit:g}" if time_limit else ""
        self._callback = callback

    def __call__(self, progress: Progress) -> object:
        if self.is_due(progress.seconds):
            state = _state(progress.cost, progress.evaluations)
            self.show(f"{progress.seconds:.0f}{self._limit} s: {state}")
        return self._callback and self._callback(progress)

    def __enter__(self) -> "ProgressLine":
        if self.live:
            self.enter_context(on_first_compilation(lambda: self.show(COMPILING, True)))
        return self

    def conclude(self, result: Result) -> None:
        """Leave a line about `result` that stays."""
        state = _state(result.cost if result.feasible else math.inf, result.evaluations)
        self.show(f"{result.seconds:.3g} s: {state}; stopped by {result.stopped_by}", True)


def _state(cost: float, evaluations: int) -> str:
    best = "nothing feasible" if math.isinf(cost) else f"best {cost:,.12g}"
    return f"{best} after {evaluations:,} evaluations"


def compiling_notice() -> AbstractContextManager[object]:
    """Return a context that says once, on a terminal or in a notebook, that a run is compiling."""

    def say() -> None:
        if is_watched():
            print(COMPILING, file=sys.stderr, flush=True)

    return on_first_compilation(say)
