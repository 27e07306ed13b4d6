"""The dynamic programme of one side, on convex hulls instead of a table over time.

A subset of the first items of a side is a point (time, cost). What the later items add is
concave in that time, so only the points of the lower convex hull matter, and their number does
not depend on the unit of time. Run from the far end with time and weight exchanged, the same
recurrence gives the points (weight, cost) of the last items.

All hulls lie end to end in one array. With k items there are four sections of k + 1 rows: early
and tardy outwards, then early and tardy inwards. Row r is `points[starts[r]:starts[r + 1]]`.
"""

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.problems.smwet.exact.residual import Residual

X, COST, PARENT = 0, 1, 2
FULL = -1
_QUOTA = 150_000  # points handled in one call: a millisecond or two
_NEAR_TIE = 2.0**-50  # slopes this close cannot be told apart after rounding


@kernel
def _extend(
    points: np.ndarray, first: int, last: int, shift: float, weight: float, price: float
) -> tuple[int, int]:
    """Append the hull of a row's points with and without one more item, in O(row).

    Return its end, and how many points were dropped in a near tie. Those kept are strictly convex.
    """
    # Unsigned, so that Numba leaves out its test for negative indices.
    one, end, near_ties = np.uint64(1), np.uint64(last), 0
    without, within, top = np.uint64(first), np.uint64(first), end
    while within < end:
        x = points[within, X] + shift
        if without < end and points[without, X] <= x:
            parent, x, cost = without, points[without, X], points[without, COST]
            without += one
        else:
            parent, cost = within, points[within, COST] + (weight * points[within, X] + price)
            within += one
        if top > end and points[top - one, X] == x:
            if points[top - one, COST] <= cost:
                continue
            top -= one
        while top > end + one:
            near, far = top - one, top - one - one
            before = (points[near, COST] - points[far, COST]) * (x - points[near, X])
            after = (cost - points[near, COST]) * (points[near, X] - points[far, X])
            if after - before > _NEAR_TIE * abs(before):
                break
            near_ties += before - after < _NEAR_TIE * abs(before)
            top = near
        points[top, X], points[top, COST], points[top, PARENT] = x, cost, np.int64(parent)
        top += one
    return np.int64(top), near_ties  # type: ignore[return-value]


@kernel
def sweep(
    rest: Residual,
    rates: np.ndarray,
    slopes: np.ndarray,
    points: np.ndarray,
    starts: np.ndarray,
    row: int,
    sections: int,
) -> tuple[int, int]:
    """Build rows from `row` on, until `sections` are complete or the quota is spent.

    An item earns its rate per unit of time; inwards it also earns its side's slope.
    Returns the next row (FULL if `points` is too short) and the count of near ties.
    """
    count, near_ties, end = rest.orders.shape[1], 0, starts[row] + _QUOTA
    while row < sections * (count + 1) and starts[row] < end:
        section, step = row // (count + 1), row % (count + 1)
        side, last = section % 2, starts[row]
        first = starts[row - 1] if step else last
        if last + 2 * (last - first) >= len(points):
            return FULL, 0
        if step == 0:
            points[last, X], points[last, COST] = 0.0, 0.0
            top = last + 1
        else:
            job = rest.orders[side, step - 1 if section < 2 else count - step]
            shift, weight = rest.times[job], rest.weights[side, job]
            price = rest.joining[side, job] - rates[job] * shift
            if section >= 2:
                shift, weight, price = weight, shift, price - slopes[side] * shift
            top, more = _extend(points, first, last, shift, weight, price)
            near_ties += more
        row += 1
        starts[row] = top
    return row, near_ties


@kernel
def _join(
    points: np.ndarray, starts: np.ndarray, near: int, far: int, delay: float, weight: float
) -> float:
    """Return the cheapest pair from an outward and an inward row, with an item between. O(rows)."""
    best, behind = np.inf, starts[far + 1] - 1
    for ahead in range(starts[near], starts[near + 1]):
        time = points[ahead, X] + delay
        while behind > starts[far] and (
            points[behind - 1, COST] - points[behind, COST]
            <= time * (points[behind, X] - points[behind - 1, X])
        ):
            behind -= 1
        cost = points[ahead, COST] + weight * points[ahead, X]
        best = min(best, cost + points[behind, COST] + time * points[behind, X])
    return best


@kernel
def force(
    rest: Residual,
    rates: np.ndarray,
    slopes: np.ndarray,
    points: np.ndarray,
    starts: np.ndarray,
    step: int,
    straddles: np.ndarray,
    forced: np.ndarray,
    leading: np.ndarray,
) -> int:
    """Add to `forced[side, job]` the two sides' cheapest subsets that put the job on `side`.

    For a job that `straddles`, add the same to `leading` with the job next to the due date.
    Needs all four sections. Goes on from item `step` until the quota is spent; returns the next.
    """
    count, work = rest.orders.shape[1], 0
    while step < count and work < _QUOTA:
        for side in range(2):
            job, slope = rest.orders[side, step], slopes[side]
            origin, whole = side * (count + 1), (side + 3) * (count + 1) - 1
            near, far = origin + step, whole - step - 1
            time, weight = rest.times[job], rest.weights[side, job]
            earned = (rates[job] + slope) * time
            taken = _join(points, starts, near, far, time, weight - slope) - earned
            left = _join(points, starts, near, far, 0.0, -slope)
            forced[side, job] += rest.joining[side, job] + taken
            forced[1 - side, job] += left
            work += starts[near + 1] - starts[near] + starts[far + 1] - starts[far]
            if straddles[job]:
                # The bound's margin does not cover this term, so it is shaved instead.
                delay = time * (rest.fixed_weights[side] + side * weight) * (1 - 1e-9)
                first = _join(points, starts, origin, whole, time, 0.0) - earned
                leading[side, job] += delay + max(taken, first)
                leading[1 - side, job] += left
                work += starts[whole + 1] - starts[whole]
        step += 1
    return step
