"""The incumbent, which is the best solution so far, and the trace of its gains."""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import jitable, kernel
from nuptial.framework.compiled.record import Record, Table
from nuptial.framework.engine.moves import Solution, copy_into
from nuptial.framework.result import Individual, ranking_cost

# Rows of a trace lie at least this ratio of evaluations apart, so that 2**62 fit in so many rows.
TRACE_RATIO, TRACE_ROWS = 1.05, 1024


class Best(Record):
    """The best solution of some part of a run."""

    x: Solution
    cost: float
    violation: float
    copy_due: int  # whether `x` has yet to be copied from where the solution is now


class Incumbent(Record):
    """The best solution of the run, and that of the worker's call that is under way.

    A gain copies nothing at first, since the next move is often another gain. The best of the call
    is copied before the current solution gets worse, and that of the run before the next call.
    """

    found: int  # whether there is a best solution at all
    run: Best
    call: Best
    current: Solution  # the same array as `Current.x`

    def set_up(self, current: Solution, constrained: bool) -> None:
        """Start with no best solution."""
        self.current, self._constrained = current, constrained
        for best in self.run, self.call:
            best.x, best.cost = current.copy(), math.inf

    def solution(self, best: Best) -> Solution:
        """Return a copy of the solution of `run` or of `call`."""
        if best is self.run and best.copy_due:
            best = self.call
        return (self.current if best.copy_due else best.x).copy()

    def ranking_cost(self, cost: float, violation: float) -> float:
        """Return the one number that an `Individual` has for a cost and a violation."""
        return ranking_cost(cost, violation) if self._constrained else cost

    def individual(self, best: Best) -> Individual:
        """Return `run` or `call` as components see it."""
        return Individual(self.solution(best), self.ranking_cost(best.cost, best.violation))

    def offer_to_call(self, x: Solution, cost: float, violation: float, tie: bool = False) -> None:
        """Make `x` the best of the call if it is better, or with `tie` if it is as good."""
        call = self.call
        equal = self.ranking_cost(cost, violation) == self.ranking_cost(call.cost, call.violation)
        if tie and equal or beats(cost, violation, call):
            self.run.x, self.run.copy_due = self.solution(self.run), 0
            call.x, call.cost, call.violation, call.copy_due = x, cost, violation, 0

    def save(self, best: Best | None = None) -> dict[str, Any]:
        """Return the best solution of the run, or another `best`, with its cost and violation."""
        best = best or self.run
        return {"x": self.solution(best), "cost": best.cost, "violation": best.violation}

    def restore(self, saved: dict[str, Any] | None) -> None:
        """Make what `save` gave the best of the run and of the call. None is no solution."""
        self.found = saved is not None
        for best in self.run, self.call:
            best.copy_due = 0
            if saved:
                best.x, best.cost, best.violation = saved["x"], saved["cost"], saved["violation"]

    def merge(self, saved: dict[str, Any] | None, gains: list[list[float]]) -> list[list[float]]:
        """Take another search's best if it is better. Return those of its `gains` that are."""
        gains = [row for row in gains if not self.found or beats(row[2], row[3], self.run)]
        if gains:
            self.restore(saved)
        return gains


@jitable
def beats(cost: float, violation: float, best: Best) -> bool:
    """Return whether a solution is better than `best`.

    The lower violation wins, and among feasible solutions the lower cost. An infinite cost forbids
    a solution, which then beats nothing.
    """
    if violation == best.violation == 0:
        return cost < best.cost
    return cost < math.inf and violation < (best.violation if best.cost < math.inf else math.inf)


@kernel
def copy_call(incumbent: Incumbent) -> None:
    """Copy the best of the call if that is due, as the current solution is about to change."""
    if incumbent.call.copy_due:
        copy_into(incumbent.call.x, incumbent.current)
        incumbent.call.copy_due = 0


@kernel
def begin_call(incumbent: Incumbent) -> None:
    """Copy the best of the run if that is due, and forget the best of the last call."""
    copy_call(incumbent)
    if incumbent.run.copy_due:
        copy_into(incumbent.run.x, incumbent.call.x)
        incumbent.run.copy_due = 0
    incumbent.call.cost, incumbent.call.violation = math.inf, 0.0


class Trace(Record):
    """The gains of a run, as rows of evaluations, seconds, cost and violation."""

    rows: Table
    count: int  # of the rows in use
    next_row_at: float  # the evaluations from which a gain starts a new row

    def set_up(self) -> None:
        """Start with no rows."""
        self.rows = np.zeros((TRACE_ROWS, 4))

    def last_gain(self) -> int:
        """Return the evaluations at which the incumbent was found."""
        return int(self.rows[self.count - 1, 0])

    def save(self) -> dict[str, Any]:
        """Return the rows in use."""
        return {"rows": self.rows[: self.count].tolist(), "next_row_at": self.next_row_at}

    def restore(self, saved: dict[str, Any] | None) -> None:
        """Go on from what `save` gave. None is no rows."""
        self.count, self.next_row_at = 0, 0.0
        if saved:
            self.count, self.next_row_at = len(saved["rows"]), saved["next_row_at"]
            self.rows[: self.count] = saved["rows"]

    def merge(self, gains: list[list[float]]) -> None:
        """Add another search's gains, as if they came after our own."""
        for evaluations, seconds, cost, violation in gains:
            add_row(self, evaluations, max(seconds, self.rows[self.count - 1, 1]), cost, violation)


@jitable
def add_row(
    trace: Trace, evaluations: float, seconds: float, cost: float, violation: float
) -> None:
    """Note a gain. It replaces the last row if it comes soon after it, unless that is the first."""
    if evaluations >= trace.next_row_at:
        trace.count = min(trace.count + 1, TRACE_ROWS)
        trace.next_row_at = evaluations * TRACE_RATIO + 1 if trace.count > 1 else 0.0
    row = trace.rows[trace.count - 1]
    row[0], row[1], row[2], row[3] = evaluations, seconds, cost, violation
