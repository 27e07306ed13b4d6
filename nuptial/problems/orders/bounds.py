"""A quick lower bound on a move's price, which spares most moves the timing of whole blocks.

The cost of the jobs before a splice is convex in when they end, and that of the jobs after it in
when they begin. So tangents can stand in for both.
"""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals
from nuptial.framework.engine.moves import Move, Solution
from nuptial.problems.orders.retiming import Splice, is_tight, splices
from nuptial.problems.orders.timing import (
    DUE,
    EARLY,
    END,
    LATE,
    NO_JOB,
    length,
    overrun,
    past,
    penalty,
    put,
    put_job,
    time_rows,
)

# The columns of `data.behind` and `data.ahead`, for a job with the rest of its block on that side:
# what they gain for each unit of time that they are given, what they lose for each that is taken,
# and what they cost, which is the most that they can gain.
GAIN, LOSS, COST = range(3)


@inline_kernel
def _slopes(job: int, data: Data) -> tuple[float, float]:
    """Return the change in a job's cost with time, just before its end and just after."""
    j = np.uint64(job)
    late = past(data.ends[j], data.d[j])
    sooner = data.w[j] if late > 0 else -data.a[j]
    later = data.w[j] if late >= 0 else -data.a[j]
    return sooner if past(data.ends[j], data.first[j]) > 0 else -np.inf, later


@kernel
def store_tangents(x: Solution, head: int, low: int, high: int, tail: int, data: Data) -> None:
    """Store the costs, blocks and tangents of positions `low` to `high` and of their blocks."""
    low = max(head, low - 1)
    while low > head and data.tight[np.uint64(x[np.uint64(low)])]:
        low -= 1
    before = x[low - 1] if low > head else NO_JOB
    gain, loss, cost, k = 0.0, np.inf, 0.0, low
    while k < tail:
        job = x[np.uint64(k)]
        j = np.uint64(job)
        tight = is_tight(before, job, data)
        if k > high and not (tight or data.tight[j]):
            break
        data.tight[j], data.costs[j] = tight, penalty(job, data.ends[j], data)
        if not tight:
            gain = loss = cost = 0.0
        if data.waits:
            sooner, later = _slopes(job, data)
            gain = max(0.0, gain - later) if past(data.ends[j], data.last[j]) < 0 else 0.0
            loss, cost = max(gain, loss - sooner), cost + data.costs[j]
            data.behind[j, GAIN], data.behind[j, LOSS], data.behind[j, COST] = gain, loss, cost
        before, k = job, k + 1
    gain = loss = cost = 0.0
    for at in range(k - 1, low - 1, -1):
        job = x[np.uint64(at)]
        j = np.uint64(job)
        sooner, later = _slopes(job, data)
        gain = max(0.0, gain + sooner)
        loss, cost = max(gain, loss + later), cost + data.costs[j]
        if data.has_deadlines and overrun(job, data.ends[j], data) > 0:
            cost = np.inf  # a move before it may mend that, at any price
        data.ahead[j, GAIN], data.ahead[j, LOSS], data.ahead[j, COST] = gain, loss, cost
        if not data.tight[j]:
            gain = loss = cost = 0.0


@inline_kernel
def _side(tangents: Reals, taken: float) -> float:
    """Return the least change in the cost of the jobs on one side if they lose `taken` time."""
    if taken > 0:
        return taken * tangents[LOSS] if tangents[LOSS] < np.inf else 0.0  # then only by rounding
    return max(taken * tangents[GAIN], -tangents[COST])


@inline_kernel
def _reach(tangents: Reals) -> float:
    return tangents[COST] / tangents[GAIN] if tangents[GAIN] > 0 else 0.0


@kernel
def _least_change(x: Solution, splice: Splice, data: Data) -> float:
    head, u, first, stop, v, tail = splice
    before = left = x[u - 1] if u > head else NO_JOB
    if u < len(x) and x[u] != NO_JOB and data.ahead[x[u], COST] == np.inf:
        return -np.inf
    rows, since, total, count = data.rows, data.ends[left], 0.0, 2
    end = since
    for k in range(first, stop):
        job = data.moved[np.uint64(k)]
        total -= data.costs[np.uint64(job)]
        if data.waits:
            put_job(count, length(before, job, data), job, data)
        else:
            end = max(end + length(before, job, data), data.first[np.uint64(job)])
            total += penalty(job, end, data)
        count, before = count + 1, job
    right = x[v] if v < tail else NO_JOB
    size = length(before, right, data) if v < tail else 0.0
    behind, ahead, until = data.behind[left], data.ahead[right], data.ends[right]
    if ahead[COST] == np.inf:
        return -np.inf
    if not data.waits:
        return total + _side(ahead, end + size - until)
    # Each side is two rows, one for each of its slopes.
    fixed = behind[LOSS] == np.inf
    put(rows[0], 0.0, since + _reach(behind), behind[GAIN], 0.0, since * fixed)
    put(rows[1], 0.0, since, 0.0 if fixed else behind[LOSS] - behind[GAIN], 0.0, 0.0)
    put(rows[count], size, until - _reach(ahead), 0.0, ahead[GAIN], 0.0)
    put(rows[count + 1], 0.0, until, 0.0, ahead[LOSS] - ahead[GAIN], 0.0)
    time_rows(count + 2, data)
    for k in range(2, count):
        row = rows[np.uint64(k)]
        total += max((row[END] - row[DUE]) * row[LATE], (row[DUE] - row[END]) * row[EARLY])
    return total + _side(behind, since - rows[1, END]) + _side(ahead, rows[count, END] - until)


@inline_kernel
def least_price(x: Solution, move: Move, data: Data) -> float:
    """Return a lower bound on the price of a move that keeps to the deadlines.

    O(the jobs that it reorders).
    """
    count, one, other = splices(x, move, data)
    if not count:
        return -np.inf
    return _least_change(x, one, data) + (_least_change(x, other, data) if count > 1 else 0.0)
