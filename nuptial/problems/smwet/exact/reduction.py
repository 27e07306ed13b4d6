"""The small problem that is left when the settled jobs are folded into the others' costs."""

import math
from typing import NamedTuple

import numpy as np

from nuptial.problems.smwet.exact.jobs import EARLY, NO_JOB, TARDY
from nuptial.problems.smwet.exact.tangent import Tangent


class Core(NamedTuple):
    """The unsettled jobs, in floats for the kernels. Two-row arrays are indexed by side."""

    times: np.ndarray
    weights: np.ndarray
    joining: np.ndarray  # what each job adds to the settled jobs of a side
    orders: np.ndarray
    settled_weights: np.ndarray
    room: float  # the time that the settled early jobs leave before the due date


class Reduction:
    """A core, and the way back from it to exact schedules and bounds.

    Args:
        tangent: What is settled.
        most: If given, keep only so many jobs, the least settled, and hold the others where they
            are in the best schedule. Such a core can give better schedules, but no bound.

    Attributes:
        sides: As in the tangent, for the core's jobs; so too `straddles` and `rates`.
        cutoff: The most that the core may cost in a schedule that beats the best one.
    """

    def __init__(self, tangent: Tangent, most: int | None = None) -> None:
        self.jobs, self.check, self._complete = tangent.jobs, tangent.check, most is None
        self.check()
        kept, self._all_sides = tangent.unsettled(), tangent.sides.copy()
        if most is not None:
            ranked = np.flatnonzero(kept)[np.argsort(tangent.regrets[kept], kind="stable")]
            kept[ranked[most:]], self._all_sides = False, self.jobs.best_sides()
        self._kept = np.flatnonzero(kept)
        self.sides, self.straddles = tangent.sides[kept], tangent.straddles[kept]
        self.rates = tangent.rates[kept]
        self.core, self._settled_cost = self._core(kept)
        self._set_cutoff()

    def offer(self, sides: np.ndarray, straddler: int) -> None:
        """Price a schedule of the core exactly, and keep it if it is the best yet."""
        self._all_sides[self._kept] = sides
        self.jobs.offer(self._all_sides, NO_JOB if straddler == NO_JOB else self._kept[straddler])
        self._set_cutoff()

    def raise_bound(self, bound: float) -> None:
        """Record that the core costs at least `bound` in every schedule that beats the best."""
        if self._complete and bound > self.cutoff:
            self.jobs.raise_bound(self.jobs.cost)
        elif self._complete and bound > 0:
            self.jobs.raise_bound(self._settled_cost + math.ceil(bound))

    def _set_cutoff(self) -> None:
        exact = self.jobs.cost - self._settled_cost - 1
        self.cutoff = float(exact) if float(exact) >= exact else math.nextafter(exact, math.inf)

    def _core(self, unsettled: np.ndarray) -> tuple[Core, int]:
        """Return the core, and the cost of the settled jobs among themselves."""
        jobs, place = self.jobs, np.cumsum(unsettled) - 1
        settled = np.stack([(self._all_sides == side) & ~unsettled for side in (EARLY, TARDY)])
        sums = [jobs.joining_costs(side, settled[side], self.check) for side in (EARLY, TARDY)]
        joining, costs = zip(*sums, strict=True)
        core = Core(
            jobs.times[unsettled].astype(float),
            np.ascontiguousarray(jobs.weights[:, unsettled], float),
            np.array([row[unsettled] for row in joining], float),
            np.array([place[order[unsettled[order]]] for order in jobs.orders]),
            (jobs.weights * settled).sum(axis=1).astype(float),
            float(jobs.due_date - jobs.times[settled[EARLY]].sum()),
        )
        return core, sum(costs)
