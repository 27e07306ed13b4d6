"""Which costs of one instance differ by rounding alone."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
NOISE = 1e-12
# So that one huge cost, such as a penalty, does not make the ordinary ones tie.
MOST_RESIDUE = 1e-6
LARGEST_EXACT = 2.0**50


class Noise(NamedTuple):
    """Costs are equal within `share` of their size, or within `residue`."""

    share: float
    residue: float

    @classmethod
    def of(cls, costs: ArrayLike, largest: float = 0.0) -> "Noise":
        """From an instance's finite `costs`, and the size of the `largest` met on the way."""
        costs = np.asarray(costs, float)
        sizes = np.abs(costs)
        if (costs == costs.round()).all() and (sizes < LARGEST_EXACT).all():
            return cls(0.0, 0.0)
        # What is left of a sum that should be 0 is as large as the noise of its terms. The
        # other costs tell their size; where all are around 0, it is taken for 1.
        around_zero = costs.min() <= 0 <= costs.max()
        scale = max(float(sizes.max()), largest, float(around_zero))
        return cls(NOISE, min(NOISE * scale, MOST_RESIDUE))

    def at(self, cost: float) -> float:
        """The largest difference from `cost` that is none."""
        return max(self.share * abs(cost), self.residue)

    def tied(self, costs: Sequence[float] | Floats) -> Floats:
        """`costs`, with one value for all that are equal, and 0 for those equal to 0."""
        tied = np.where(np.abs(costs) <= self.residue, 0.0, costs)
        least = -math.inf
        for place in np.argsort(tied):
            if math.isinf(least) or tied[place] - least > self.at(least):
                least = tied[place]
            tied[place] = least
        return tied
