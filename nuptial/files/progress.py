"""Shows progress on standard error or in a notebook."""

import shutil
import sys
import time
from contextlib import ExitStack
from datetime import timedelta
from typing import Any

_REFRESH_SECONDS = 0.2  # between updates of a line
_LONGEST_GAP_SECONDS = 60  # between the lines of a log; the gaps double until they reach it


class ProgressDisplay(ExitStack):
    """Updates one line where it can. A log gets a line now and then, after `quiet_seconds`."""

    def __init__(self, quiet_seconds: float = 10) -> None:
        super().__init__()
        self._cell = _notebook_output()
        self.live = self._cell is not None or sys.stderr.isatty()
        self._next = 0.0 if self._cell else 1.0 if self.live else quiet_seconds
        self._began, self._width = time.monotonic(), 0
        self.callback(self._erase)

    def count(self, done: int, total: int, what: str) -> None:
        """Show that `done` of `total` are finished; `what` names them, as in "runs"."""
        seconds = time.monotonic() - self._began
        if self.is_due(seconds) or self.live and done in (0, total):
            left = timedelta(seconds=round(seconds * (total - done) / max(done, 1)))
            estimate = f", about {left} left" if 0 < done < total else ""
            self.show(f"{done:,} of {total:,} {what}{estimate}", stays=done == total)

    def is_due(self, seconds: float) -> bool:
        """Return whether to show a line, `seconds` after the start. If so, schedule the next."""
        if due := seconds >= self._next:
            gap = _REFRESH_SECONDS if self.live else min(seconds, _LONGEST_GAP_SECONDS)
            self._next = seconds + gap
        return due

    def show(self, line: str, stays: bool = False) -> None:
        """Show `line`. On a terminal the next one replaces it, unless it `stays`."""
        if self._cell:
            return self._cell.update({"text/plain": line}, raw=True)
        end, shown, self._width = "\n", self._width, 0
        if self.live and not stays:  # a line that wraps could not be replaced
            line = f"{line} (Ctrl-C stops)"[: shutil.get_terminal_size().columns - 1]
            end, self._width = "\r", len(line)
        print(line.ljust(shown), end=end, file=sys.stderr, flush=True)

    def _erase(self) -> None:
        if self._width:  # two more, for a "^C"
            print(" " * (self._width + 2), end="\r", file=sys.stderr, flush=True)


def is_watched() -> bool:
    """Return whether standard error is a terminal or a notebook."""
    return _in_notebook() or bool(sys.stderr and sys.stderr.isatty())


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(ipython and hasattr(ipython.get_ipython(), "kernel"))


def _notebook_output() -> Any:
    """Return a new output of the current cell, which can be updated; None outside a notebook."""
    if _in_notebook():
        return sys.modules["IPython"].display.display(
            {"text/plain": "starting"}, raw=True, display_id=True
        )
    return None
