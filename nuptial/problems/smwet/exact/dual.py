"""The Lagrangian bound from the two sides' hulls."""

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.problems.smwet.exact.hulls import COST, PARENT, X
from nuptial.problems.smwet.exact.jobs import EARLY, NO_JOB, TARDY
from nuptial.problems.smwet.exact.residual import Residual

_ROUNDING = 2.0**-49  # sixteen roundings; no job's share of the error is more than six


@kernel
def _slope(points: np.ndarray, left: int, first: int, last: int) -> float:
    """Return the slope of a hull from point `left` to the next; infinite beyond its ends."""
    if left < first:
        return -np.inf
    if left + 1 >= last:
        return np.inf
    return (points[left + 1, COST] - points[left, COST]) / (points[left + 1, X] - points[left, X])


@kernel
def _middle(low: float, high: float) -> float:
    return high if low == -np.inf else low if high == np.inf else (low + high) / 2


@kernel
def split_time(
    rest: Residual, points: np.ndarray, starts: np.ndarray, slopes: np.ndarray, shares: np.ndarray
) -> None:
    """Split the items' time between the sides at the least cost along their hulls, in O(hull).

    Fills the sides' `slopes` there, and `shares[side, job]`: how much of the job each side takes.
    Rounding here can weaken the bound but cannot falsify it.
    """
    count = rest.orders.shape[1]
    first, last = starts[count], starts[count + 1]
    low, high = starts[2 * count + 1], starts[2 * count + 2]
    early, tardy, time = first, high - 1, 0.0
    while time < rest.room and (
        rest.straddler != NO_JOB
        or _slope(points, early, first, last) < _slope(points, tardy - 1, low, high)
    ):
        time = min(rest.room, points[early + 1, X], rest.total - points[tardy - 1, X])
        early += points[early + 1, X] == time
        tardy -= points[tardy - 1, X] == rest.total - time
    early_split, tardy_split = points[early, X] < time, points[tardy, X] > rest.total - time
    early_low = _slope(points, early - 1 + early_split, first, last)
    early_high = _slope(points, early, first, last)
    tardy_low = _slope(points, tardy - 1, low, high)
    tardy_high = _slope(points, tardy - tardy_split, low, high)
    if max(early_low, tardy_low) <= min(early_high, tardy_high):
        slopes[:] = _middle(max(early_low, tardy_low), min(early_high, tardy_high))
    else:
        slopes[EARLY], slopes[TARDY] = (
            _middle(early_low, early_high),
            _middle(tardy_low, tardy_high),
        )
    if rest.straddler == NO_JOB:  # unused room cannot have a negative price
        slopes[EARLY] = min(slopes[EARLY], slopes[TARDY])
    for side in range(2):
        point, other = early, early + early_split
        if side == TARDY:
            point, other, time = tardy, tardy - tardy_split, rest.total - time
        mix = 0.0
        if other != point:
            mix = (time - points[point, X]) / (points[other, X] - points[point, X])
        for step in range(count - 1, -1, -1):
            parent, others = int(points[point, PARENT]), int(points[other, PARENT])
            share = (1 - mix) * (points[parent, X] != points[point, X])
            share += mix * (points[others, X] != points[other, X])
            shares[side, rest.orders[side, step]] = share
            point, other = parent, others


@kernel
def value(
    rest: Residual,
    rates: np.ndarray,
    slopes: np.ndarray,
    points: np.ndarray,
    starts: np.ndarray,
    near_ties: int,
) -> tuple[float, float]:
    """Return the bound's two parts: the multipliers' less a rounding margin, and the minima.

    The minima are those of the two sides. No number formed on the way passes `size`. Each job adds
    a few roundings of at most that size, and so does each point dropped in a near tie. O(items +
    hull).
    """
    count, size = rest.orders.shape[1], rest.cost
    base = rest.cost + slopes[EARLY] * rest.room + slopes[TARDY] * (rest.total - rest.room)
    minima = 0.0
    for job in rest.orders[EARLY]:
        base += rates[job] * rest.times[job]
    for side in range(2):
        size += 2 * abs(slopes[side]) * rest.total
        for job in rest.orders[side]:
            size += rest.joining[side, job] + 2 * abs(rates[job]) * rest.times[job]
            size += rest.weights[side, job] * rest.total
        row, least = side * (count + 1) + count, np.inf
        for point in range(starts[row], starts[row + 1]):
            least = min(least, points[point, COST] - slopes[side] * points[point, X])
        minima += least
    return base - _ROUNDING * (len(rates) + 8 + 2 * near_ties) * size, minima
