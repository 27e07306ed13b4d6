"""The schedule that early/tardy bits stand for, and its cost.

Early jobs (bit 1) run in falling p/a, then tardy jobs in rising p/b. With the due date between
the two sides, cost is a sum over pairs of jobs on one side: the *pair cost*. The best start time,
and a tardy job moved forward to straddle the due date, change that by the *timing* term. So any
bits give a valid schedule, and some give an optimal one.
"""

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals
from nuptial.framework.engine.moves import Solution

NO_JOB = -1


@kernel
def pair_cost(x: Solution, data: Data) -> tuple[float, float, float]:
    """Return the pair cost, the room and the pull. O(n).

    The *room* is the time that the early jobs leave before the due date. The *pull* is the sum of
    the tardy jobs' b minus that of the early jobs' a.
    """
    p, a, b = data.p, data.a, data.b
    total, early_time, tardy_time, pull = 0.0, 0.0, 0.0, 0.0
    for k in range(len(x)):
        job = data.by_a[k]
        early = float(x[job])
        total += early * a[job] * early_time
        early_time += early * p[job]
        pull -= early * a[job]
    for k in range(len(x)):
        job = data.by_b[k]
        tardy = float(1 - x[job])
        tardy_time += tardy * p[job]
        total += tardy * b[job] * tardy_time
        pull += tardy * b[job]
    return total, data.d - early_time, pull


@kernel
def early_premiums(x: Solution | Reals, data: Data, premium: NDArray[np.float64]) -> None:
    """Write to `premium` each job's pair cost when early minus that when tardy. O(n).

    `x` may be fractional.
    """
    p, a, b, n = data.p, data.a, data.b, len(x)
    outer_a, outer_b = 0.0, 0.0
    for job in range(n):
        outer_a += x[job] * a[job]
        outer_b += (1 - x[job]) * b[job]
    inner = 0.0
    for k in range(n):
        job = data.by_a[k]
        outer_a -= x[job] * a[job]
        premium[job] = a[job] * inner + p[job] * outer_a
        inner += x[job] * p[job]
    inner = 0.0
    for k in range(n):
        job = data.by_b[k]
        outer_b -= (1 - x[job]) * b[job]
        premium[job] -= b[job] * (inner + p[job]) + p[job] * outer_b
        inner += (1 - x[job]) * p[job]


@inline_kernel
def interaction(data: Data, i: int, j: int) -> float:
    """Return how much job j's early premium rises when job i turns early."""
    p, a, b = data.p, data.a, data.b
    return min(p[i] * a[j], p[j] * a[i]) + min(p[i] * b[j], p[j] * b[i])


@inline_kernel
def _is_early(x: Solution, job: int, i: int, j: int) -> bool:
    return (x[job] != 0) != ((np.int64(job) == i) | (np.int64(job) == j))


@inline_kernel
def _delay(x: Solution, i: int, j: int, least: float, pull: float, data: Data) -> float:
    """Return the change in cost of the best delay of at least `least`, as early jobs turn tardy."""
    p, change, delay, slope = data.p, 0.0, 0.0, pull
    for k in range(len(x)):
        job = data.by_a[k]
        if _is_early(x, job, i, j):
            slope += data.a[job] + data.b[job]
            if slope >= 0 and delay + p[job] >= least:
                return change + slope * max(0.0, least - delay)
            change += slope * p[job]
            delay += p[job]
    return change


@inline_kernel
def _advance(x: Solution, i: int, j: int, room: float, pull: float, data: Data) -> float:
    """Return the change in cost of the best advance into `room`, as tardy jobs turn early."""
    p, change, slope = data.p, 0.0, -pull
    for k in range(len(x)):
        job = data.by_b[k]
        if not _is_early(x, job, i, j):
            change += slope * min(p[job], room)
            room -= p[job]
            slope += data.a[job] + data.b[job]
            if slope >= 0 or room <= 0:
                break
    return change


@inline_kernel
def _straddle(
    x: Solution, i: int, j: int, room: float, beat: float, data: Data
) -> tuple[float, int]:
    """Return the cost of putting first the cheapest tardy job longer than `room`, and that job.

    If none costs less than `beat`, return `beat` and `NO_JOB`.
    """
    p, b = data.p, data.b
    straddler, time_before, b_before = NO_JOB, 0.0, 0.0
    for k in range(len(x)):
        job = data.by_b[k]
        if not _is_early(x, job, i, j):
            disorder = p[job] * b_before - b[job] * time_before
            # disorder / p never falls along the order, and a straddler has p > room.
            if disorder * room >= beat * p[job]:
                break
            # The cost jumps where a job just fills the room, so rounding must not decide that.
            if p[job] > room + data.slack and disorder < beat:
                beat, straddler = disorder, int(np.int64(job))
            time_before += p[job]
            b_before += b[job]
            # The least that any job can cost from here on, with p > room and the largest b.
            if room * b_before - data.costliest * time_before >= beat:
                break
    return beat, straddler


@kernel
def timing(x: Solution, i: int, j: int, room: float, pull: float, data: Data) -> tuple[float, int]:
    """Return the timing term and the straddler, for `x` with jobs i and j (or NO_JOB) flipped.

    It visits only the jobs next to the due date: a few, near a good schedule.
    """
    if room < 0 or pull < 0:
        return _delay(x, i, j, max(0.0, -room), pull, data), NO_JOB
    if room == 0 or pull == 0:
        return 0.0, NO_JOB
    change = _advance(x, i, j, room, pull, data)
    if room < data.longest:
        disorder, straddler = _straddle(x, i, j, room, change + room * pull, data)
        if straddler != NO_JOB:
            return disorder - room * pull, straddler
    return change, NO_JOB


@kernel
def cost(x: Solution, data: Data) -> float:
    """Return the cost of the schedule that the bits stand for. O(n)."""
    pairs, room, pull = pair_cost(x, data)
    return (pairs + timing(x, NO_JOB, NO_JOB, room, pull, data)[0]) / data.scale


@kernel
def to_sequence(x: Solution, data: Data) -> Solution:
    """Return the job sequence that the bits stand for. O(n)."""
    _, room, pull = pair_cost(x, data)
    _, straddler = timing(x, NO_JOB, NO_JOB, room, pull, data)
    sequence, count = np.empty(len(x), np.int64), 0
    for k in range(len(x) - 1, -1, -1):
        if x[data.by_a[k]]:
            sequence[count] = data.by_a[k]
            count += 1
    if straddler != NO_JOB:
        sequence[count] = straddler
        count += 1
    for job in data.by_b:
        if not x[job] and np.int64(job) != straddler:
            sequence[count] = job
            count += 1
    return sequence
