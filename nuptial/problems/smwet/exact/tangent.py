"""Fixes the side of most jobs at once, in exact integers, by a tangent to the cost.

The tangent is taken at the best schedule. A job whose side is fixed is called settled.
"""

from collections.abc import Callable

import numpy as np

from nuptial.problems.smwet.exact.jobs import EARLY, FREE, TARDY, Jobs


class Tangent:
    """What holds in every schedule that beats the best one, found in O(n log n).

    The cost is a convex quadratic in the early/tardy bits, so it lies above its tangent.
    Making one raises `jobs.bound`.

    Attributes:
        sides: The side that each job takes unless it straddles the due date, or FREE.
        straddles: Whether each job may straddle the due date.
        rates: First multipliers: midway between a job's joining costs, per unit of its time.
        regrets: Roughly how firmly each job holds its side in the best schedule.
    """

    def __init__(self, jobs: Jobs, check: Callable[[], object]) -> None:
        self.jobs, self.check = jobs, check
        times, early = jobs.times, jobs.best_sides() == EARLY
        if_early, early_cost = jobs.joining_costs(EARLY, early, check)
        if_tardy, tardy_cost = jobs.joining_costs(TARDY, ~early, check)
        # Slopes and bounds are doubled, to stay whole.
        curvature = times * jobs.weights.sum(axis=0)
        slopes = 2 * (if_early - if_tardy) + np.where(early, curvature, -curvature)
        price = self._price_of_room(slopes)
        reduced = slopes + price * times
        bound = 2 * (early_cost + tardy_cost) - int(slopes[early].sum()) - price * jobs.due_date
        bound += int(np.minimum(reduced, 0).sum())
        jobs.raise_bound((bound + 1) // 2)
        check()
        forced = (bound + 1 + np.maximum(np.stack([reduced, -reduced]), 0)) // 2
        self.sides = np.full(len(times), FREE, np.int8)
        for side in (EARLY, TARDY):
            self.sides[forced[side] >= jobs.cost] = 1 - side
        self.straddles = self._straddlers(forced)
        check()
        self.rates = (if_early + if_tardy).astype(float) / (2 * times.astype(float))
        self.regrets = np.where(early, -1, 1) * reduced.astype(float) / times.astype(float)

    def unsettled(self) -> np.ndarray:
        """Return whether each job is still open to a choice."""
        return (self.sides == FREE) | self.straddles

    def _price_of_room(self, slopes: np.ndarray) -> int:
        """Return the gain per unit of time of the first job that no longer fits.

        Any price gives a valid bound.
        """
        self.check()
        times = self.jobs.times.astype(float)
        gains = -slopes.astype(float) / times
        order = np.argsort(-gains, kind="stable")
        misfit = np.searchsorted(np.cumsum(times[order]), self.jobs.due_date, "right")
        return max(0, round(gains[order[misfit]])) if misfit < len(order) else 0

    def _straddlers(self, forced: np.ndarray) -> np.ndarray:
        """Return which jobs may straddle, given a bound for each job on each side."""
        jobs, ends = self.jobs, []
        for side in (EARLY, TARDY):
            # Next to the due date, a job delays even those that should be ahead of it.
            members, weights = self.sides == side, jobs.weights[side]
            delay = jobs.times * (weights[members].sum() - weights * members + side * weights)
            ends.append(forced[side] + delay - jobs.joining_costs(side, members, self.check)[0])
        cheap = straddling_bound(ends[EARLY], ends[TARDY], jobs.times) < jobs.cost
        return cheap & (jobs.times > 1) & (0 < jobs.due_date < jobs.times.sum())


def straddling_bound(early: np.ndarray, tardy: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Mix the bounds for last early and first tardy: a unit of time or more is on the dearer side.

    Both must come from the same multipliers.
    """
    return np.minimum(early, tardy) + abs(early - tardy) // times
