"""The archive: the feasible solutions of a search that no other beats on every objective.

All costs here are signed, so that lower is better in each.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import store_numbers
from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, Reals, Record, Solutions, Table
from nuptial.framework.engine.incumbent import Trace, add_row
from nuptial.framework.engine.moves import Solution, copy_into
from nuptial.framework.errors import ComponentError
from nuptial.framework.objectives.declared import Objectives
from nuptial.framework.objectives.spread import mark_spread

FRONT_SIZE = 500  # the archive holds up to twice as many, and is then thinned to this


class InvalidObjectives(ComponentError):
    """A cost or a price is not one number for each objective."""


class Archive(Record):
    """The solutions that none beats, and the weights by which workers see one number.

    Attributes:
        objectives: How many there are; 0 for a problem with a single one, which has no archive.
        values: What the model's cost or price gave last.
        is_new: Whether each row was found here. A subsearch knows only the costs of the rest.
        trace: The gains in the first objective.
    """

    objectives: int
    signs: Reals
    weights: Reals
    values: Reals
    costs: Table
    x: Solutions
    is_new: Integers
    count: int
    last: int  # the row that beat the last solution, and so is the likeliest to beat the next
    trace: Trace

    def set_up(self, objectives: Objectives | None, x: Solution) -> None:
        """Start empty, with equal weights."""
        if objectives:
            self.objectives, self.signs = len(objectives.names), np.array(objectives.signs, float)
            self.weights, self.values = np.ones((2, self.objectives))
            self.costs = np.zeros((2 * FRONT_SIZE, self.objectives))
            self.x = np.zeros((2 * FRONT_SIZE, len(x)), x.dtype)
            self.is_new = np.zeros(2 * FRONT_SIZE, np.int64)
            self.trace.set_up()

    def first(self) -> int:
        """Return the row with the best first objective; among equals the best second, and so on."""
        return int(np.lexsort(self.costs[: self.count].T[::-1])[0])

    def note_gain(self, evaluations: int, seconds: float) -> None:
        """Add a row to the trace if the first objective is better than in its last."""
        rows, best = self.trace.rows, self.costs[: self.count, 0].min(initial=np.inf)
        if best < (rows[self.trace.count - 1, 2] if self.trace.count else np.inf):
            add_row(self.trace, evaluations, seconds, best, 0.0)

    def outline(self) -> tuple[Table, Reals] | None:
        """Return the costs and the weights, which are all that a subsearch needs."""
        return (self.costs[: self.count].copy(), self.weights.copy()) if self.objectives else None

    def begin_from(self, outline: tuple[Table, Reals] | None) -> None:
        """Hold the costs and the weights of another search's archive, and none of its solutions."""
        if outline:
            self.count, self.last, self.weights = len(outline[0]), 0, outline[1]
            self.costs[: self.count], self.is_new[:] = outline[0], 0

    def finds(self) -> tuple[Table, Solutions] | None:
        """Return the costs and the solutions that were found here."""
        if not self.objectives:
            return None
        rows = np.flatnonzero(self.is_new[: self.count])
        return self.costs[rows], self.x[rows]

    def merge(self, finds: tuple[Table, Solutions] | None) -> None:
        """Offer what another search has found."""
        if finds:
            _offer_all(self, *finds)

    def save(self) -> dict[str, Any] | None:
        """Return all that it holds, as plain data."""
        if not self.objectives:
            return None
        held = {"costs": self.costs[: self.count].tolist(), "x": self.x[: self.count].tolist()}
        return held | {"weights": self.weights.tolist(), "trace": self.trace.save()}

    def restore(self, saved: dict[str, Any] | None) -> None:
        """Go on from what `save` gave."""
        if saved:
            self.count, self.weights, self.is_new[:] = len(saved["x"]), saved["weights"], 1
            if self.count:
                self.costs[: self.count], self.x[: self.count] = saved["costs"], saved["x"]
                self.trace.restore(saved["trace"])


@inline_kernel
def weighted_sum(archive: Archive, values: Any) -> float:
    """Keep the `values` that the model gave, with their signs, and return their weighted sum."""
    if not store_numbers(archive.values, values):
        raise InvalidObjectives
    return _signed_sum(archive)


@kernel
def _signed_sum(archive: Archive) -> float:
    total = 0.0
    for k in range(archive.objectives):
        archive.values[k] *= archive.signs[k]
        total += archive.weights[k] * archive.values[k]
    return total


@inline_kernel
def _beats(archive: Archive, row: int, costs: Reals, margin: float) -> bool:
    """Return whether a row is no worse than `costs` in any objective, to a relative `margin`."""
    no_worse, k = True, 0
    while k < archive.objectives:
        no_worse &= archive.costs[row, k] <= costs[k] + margin * abs(costs[k])
        k += 1
    return no_worse


@inline_kernel
def is_beaten_by_last(archive: Archive, costs: Reals, margin: float) -> bool:
    """Return whether the likeliest solution of the archive is no worse in any objective. O(1)."""
    return archive.last < archive.count and _beats(archive, archive.last, costs, margin)


@kernel
def is_beaten(archive: Archive, costs: Reals, margin: float) -> bool:
    """Return whether any solution of the archive is no worse in any objective."""
    if is_beaten_by_last(archive, costs, margin):
        return True
    for row in range(archive.count):
        if _beats(archive, row, costs, margin):
            archive.last = row
            return True
    return False


@kernel
def offer(archive: Archive, x: Solution, costs: Reals) -> None:
    """Keep a feasible solution unless it is beaten, and drop those that it beats."""
    if is_beaten(archive, costs, 0.0):
        return
    for row in range(archive.count - 1, -1, -1):
        beaten = True
        for k in range(archive.objectives):
            beaten &= costs[k] <= archive.costs[row, k]
        if beaten:
            _drop(archive, row)
    row = archive.last = archive.count
    copy_into(archive.costs[row], costs)
    copy_into(archive.x[row], x)
    archive.is_new[row], archive.count = 1, row + 1
    if archive.count == len(archive.costs):
        _thin(archive)


@kernel
def _offer_all(archive: Archive, costs: Table, x: Solutions) -> None:
    for row in range(len(costs)):
        offer(archive, x[row], costs[row])


@kernel
def _drop(archive: Archive, row: int) -> None:
    archive.count -= 1
    copy_into(archive.costs[row], archive.costs[archive.count])
    copy_into(archive.x[row], archive.x[archive.count])
    archive.is_new[row] = archive.is_new[archive.count]


@kernel
def _thin(archive: Archive) -> None:
    kept = np.empty(archive.count, np.int64)
    mark_spread(archive.costs, FRONT_SIZE, kept)
    for row in range(archive.count - 1, -1, -1):
        if not kept[row]:
            _drop(archive, row)
