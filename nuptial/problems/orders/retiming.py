"""Finds what a move does to each machine, and computes the new times and their cost.

A splice `(head, u, first, stop, v, tail)` is a machine that runs `x[head:u]`, then
`data.moved[first:stop]`, then `x[v:tail]`. A block is a run of jobs with no idle time between.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import INSERT, REVERSE, SWAP, TAILS, Move, Solution, apply_move
from nuptial.problems.orders.timing import (
    END,
    NO_JOB,
    length,
    overrun,
    past,
    penalty,
    put_job,
    time_rows,
)

Splice = tuple[int, int, int, int, int, int]
NOTHING = (0, 0, 0, 0, 0, 0)


@inline_kernel
def machine_at(position: int, data: Data) -> int:
    """Return the machine of a position; a separator belongs to the one that it ends. O(log m)."""
    low, count = 0, len(data.heads) - 1
    while count > 1:
        half = count >> 1
        low += half * (data.heads[np.uint64(low + half)] <= position)
        count -= half
    return low


@inline_kernel
def span(machine: int, data: Data) -> tuple[int, int]:
    """Return a machine's first position, and the one after its last."""
    return data.heads[np.uint64(machine)], data.heads[np.uint64(machine + 1)] - 1


@inline_kernel
def splices(x: Solution, move: Move, data: Data) -> tuple[int, Splice, Splice]:
    """Return how many machines a move changes, and their splices; 0 if it moves a separator."""
    kind, i, j = move
    size, moved = max(kind, INSERT), data.moved
    target = j + size if kind >= INSERT and j > i else j  # before the block is taken out
    head, tail = span(machine_at(i, data), data)
    first, stop = min(i, j), max(i, j) + size
    if kind != TAILS and head <= first and stop <= tail:
        for k in range(first, stop):
            moved[np.uint64(k)] = x[np.uint64(k)]
        apply_move(moved, move)
        return 1, (head, first, first, stop, stop, tail), NOTHING
    other, end = span(machine_at(target, data), data)
    if kind == TAILS:
        return 2, (head, i, 0, 0, j, end), (other, j, 0, 0, i, tail)
    if kind == REVERSE or i + size > tail or kind == SWAP and j == end:
        return 0, NOTHING, NOTHING
    for k in range(i, i + size):
        moved[np.uint64(k)] = x[np.uint64(k)]
    if kind == SWAP:
        moved[j] = x[j]
        return 2, (head, i, j, j + 1, i + 1, tail), (other, j, i, i + 1, j + 1, end)
    return 2, (head, i, 0, 0, i + size, tail), (other, target, i, i + size, target, end)


@inline_kernel
def _put_run(jobs: Solution, first: int, stop: int, count: int, before: int, data: Data) -> Any:
    for k in range(first, stop):
        job = jobs[np.uint64(k)]
        put_job(count, length(before, job, data), job, data)
        data.timed[np.uint64(count)] = job
        count, before = count + 1, job
    return count, before


@inline_kernel
def _retime_blocks(x: Solution, splice: Splice, data: Data) -> int:
    """Time the blocks that a splice touches, add any that they then hit, and count their jobs."""
    head, u, first, stop, v, tail = splice
    low, high = max(u - 1, head), min(v + 1, tail)
    while True:
        while low > head and data.tight[np.uint64(x[np.uint64(low)])]:
            low -= 1
        while high < tail and data.tight[np.uint64(x[np.uint64(high)])]:
            high += 1
        left = x[low - 1] if low > head else NO_JOB
        count, before = _put_run(x, low, u, 0, left, data)
        count, before = _put_run(data.moved, first, stop, count, before, data)
        count, before = _put_run(x, v, high, count, before, data)
        time_rows(count, data)
        hits_left = low > head and (
            data.rows[0, END] - length(left, data.timed[0], data) <= data.ends[left]
        )
        hits_right = high < tail and (
            data.rows[count - 1, END] + length(before, x[high], data) >= data.ends[x[high]]
        )
        if not (hits_left or hits_right):
            return count
        low = max(head, low - hits_left * (1 + count // 2))
        high = min(tail, high + hits_right * (1 + count // 2))


@inline_kernel
def _retime_forward(x: Solution, splice: Splice, data: Data) -> int:
    """Time each job as early as it can be, until one ends as before. Return how many changed.

    This is right only where waiting never pays.
    """
    head, u, first, stop, v, tail = splice
    before = x[u - 1] if u > head else NO_JOB
    end, size = data.ends[before], stop - first
    for k in range(size + tail - v):
        job = data.moved[np.uint64(first + k)] if k < size else x[np.uint64(v + k - size)]
        end = max(end + length(before, job, data), data.first[np.uint64(job)])
        if k >= size and end == data.ends[np.uint64(job)]:
            return k
        data.timed[np.uint64(k)], data.rows[np.uint64(k), END], before = job, end, job
    return size + tail - v


@kernel
def retime(x: Solution, splice: Splice, data: Data) -> int:
    """Compute new times for the jobs that a splice may shift, and return their number.

    The jobs go into `data.timed`, and their ends into `data.rows`.
    """
    return _retime_blocks(x, splice, data) if data.waits else _retime_forward(x, splice, data)


@kernel
def change(x: Solution, splice: Splice, data: Data) -> tuple[float, float]:
    """Return the changes in cost and in time past deadlines of the jobs that a splice runs."""
    cost, violation = 0.0, 0.0
    for k in range(retime(x, splice, data)):
        job, end = data.timed[np.uint64(k)], data.rows[np.uint64(k), END]
        cost += penalty(job, end, data) - data.costs[np.uint64(job)]
        if data.has_deadlines:
            violation += overrun(job, end, data) - overrun(job, data.ends[np.uint64(job)], data)
    return cost, violation


@inline_kernel
def is_tight(before: int, job: int, data: Data) -> bool:
    """Return whether a job follows the one before it with no idle time."""
    ready = data.ends[before] + length(before, job, data)
    return past(data.ends[np.uint64(job)], ready) <= 0
