"""Moves between jobs that are close in time."""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import INSERT, SWAP, TAILS, Move, Solution
from nuptial.framework.engine.search import Search
from nuptial.problems.orders.retiming import span
from nuptial.problems.orders.timing import NO_JOB, penalty, setup

# The ways to move a job on its machine: insert it up to 3 places away or further; swap it; move a
# block; insert it at its best place; or swap it with a job of like duration near that place.
SHORT_INSERT, LONG_INSERT, EXCHANGE, BLOCK, BEST_INSERT, BEST_SWAP = range(6)
# The ways to another machine: move a job, swap two, move a block, or swap the machines' tails.
TRANSFER, CROSS_SWAP, BLOCK_TRANSFER, TAIL_SWAP, WAYS = range(6, 11)
# The next three limits were chosen by hand.
FURTHEST = 256  # the most positions that a job moves along its machine
LONGEST_BLOCK = 16  # the most jobs that move together
NEARBY = 5  # how far from its best place a job looks for one to swap with
NO_MOVE = (SWAP, 0, 0)


@inline_kernel
def ways(data: Data) -> int:
    """Return how many ways to move this book has. With one machine there are fewer."""
    return WAYS if len(data.heads) > 2 else TRANSFER


@inline_kernel
def open_span(machine: int, data: Data) -> tuple[int, int]:
    """Return the `span` of a machine without its margins, which moves leave alone."""
    head, tail = span(machine, data)
    return head + data.margins[np.uint64(machine), 0], tail - data.margins[np.uint64(machine), 1]


@inline_kernel
def position_at(x: Solution, machine: int, time: float, data: Data) -> int:
    """Return the first open position on a machine whose job ends at `time` or later. O(log n)."""
    low, tail = open_span(machine, data)
    count = tail - low
    while count > 1:
        half = count >> 1
        low += half * (data.ends[np.uint64(x[np.uint64(low + half - 1)])] < time)
        count -= half
    return low + (count > 0 and data.ends[np.uint64(x[np.uint64(low)])] < time)


@inline_kernel
def _log_uniform(search: Search, most: int) -> int:
    """Return a number from 1 to `most`, about equally often from each doubling."""
    doublings = 1
    while most >> doublings:
        doublings += 1
    low = 1 << search.integer(doublings)
    return low + search.integer(min(low, most - low + 1))


@inline_kernel
def _best_position(x: Solution, i: int, stop: int, head: int, tail: int, data: Data) -> int:
    """Return the position from `i` to `stop` at which job `i` costs least, or else `i`.

    The jobs that it passes close up. Only a position that is cheaper than the one before counts.
    """
    job, step = x[i], 1 if stop > i else -1
    left, right = x[i - 1] if i > head else NO_JOB, x[i + 1] if i + 1 < tail else NO_JOB
    shift = data.p[job] + setup(left, job, data)
    if right != NO_JOB:
        shift += setup(job, right, data) - setup(left, right, data)
    passed, previous, least, best = 0.0, data.costs[job], np.inf, i
    for k in range(i + step, stop + step, step):
        other = x[np.uint64(k)]
        end = data.ends[np.uint64(other)]
        passed += penalty(other, end - step * shift, data) - data.costs[np.uint64(other)]
        own = end if step > 0 else end - data.p[np.uint64(other)] + data.p[job]
        if own < data.first[job]:
            break
        total = passed + penalty(job, own, data)
        if total < previous and total < least:
            least, best = total, k
        previous = total
    return best


@inline_kernel
def _most_alike(search: Search, i: int, first: int, stop: int, data: Data) -> int:
    """Return, of three random positions, the one whose job is nearest in duration to job `i`."""
    best, least = i, np.inf
    for _ in range(3):
        j = first + search.integer(stop - first)
        gap = abs(data.p[search.x[j]] - data.p[search.x[i]])
        if gap < least and j != i:
            best, least = j, gap
    return best


@kernel
def move_of(search: Search, way: int, data: Data) -> Move:
    """Return a move of a random job in this way, or `NO_MOVE` if that job has none."""
    x, machine = search.x, search.integer(len(data.margins))
    head, tail = open_span(machine, data)
    if head >= tail:
        return NO_MOVE
    i = head + search.integer(tail - head)
    size, forward = 1, search.random() < 0.5
    if way == BLOCK or way == BLOCK_TRANSFER:
        size = min(1 + _log_uniform(search, LONGEST_BLOCK - 1), tail - i)
    if way < TRANSFER:
        room = min(tail - size - i if forward else i - head, FURTHEST)
        if not room:
            return NO_MOVE
        if way >= BEST_INSERT:
            j = _best_position(x, i, i + room if forward else i - room, head, tail, data)
            if j == i:
                return NO_MOVE
            if way == BEST_INSERT:
                return INSERT, i, j
            j = _most_alike(search, i, max(head, j - NEARBY), min(tail, j + NEARBY + 1), data)
            return (SWAP, min(i, j), max(i, j)) if i != j else NO_MOVE
        distance = _log_uniform(search, min(room, 3) if way == SHORT_INSERT else room)
        j = i + distance if forward else i - distance
        return (SWAP, min(i, j), max(i, j)) if way == EXCHANGE else (size, i, j)
    other = search.integer(len(data.heads) - 2)
    other += other >= machine
    low, high = open_span(other, data)
    job = x[i]
    # Where it is, or now and then where it would like to be.
    time = data.ends[job] if way == TAIL_SWAP or search.random() < 0.8 else data.d[job]
    j = position_at(x, other, time - (way != CROSS_SWAP) * data.p[job] / 2, data)
    if way == CROSS_SWAP:
        j -= forward
    elif way != TAIL_SWAP or search.random() < 0.5:
        j += forward
    if way != TAIL_SWAP and search.random() < 0.3:
        j += _log_uniform(search, 16) * (2 * search.integer(2) - 1)
    j = min(max(j, low), high - (way == CROSS_SWAP))
    if j < low:
        return NO_MOVE
    if way == CROSS_SWAP or way == TAIL_SWAP:
        return SWAP if way == CROSS_SWAP else TAILS, min(i, j), max(i, j)
    return size, i, j - size if j > i else j


@kernel
def propose(search: Search, data: Data) -> Move:
    """Return a move of a random job, in a random way."""
    for _ in range(16):
        move = move_of(search, search.integer(ways(data)), data)
        if move != NO_MOVE:
            return move
    return search.random_move()
