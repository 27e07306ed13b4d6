"""Computes the Lagrangian bound in short calls of its kernels, within a memory limit."""

import math

import numpy as np

from nuptial.problems.smwet.exact import ascent, dual, hulls
from nuptial.problems.smwet.exact.jobs import FREE
from nuptial.problems.smwet.exact.reduction import Reduction
from nuptial.problems.smwet.exact.residual import Residual
from nuptial.problems.smwet.exact.tangent import straddling_bound

# The subgradient steps at each visit to a node. Chosen by hand.
_STEPS = 6
# A point of a hull is three floats.
_POINT_BYTES = 24


class TablesTooLarge(Exception):
    """The tables would pass the memory limit."""


class Relaxation:
    """The Lagrangian bound of a core's nodes.

    Attributes:
        mean: The share of each job that each side took in the last few steps.
    """

    def __init__(self, known: Reduction, memory: float) -> None:
        size = len(known.sides)
        self.known, self.most_points = known, int(min(memory, 2**62) // _POINT_BYTES)
        self.points = np.empty((0, 3))
        self.starts = np.zeros(4 * size + 5, np.int64)
        self.slopes = np.zeros(2)
        self.shares, self.mean = np.zeros((2, size)), np.zeros((2, size))
        self.found = np.zeros(size, np.int8)

    def ascend(self, rest: Residual, sides: np.ndarray, rates: np.ndarray) -> tuple[float, float]:
        """Improve `rates` in place for a few steps; return the first bound and the best.

        Good schedules met on the way are offered.
        """
        known, trial, step_size, first, best = self.known, rates.copy(), 0.7, 0.0, -math.inf
        for step in range(_STEPS):
            near_ties = self._outwards(rest, trial)
            bound = sum(dual.value(rest, trial, self.slopes, self.points, self.starts, near_ties))
            first = first if step else bound
            if bound > best:
                best, rates[:], step_size = bound, trial, min(2.0, 1.4 * step_size)
            else:
                step_size /= 2
            if ascent.round_off(rest, self.shares, known.cutoff + 0.5, self.found):
                known.offer(np.where(sides == FREE, self.found, sides), rest.straddler)
            if best > known.cutoff:
                break
            rise, blend = step_size * (known.cutoff + 1 - best), 0.7 if step else 1.0
            ascent.subgradient_step(rest, self.shares, blend, rise, self.mean, rates, trial)
        return first, best

    def forced(
        self, rest: Residual, rates: np.ndarray, straddles: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return bounds for each item on each side, and as the straddler if it `straddles`."""
        count = rest.orders.shape[1]
        near_ties = self._outwards(rest, rates)
        near_ties += self._sweep(rest, rates, 2 * (count + 1), 4)
        tables = self.slopes, self.points, self.starts
        base, _ = dual.value(rest, rates, *tables, near_ties)
        forced, leading = np.full((2, *self.shares.shape), base)
        step = 0
        while step < count:
            self.known.check()
            step = hulls.force(rest, rates, *tables, step, straddles, forced, leading)
        return forced, straddling_bound(leading[0], leading[1], self.known.core.times)

    def _outwards(self, rest: Residual, rates: np.ndarray) -> int:
        near_ties = self._sweep(rest, rates, 0, 2)
        dual.split_time(rest, self.points, self.starts, self.slopes, self.shares)
        return near_ties

    def _sweep(self, rest: Residual, rates: np.ndarray, row: int, sections: int) -> int:
        near_ties = 0
        while row < sections * (rest.orders.shape[1] + 1):
            self.known.check()
            row, more = hulls.sweep(
                rest, rates, self.slopes, self.points, self.starts, row, sections
            )
            near_ties += more
            if row == hulls.FULL:
                self._grow()
                row = 0
        return near_ties

    def _grow(self) -> None:
        if len(self.points) >= self.most_points:
            raise TablesTooLarge
        length = min(max(2**16, 8 * len(self.points)), self.most_points)
        del self.points  # never hold both
        self.points = np.empty((length, 3))
