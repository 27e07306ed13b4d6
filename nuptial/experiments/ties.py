"""Tells which costs of one instance differ only by rounding."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
ROUNDING_ERROR = 1e-12  # relative; a sum of some thousand floats may be off by this much
# The most absolute tolerance, so that one huge cost, such as a penalty, makes no others tie.
MAX_ABSOLUTE = 1e-6
LARGEST_EXACT = 2.0**50  # whole costs below this are exact as floats, so they tie only if equal


class Tolerance(NamedTuple):
    """Two costs are equal if they differ by at most `relative` times their size, or `absolute`."""

    relative: float
    absolute: float

    @classmethod
    def of(cls, costs: ArrayLike, largest: float = 0.0) -> "Tolerance":
        """Return the tolerance for an instance's finite `costs` and the `largest` one met."""
        costs = np.asarray(costs, float)
        sizes = np.abs(costs)
        if (costs == costs.round()).all() and (sizes < LARGEST_EXACT).all():
            return cls(0.0, 0.0)
        # What is left of a sum that should be 0 is as large as the noise of its terms. The
        # other costs tell their size; where all are around 0, it is taken for 1.
        around_zero = costs.min() <= 0 <= costs.max()
        scale = max(float(sizes.max()), largest, float(around_zero))
        return cls(ROUNDING_ERROR, min(ROUNDING_ERROR * scale, MAX_ABSOLUTE))

    def at(self, cost: float) -> float:
        """Return the largest difference from `cost` that still counts as a tie."""
        return max(self.relative * abs(cost), self.absolute)

    def tied(self, costs: Sequence[float] | Floats) -> Floats:
        """Return `costs` with one value for all that tie, and with 0 for those that tie with 0."""
        tied = np.where(np.abs(costs) <= self.absolute, 0.0, costs)
        least = -math.inf
        for place in np.argsort(tied):
            if math.isinf(least) or tied[place] - least > self.at(least):
                least = tied[place]
            tied[place] = least
        return tied
