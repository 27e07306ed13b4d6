"""A worker for the early/tardy bits: iterated descent among the few jobs whose side is in doubt.

The core has its own premiums and interactions, so a move there costs the same at any size.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.intrinsics import trailing_zeros
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals, Table
from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.problems.smwet.models.borderline import flip_misplaced, rank_jobs
from nuptial.problems.smwet.models.v_shape import NO_JOB, cost, interaction, timing
from nuptial.problems.smwet.problem import SMWET

# The rows of `state`. For each core job: +1 if it would turn early and -1 if tardy, and what its
# flip would add to the pair cost, and take from the room and from the pull.
SIGN, CHANGE, TIME, WEIGHT = range(4)
# The last row holds totals: the pair cost since the call began, room, pull and the timing term.
TOTALS = 4
PAIRS, ROOM, PULL, TIMING = range(4)
# The share of the core that is drawn from all jobs, in case the ranking misleads. Chosen by hand.
RANDOM_SHARE = 0.1
# Rows are padded to a multiple of this many numbers, so that their loops are vectorised.
VECTOR_WIDTH = 8
# The most passes of `flip_misplaced` before a core search. Chosen by hand.
FLIP_PASSES = 8
# Room is tabulated in this many steps for each length of the longest job, from -2 lengths to 1.
# Chosen by hand.
STEPS = 32
# What `_surcharges` multiplies its estimates by, to keep them low. Chosen by hand.
UNDERESTIMATE = 0.8


@inline_kernel
def _timing(x: Solution, i: int, j: int, room: float, pull: float, data: Data) -> float:
    """Return the timing term, or 0 where no job could straddle: an optimum needs no more there."""
    idle = room >= data.longest or (room >= 0 and pull <= 0)
    return 0.0 if idle else timing(x, i, j, room, pull, data)[0]


@kernel
def _surcharges(x: Solution, data: Data) -> Any:
    """Return low estimates of what a start at time 0 costs above -room * pull, by steps of room.

    That comes from the jobs next to the due date, which seldom change, and it grows with |room|.
    """
    table = np.full(3 * STEPS + 1, np.inf)
    forcing = data.weight + 1  # a pull that leaves no other start
    for step in range(3 * STEPS):
        room = (step - 2 * STEPS + (step < 2 * STEPS)) * data.longest / STEPS
        table[step] = UNDERESTIMATE * (
            timing(x, NO_JOB, NO_JOB, room, forcing, data)[0] + room * forcing
        )
    return table


@kernel
def _flip(k: int, x: Solution, jobs: Solution, state: Table, between: Table) -> None:
    """Flip core job k, leaving the timing term out of date. O(core)."""
    sign, change, row, totals = state[SIGN], state[CHANGE], between[k], state[TOTALS]
    totals[PAIRS] += change[k]
    totals[ROOM] -= state[TIME, k]
    totals[PULL] -= state[WEIGHT, k]
    turned = sign[k]
    for other in range(len(row)):
        change[other] += turned * sign[other] * row[other]
    for field in range(TOTALS):
        state[field, k] = -state[field, k]
    x[jobs[k]] = 1 - x[jobs[k]]


@kernel
def _improve(
    x: Solution,
    jobs: Solution,
    state: Table,
    between: Table,
    surcharges: Reals,
    held: int,
    data: Data,
) -> bool:
    """Make the best flip of one or two core jobs other than `held`, if it gains. O(core^2).

    A vectorised pass prices each move with an estimated timing term; only a move that might be the
    best gets the exact one.
    """
    sign, change, time, weight, totals = state[0], state[1], state[2], state[3], state[TOTALS]
    count, pace = len(jobs), STEPS / data.longest
    lowest = totals[TIMING] - 1e-11 * (abs(totals[TIMING]) + abs(totals[PAIRS]) + data.longest)
    best_i, best_j, best_timing = NO_JOB, NO_JOB, 0.0
    for i in range(count):
        if i == held:
            continue
        row, own, turn = between[i], change[i], sign[i]
        room_i, pull_i = totals[ROOM] - time[i], totals[PULL] - weight[i]
        # Column `count` is no job, so pairing with it is a single flip. The hopeful columns are
        # bits of one word: a loop that stores nothing can be vectorised despite the look-up.
        candidates = np.uint64(0)
        for j in range(np.uint64((i + 1) // VECTOR_WIDTH * VECTOR_WIDTH), np.uint64(len(row))):
            room, pull = room_i - time[j], pull_i - weight[j]
            step = min(max(room * pace + 2 * STEPS, 0.0), 3.0 * STEPS)
            shift = surcharges[np.uint32(step)] - room * pull
            shift = shift if room < 0 else min(shift, 0.0)
            candidates |= np.uint64(own + change[j] + turn * sign[j] * row[j] + shift < lowest) << j
        candidates >>= np.uint64(i + 1)
        while candidates:
            k = i + 1 + int(np.int64(trailing_zeros(candidates)))
            candidates &= candidates - np.uint64(1)
            if k <= count and k != held:
                other = jobs[k] if k < count else NO_JOB
                term = _timing(x, jobs[i], other, room_i - time[k], pull_i - weight[k], data)
                total = own + change[k] + turn * sign[k] * row[k] + term
                if total < lowest:
                    lowest, best_i, best_j, best_timing = total, i, k, term
    if best_i == NO_JOB:
        return False
    _flip(best_i, x, jobs, state, between)
    if best_j < count:
        _flip(best_j, x, jobs, state, between)
    totals[TIMING] = best_timing
    return True


@kernel
def _choose(search: Search, data: Data, count: int) -> Solution:
    """Return `count` jobs for the core: those with the smallest margins, and a few others. O(n)."""
    rank_jobs(search.x, data)
    order = data.ranking
    for k in range(count - int(RANDOM_SHARE * count), count):
        other = k + int((search.size - k) * search.random() ** 3)
        order[k], order[other] = order[other], order[k]
    return order[:count].copy()


@kernel
def _gather(x: Solution, jobs: Solution, data: Data) -> tuple[Any, Any]:
    """Return the core's state and its jobs' interactions, padded to whole vectors. O(core^2)."""
    width = (len(jobs) // VECTOR_WIDTH + 1) * VECTOR_WIDTH
    state, between = np.zeros((TOTALS + 1, width)), np.zeros((len(jobs), width))
    for k, job in enumerate(jobs):
        state[SIGN, k] = sign = 1.0 - 2.0 * x[job]
        state[CHANGE, k] = sign * data.premium[job]
        state[TIME, k] = sign * data.p[job]
        state[WEIGHT, k] = sign * (data.a[job] + data.b[job])
        for other in range(k):
            between[k, other] = between[other, k] = interaction(data, job, jobs[other])
    state[TOTALS, ROOM], state[TOTALS, PULL] = data.room, data.pull
    return state, between


@kernel
def _copy(target: Table, source: Table) -> None:
    for row in range(TOTALS + 1):
        for k in range(source.shape[1]):
            target[row, k] = source[row, k]


@kernel
def search_core(search: Search, data: Data, size: int, kicks: int, strength: int) -> None:
    """Descend; then kick, descend, and go back unless it is no worse, `kicks` times."""
    x = search.x.copy()
    jobs = _choose(search, data, min(size, search.size))
    state, between = _gather(x, jobs, data)
    count, totals, surcharges = len(jobs), state[TOTALS], _surcharges(x, data)
    kept, record, moves = state.copy(), np.inf, count * (count + 1) // 2
    for kick in range(kicks + 1):
        held = NO_JOB
        for _ in range(1 + search.integer(strength) if kick else 0):
            held = search.integer(count)  # or the descent would just undo the kick
            _flip(held, x, jobs, state, between)
        totals[TIMING] = _timing(x, NO_JOB, NO_JOB, totals[ROOM], totals[PULL], data)
        for _ in range(4 * count):  # bounded, since rounding could pass for a gain for ever
            if not search.spend(moves):
                break
            if not _improve(x, jobs, state, between, surcharges, held, data):
                if held == NO_JOB:
                    break
                held = NO_JOB
            elif totals[PAIRS] + totals[TIMING] == record:
                break  # back where it was
        if totals[PAIRS] + totals[TIMING] <= record:
            record = totals[PAIRS] + totals[TIMING]
            _copy(kept, state)
        else:
            _copy(state, kept)
            for k in range(count):
                x[jobs[k]] = state[SIGN, k] < 0
        if search.done():
            break
    search.load(x, cost(x, data))


@register("worker", "core-search", encoding="binary", problem=SMWET)
class CoreSearch(Component):
    """Flips misplaced jobs, then kicks and descends among those nearest to changing side.

    Args:
        core: How many jobs take part, 63 at most.
        kicks: How many kicks one call makes.
        strength: The most jobs that a kick flips.
    """

    core: int = parameter(63, low=1, high=63, tune=(15, 63))
    kicks: int = parameter(12, low=0, tune=(5, 200), log=True)
    strength: int = parameter(4, low=1, tune=(2, 8))

    def __call__(self, search: Search) -> None:
        flip_misplaced(search, search.data, FLIP_PASSES)
        search_core(search, search.data, self.core, self.kicks, self.strength)
