"""A constructive start for the early/tardy bits, in O(n log n).

With fractional bits the pair cost is convex. Frank-Wolfe steps find nearly its least value within
the room before the due date, and the fractions are then rounded.
"""

from collections.abc import Iterator

import numpy as np

from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.problems.smwet.models.v_shape import early_premiums
from nuptial.problems.smwet.scaling import Reals

# The most Frank-Wolfe steps. Chosen by hand.
STEPS = 30


def relaxed_start(search: Search) -> Iterator[Solution]:
    """Yield one good set of early jobs, as bits."""
    data = search.data
    share = np.zeros(search.size)
    slope = _gradient(share, data)
    for _ in range(STEPS):
        if search.done():
            break
        gainers = np.flatnonzero(slope < 0)
        corner = _fill(gainers[np.argsort((slope / data.p)[gainers], kind="stable")], data.d, data)
        step, turn = corner - share, _gradient(corner, data) - slope
        # Not a dot product: BLAS would start threads, and sum in an order of its own.
        descent, curvature = -(slope * step).sum(), (turn * step).sum()
        if descent <= 0:
            break
        length = descent / max(curvature, descent)
        share += length * step
        slope += length * turn
    order = np.argsort(slope / data.p, kind="stable")
    yield (_fill(order, (share * data.p).sum(), data) > 0.5).astype(np.int64)


def _gradient(share: Reals, data: Data) -> Reals:
    premium = np.empty(len(share))
    early_premiums(share, data, premium)
    return premium + data.p * (data.a + data.b) * (share - 0.5)


def _fill(jobs: Solution, room: float, data: Data) -> Reals:
    """Return the share of each job that fits in `room`, when `jobs` are taken in turn."""
    times = data.p[jobs]
    share = np.zeros(len(data.p))
    share[jobs] = np.clip((room - times.cumsum()) / times + 1, 0, 1)
    return share
