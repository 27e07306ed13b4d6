"""The problem that is left at a node of the search, and the rules that fix its jobs."""

from typing import NamedTuple

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.problems.smwet.exact.jobs import EARLY, FREE, NO_JOB, TARDY
from nuptial.problems.smwet.exact.reduction import Core


class Residual(NamedTuple):
    """Items to share between the sides. Arrays are indexed as in the core.

    The items are the free jobs and the undecided part of the straddling job. That part is first
    on either side, has no weight, and may be split.
    """

    times: np.ndarray
    weights: np.ndarray
    joining: np.ndarray
    orders: np.ndarray  # the items only
    fixed_weights: np.ndarray
    straddler: int  # if there is one, the early items must fill the room exactly
    cost: float  # of what is fixed
    room: float
    total: float  # the items' time


@kernel
def collapse(core: Core, sides: np.ndarray, straddler: int, span: np.ndarray) -> Residual:
    """Fold the fixed jobs into the free jobs' joining costs, in O(core).

    `span` is the range of the straddler's time before the due date; it is narrowed in place to
    what the free jobs can complete. Costs are sums of non-negative terms, so their relative
    error is a few roundings a job. The room is negative if the node has no schedule.
    """
    times, weights, joining = core.times.copy(), core.weights.copy(), core.joining.copy()
    room, total, count, cost = core.room, 0.0, 0, 0.0
    for job in range(len(sides)):
        if job != straddler and sides[job] == EARLY:
            room -= times[job]
        elif job != straddler and sides[job] == FREE:
            total += times[job]
            count += 1
    split = 0
    if straddler != NO_JOB:
        span[0], span[1] = max(span[0], room - total), min(span[1], room)
        room = room - span[0] if span[0] <= span[1] else -1.0
        times[straddler] = span[1] - span[0]
        total += times[straddler]
        split = 1 if span[0] < span[1] else 0
    orders = np.empty((2, count + split), np.int64)
    fixed_weights = core.settled_weights.copy()
    for side in range(2):
        offset = 0.0
        if straddler != NO_JOB:
            offset = span[0] if side == EARLY else core.times[straddler] - span[1]
        ahead, place = offset, split
        for job in core.orders[side]:
            if job != straddler and sides[job] == side:
                cost += joining[side, job] + weights[side, job] * ahead
                ahead += times[job]
            elif job != straddler and sides[job] == FREE:
                joining[side, job] += weights[side, job] * ahead
                orders[side, place] = job
                place += 1
        behind = 0.0
        for place in range(len(sides) - 1, -1, -1):
            job = core.orders[side, place]
            if job != straddler and sides[job] == side:
                behind += weights[side, job]
            elif job != straddler:
                joining[side, job] += times[job] * behind
        fixed_weights[side] += behind
        if straddler != NO_JOB:
            delayed = core.settled_weights[side] + side * weights[side, straddler]
            cost += offset * delayed
            joining[side, straddler] = times[straddler] * (delayed + behind)
            weights[side, straddler] = 0.0
            if split:
                orders[side, 0] = straddler
    room = min(room, total)
    return Residual(times, weights, joining, orders, fixed_weights, straddler, cost, room, total)


@kernel
def place(core: Core, sides: np.ndarray, job: int, side: int) -> bool:
    """Put `job` on `side` (FREE: astride the due date) with all that follows; False on conflict.

    Of two equally long jobs, one with no higher earliness and no lower tardiness penalty never
    needs a later side than the other: swapping them costs nothing. Ties go by index. O(core).
    """
    for other in range(len(sides)):
        if core.times[other] != core.times[job]:
            continue
        early = core.weights[EARLY, other] - core.weights[EARLY, job]
        tardy = core.weights[TARDY, other] - core.weights[TARDY, job]
        if other == job:
            implied = side
        elif early == 0 and tardy == 0:
            implied = EARLY if other < job else TARDY
        elif early <= 0 <= tardy:
            implied = EARLY
        elif tardy <= 0 <= early:
            implied = TARDY
        else:
            continue
        if implied != FREE and implied != 1 - side:
            if sides[other] == 1 - implied:
                return False
            sides[other] = implied
    return True


@kernel
def tighten(
    core: Core,
    rest: Residual,
    forced: np.ndarray,
    cutoff: float,
    sides: np.ndarray,
    span: np.ndarray,
) -> int:
    """Fix the items that cannot take a side, for lack of room or as `forced` passes `cutoff`.

    Returns how many were fixed, or -1 if no schedule is left. O(core) for each one fixed.
    """
    fixed = 0
    tardy_room = rest.total if rest.straddler == NO_JOB else rest.total - rest.room
    for job in rest.orders[EARLY]:
        for side in range(2):
            here, there = forced[side, job], forced[1 - side, job]
            if job != rest.straddler:
                if here > cutoff or rest.times[job] > (tardy_room if side else rest.room):
                    if not place(core, sides, job, 1 - side):
                        return -1
                    fixed += 1
            elif here > cutoff:
                if there > cutoff:
                    return -1
                # The bound is linear in the part of the straddler that lies on this side.
                most = np.floor(rest.times[job] * (cutoff - there) / (here - there) * (1 + 1e-12))
                if most < rest.times[job]:
                    span[1 - side] = span[0] + most if side == EARLY else span[1] - most
                    fixed += 2 * most < rest.times[job]
    return fixed
