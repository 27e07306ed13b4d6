"""The Python half of budget keeping: clocks, nested limits and the reason for stopping."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from nuptial.framework.budget import UNLIMITED, Budget
from nuptial.framework.compiled.clock import now
from nuptial.framework.compiled.record import Record
from nuptial.framework.engine.ledger import Stop
from nuptial.framework.result import Individual

# Kernels call back this often at first and near a deadline. In between they leave a share of the
# time so far, since each call may hold up another thread.
POLL_SECONDS, POLL_SHARE, LONGEST_POLL = 2e-3, 0.02, 15e-3
# The cap on work between two readings of the clock covers a sudden slow-down.
MOST_TICKS = 32_768
# A long iteration is interrupted this often, to run the user's callback.
HEARTBEAT_SECONDS = 0.25


class Meter:
    """Decides when a search must stop, and tells its kernels by lowering their limit."""

    def __init__(self, budget: Budget, started: float) -> None:
        self.budget = budget
        self.started = started
        self.evaluations = min(budget.max_evaluations or UNLIMITED, UNLIMITED)
        self.deadline = budget.time_limit or math.inf
        self.halted = ""
        self.heartbeat: Callable[[], None] | None = None
        # In a lane: who is told of each look, and the run's horizon.
        self.watch: Callable[[Any], None] | None = None
        self.horizon: float | None = None
        # In a run: its evaluations and a best solution, counting what lanes have not yet reported.
        self.pending: tuple[int, Individual | None] = 0, None
        self.last_beat = 0.0
        self.last_poll = 0.0
        self.interval, self.ticks = POLL_SECONDS, 256

    def seconds(self) -> float:
        return now() - self.started

    def reason(self, search: Record) -> str:
        """Why the search, or the part of it now limited by `within`, is over; "" if it is not."""
        return self._final(search) or ("stalled" if search.evaluations >= search._stall else "")

    def _final(self, search: Record) -> str:
        """The reasons that no gain can undo."""
        if search._found and search._best_cost <= search._target:
            if search._target == -math.inf:
                return "finished"  # nothing beats minus infinity, but nothing was proved
            return "optimal" if search._best_cost <= search._bound else "target"
        if search.evaluations >= self.evaluations:
            return self.halted or "evaluations"
        return self.halted or ("time" if search._seconds >= self.deadline else "")

    def enforce(self, search: Record) -> None:
        """Bring the kernels' limit up to date."""
        search._seconds = self.seconds()
        search._most = 0 if self._final(search) else self.evaluations
        search._limit = min(search._most, search._stall)
        if search._limit > search.evaluations:
            search._refusals = 0

    def glance(self, search: Record) -> None:
        """Look at the clock from Python, where work done says nothing of the time it took."""
        if now() - self.started >= search._seconds + POLL_SECONDS:
            self.look(search)

    def look(self, search: Record) -> None:
        if self.watch:
            self.watch(search)
        self.enforce(search)
        if self.heartbeat and search._found:
            if search._seconds >= self.last_beat + HEARTBEAT_SECONDS:
                self.heartbeat()

    def poll(self, search: Record) -> None:
        """Look at the clock for a kernel, and set how much work passes before its next call."""
        self.look(search)
        pace = min(2.0, self.interval / max(search._seconds - self.last_poll, 1e-9))
        self.last_poll = search._seconds
        search._ticks = self.ticks = min(MOST_TICKS, int(self.ticks * pace) + 1)
        wanted = min(POLL_SHARE * search._seconds, (self.deadline - search._seconds) / 2)
        self.interval = min(max(wanted, POLL_SECONDS), LONGEST_POLL)
        search._quiet = int(0.75e9 * self.interval)  # less, so that ticks paced for it suffice

    def set_deadline(self, search: Record, deadline: float) -> None:
        if deadline < self.deadline:  # the next call was planned for the old one
            search._next_poll = 0
        self.deadline = deadline

    @contextmanager
    def within(
        self, search: Record, evaluations: int | None, seconds: float | None
    ) -> Iterator[None]:
        """Run a block under tighter limits; only the block ends when they are reached."""
        outer = self.evaluations, self.deadline
        if evaluations is not None:
            self.evaluations = min(self.evaluations, search.evaluations + evaluations)
        if seconds is not None:
            self.set_deadline(search, min(self.deadline, self.seconds() + seconds))
        self.enforce(search)
        try:
            yield
        except Stop:
            pass
        finally:
            self.evaluations, self.deadline = outer
            self.enforce(search)
