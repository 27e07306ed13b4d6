"""The best times for one machine's sequence: idle time goes wherever it pays."""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals, Table
from nuptial.framework.engine.moves import Solution

# The columns of `data.rows`, which has a row for each job that is being timed. LENGTH includes the
# setup; FIRST and LAST are the earliest and the latest end.
LENGTH, DUE, EARLY, LATE, FIRST, LAST, END = range(7)
# Times this close, for their size, are the same: 0.1 + 0.2 meets a deadline of 0.3.
CLOSE = 1e-13
NO_JOB = -1


@inline_kernel
def length(before: int, job: int, data: Data) -> float:
    """Return the setup time plus the duration of `job` when it follows the job `before`."""
    return data.p[np.uint64(job)] + setup(before, job, data)


@inline_kernel
def setup(before: int, job: int, data: Data) -> float:
    """Return the setup time between two jobs. The last family, for `NO_JOB`, is the start."""
    return data.setups[np.uint64(data.family[before]), np.uint64(data.family[np.uint64(job)])]


@inline_kernel
def past(end: float, date: float) -> float:
    """Return how far `end` is after `date`, or before it if negative; 0 if only by rounding."""
    return end - date if abs(end - date) > CLOSE * end else 0.0


@inline_kernel
def penalty(job: int, end: float, data: Data) -> float:
    """Return the earliness or tardiness penalty of a job that ends at `end`."""
    late = past(end, data.d[np.uint64(job)])
    return max(late * data.w[np.uint64(job)], -late * data.a[np.uint64(job)])


@inline_kernel
def overrun(job: int, end: float, data: Data) -> float:
    """Return the time by which a job that ends at `end` misses its deadline, or 0."""
    return max(past(end, data.last[np.uint64(job)]), 0.0)


@inline_kernel
def put(row: Reals, size: float, due: float, early: float, late: float, first: float) -> None:
    """Fill a row of `data.rows` for a job that has no deadline."""
    row[LENGTH], row[DUE], row[EARLY], row[LATE] = size, due, early, late
    row[FIRST], row[LAST] = first, np.inf


@inline_kernel
def put_job(at: int, size: float, job: int, data: Data) -> None:
    """Fill row `at` of `data.rows` for a job whose setup and duration take `size`."""
    row, j = data.rows[np.uint64(at)], np.uint64(job)
    put(row, size, data.d[j], data.a[j], data.w[j], data.first[j])
    row[LAST] = data.last[j]


@inline_kernel
def _place(heap: Table, at: int) -> float:
    return heap[np.uint64(at), 0]


@inline_kernel
def _set(heap: Table, at: int, place: float, weight: float) -> None:
    heap[np.uint64(at), 0], heap[np.uint64(at), 1] = place, weight


@inline_kernel
def _push(heap: Table, size: int, place: float, weight: float) -> int:
    at = size + 1
    while at > 1 and _place(heap, at >> 1) < place:
        _set(heap, at, _place(heap, at >> 1), heap[np.uint64(at >> 1), 1])
        at >>= 1
    _set(heap, at, place, weight)
    return size + 1


@inline_kernel
def _pop(heap: Table, size: int) -> int:
    place, weight, at = _place(heap, size), heap[np.uint64(size), 1], 1
    while 2 * at < size:
        below = 2 * at + (_place(heap, 2 * at + 1) > _place(heap, 2 * at))
        if _place(heap, below) <= place:
            break
        _set(heap, at, _place(heap, below), heap[np.uint64(below), 1])
        at = below
    _set(heap, at, place, weight)
    return size - 1


@kernel
def time_rows(count: int, data: Data) -> None:
    """Give the first `count` rows the earliest ends of least cost. O(count log count).

    The idle time before a row may only rise along the sequence. The least cost so far is convex
    and piecewise linear in it, and a heap holds the breakpoints with their changes of slope. A row
    that cannot end by LAST ends as early as it can.
    """
    rows, heap = data.rows, data.heap
    size, work, least = 0, 0.0, 0.0
    for k in range(count):
        row = rows[np.uint64(k)]
        work += row[LENGTH]
        least = max(least, row[FIRST] - work)
        wish, weight, excess = row[DUE] - work, row[EARLY], row[LATE]
        while size and excess > 0 and heap[1, 0] > wish:
            taken = min(excess, heap[1, 1])
            heap[1, 1] -= taken
            weight, excess = weight + taken, excess - taken
            if heap[1, 1] <= CLOSE * taken:
                size = _pop(heap, size)
        if weight > 0 and wish > least:
            size = _push(heap, size, wish, weight)
        most, weight = max(least, row[LAST] - work), 0.0
        while size and heap[1, 0] > most:
            weight += heap[1, 1]
            size = _pop(heap, size)
        if weight > 0 and most > least:
            size = _push(heap, size, most, weight)
        row[END], data.work[np.uint64(k)] = max(least, heap[1, 0]) if size else least, work
    idle = np.inf
    for k in range(count - 1, -1, -1):
        idle = min(idle, rows[np.uint64(k), END])
        rows[np.uint64(k), END] = idle + data.work[np.uint64(k)]


@kernel
def time_all(x: Solution, ends: Reals, data: Data) -> tuple[float, float]:
    """Put each job's end into `ends`; return the cost and the time past deadlines. O(n log n)."""
    cost, violation, head = 0.0, 0.0, 0
    while head < len(x):
        count, before = 0, NO_JOB
        while head + count < len(x) and x[head + count] != NO_JOB:
            job = x[head + count]
            put_job(count, length(before, job, data), job, data)
            count, before = count + 1, job
        time_rows(count, data)
        for k in range(count):
            job, end = x[head + k], data.rows[k, END]
            ends[job] = end
            cost += penalty(job, end, data)
            violation += overrun(job, end, data)
        head += count + 1
    return cost, violation
