"""Heads and tails: the longest paths through the first and the last jobs of a sequence.

Row k of `heads` has the time at which each machine finishes the first k jobs. Row k of `tails` has
the time from each machine's start on the last k jobs to the end. Row 0 of both is zero.
"""

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.moves import Solution

Times = NDArray[np.int64 | np.float64]  # whole numbers where the data allow


@inline_kernel
def append(before: Times, times: Times, after: Times) -> None:
    """Write to `after` the heads that follow `before` by one job. They may be one array. O(m)."""
    end = 0
    for machine in range(len(times)):
        end = max(end, before[machine]) + times[machine]
        after[machine] = end


@kernel
def fill_heads(x: Solution, size: int, known: int, p: Times, heads: Times) -> None:
    """Compute the heads of `x[:size]` after row `known`. O(m) a row."""
    for k in range(known, size):
        append(heads[k], p[x[k]], heads[k + 1])


@kernel
def fill_tails(x: Solution, size: int, known: int, p: Times, tails: Times) -> None:
    """Compute the tails of `x[:size]` after row `known`. O(m) a row."""
    for k in range(known, size):
        before, times, after = tails[k], p[x[size - 1 - k]], tails[k + 1]
        length = 0
        for step in range(len(times)):
            machine = np.uint64(len(times) - 1 - step)
            length = max(length, before[machine]) + times[machine]
            after[machine] = length
