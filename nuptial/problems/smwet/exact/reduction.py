"""Settling most jobs at once, in exact integers, so that only a small core is searched."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nuptial.problems.smwet.exact.jobs import EARLY, FREE, NO_JOB, TARDY, Jobs


class Core(NamedTuple):
    """The unsettled jobs, in floats for the kernels. Two-row arrays are indexed by side."""

    times: np.ndarray
    weights: np.ndarray
    joining: np.ndarray  # what each job adds to the settled jobs of a side
    orders: np.ndarray
    settled_weights: np.ndarray
    room: float  # the time that the settled early jobs leave before the due date


class Reduction:
    """What the cost's tangent at the best schedule says of every cheaper one, in O(n log n).

    The cost is a convex quadratic in the early/tardy bits, so it lies above its tangent.

    Attributes:
        core: The jobs that it leaves open. The arrays below are indexed as in the core.
        sides: The side that each job takes unless it straddles the due date, or FREE.
        straddles: Whether each job may straddle the due date.
        rates: First multipliers: midway between a job's joining costs, per unit of its time.
        cutoff: The most that the core may cost in a schedule that beats the best one.
    """

    def __init__(self, jobs: Jobs, check: Callable[[], object]) -> None:
        self.jobs, self.check = jobs, check
        forced, rates = self._tangent()
        sides = np.full(len(jobs.times), FREE, np.int8)
        for side in (EARLY, TARDY):
            sides[forced[side] >= jobs.cost] = 1 - side
        straddles = self._straddlers(forced, sides)
        unsettled = (sides == FREE) | straddles
        self._all_sides, self._kept = sides, np.flatnonzero(unsettled)
        self.sides, self.straddles = sides[unsettled], straddles[unsettled]
        self.rates = rates[unsettled]
        self.core, self._settled_cost = self._core(unsettled)
        self._set_cutoff()

    def offer(self, sides: np.ndarray, straddler: int) -> None:
        """Price a schedule of the core exactly, and keep it if it is the best yet."""
        self._all_sides[self._kept] = sides
        self.jobs.offer(self._all_sides, NO_JOB if straddler == NO_JOB else self._kept[straddler])
        self._set_cutoff()

    def raise_bound(self, bound: float) -> None:
        """Record that the core costs at least `bound` in every schedule that beats the best."""
        self.jobs.raise_bound(self._settled_cost + math.ceil(max(bound, 0)))

    def _set_cutoff(self) -> None:
        exact = self.jobs.cost - self._settled_cost - 1
        self.cutoff = float(exact) if float(exact) >= exact else math.nextafter(exact, math.inf)

    def _tangent(self) -> tuple[np.ndarray, np.ndarray]:
        """A bound for each job on each side, and the rates. Values are doubled to stay whole."""
        jobs, times = self.jobs, self.jobs.times
        early = jobs.best_sides() == EARLY
        if_early, early_cost = self._joining(EARLY, early)
        if_tardy, tardy_cost = self._joining(TARDY, ~early)
        curvature = times * jobs.weights.sum(axis=0)
        slopes = 2 * (if_early - if_tardy) + np.where(early, curvature, -curvature)
        price = self._price_of_room(slopes)
        reduced = slopes + price * times
        bound = 2 * (early_cost + tardy_cost) - int(slopes[early].sum()) - price * jobs.due_date
        bound += int(np.minimum(reduced, 0).sum())
        jobs.raise_bound((bound + 1) // 2)
        self.check()
        forced = (bound + 1 + np.maximum(np.stack([reduced, -reduced]), 0)) // 2
        return forced, (if_early + if_tardy).astype(float) / (2 * times.astype(float))

    def _price_of_room(self, slopes: np.ndarray) -> int:
        """The gain per unit of time of the first job that no longer fits; any price is valid."""
        self.check()
        times = self.jobs.times.astype(float)
        gains = -slopes.astype(float) / times
        order = np.argsort(-gains, kind="stable")
        misfit = np.searchsorted(np.cumsum(times[order]), self.jobs.due_date, "right")
        return max(0, round(gains[order[misfit]])) if misfit < len(order) else 0

    def _straddlers(self, forced: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """Which jobs may straddle: that costs a mixture of being last early and first tardy."""
        jobs, ends = self.jobs, []
        for side in (EARLY, TARDY):
            # Next to the due date, a job delays even those that should be ahead of it.
            members, weights = sides == side, jobs.weights[side]
            delay = jobs.times * (weights[members].sum() - weights * members + side * weights)
            ends.append(forced[side] + delay - self._joining(side, members)[0])
        cheap = straddling_bound(ends[EARLY], ends[TARDY], jobs.times) < jobs.cost
        return cheap & (jobs.times > 1) & (0 < jobs.due_date < jobs.times.sum())

    def _core(self, unsettled: np.ndarray) -> tuple[Core, int]:
        """The core, and the cost of the settled jobs among themselves."""
        jobs, place = self.jobs, np.cumsum(unsettled) - 1
        settled = np.stack([(self._all_sides == side) & ~unsettled for side in (EARLY, TARDY)])
        joining, costs = zip(*(self._joining(*pair) for pair in enumerate(settled)), strict=True)
        core = Core(
            jobs.times[unsettled].astype(float),
            np.ascontiguousarray(jobs.weights[:, unsettled], float),
            np.array([row[unsettled] for row in joining], float),
            np.array([place[order[unsettled[order]]] for order in jobs.orders]),
            (jobs.weights * settled).sum(axis=1).astype(float),
            float(jobs.due_date - jobs.times[settled[EARLY]].sum()),
        )
        return core, sum(costs)

    def _joining(self, side: int, members: np.ndarray) -> tuple[np.ndarray, int]:
        self.check()
        return self.jobs.joining_costs(side, members)


def straddling_bound(early: np.ndarray, tardy: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Mix the bounds for last early and first tardy: a unit of time or more is on the dearer side.

    Both must come from the same multipliers.
    """
    return np.minimum(early, tardy) + abs(early - tardy) // times
