"""A move as terms see it: the positions that it changes, or the lists that it makes."""

from typing import Annotated

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, Record
from nuptial.framework.engine.moves import (
    FLIP,
    REVERSE,
    SEPARATOR,
    SET,
    SWAP,
    TAILS,
    Move,
    Solution,
    apply_move,
)

SEGMENTS_BESIDE_LISTS = 6  # a move cuts the lists at four places at most


class Change(Record):
    """What a move would do to the current solution `x`. Plain functions and kernels read it alike.

    A term that is a sum over the groups of `Lists` or of a permutation gets the move as new lists,
    in the attributes from `lists` on. Each new list is made of *segments*, which are stretches of
    the present lists. Every other term gets the first four attributes.

    Attributes:
        count: How many positions get another value.
        positions: Those positions, in its first `count` places.
        before: The solution before the move.
        after: The solution after it.
        lists: How many lists change.
        numbers: The number of each of those lists.
        first: The c-th of them is made of the segments `first[c]` to `first[c + 1] - 1`.
        head: For each segment, the position in `x` that the new list visits first.
        tail: The one that it visits last. It is below `head` if the segment is reversed.
        source: The number of the list that the segment is in now.
        moved: 0 for segments that keep their list, their direction and their order in it; else 1.
        starts: List k is now `x[starts[k] : starts[k + 1] - 1]`.
    """

    _before: Solution
    _after: Solution
    before: Annotated[Solution, "_before"]
    after: Annotated[Solution, "_after"]
    count: int
    positions: Integers
    lists: int
    numbers: Integers
    first: Integers
    head: Integers
    tail: Integers
    source: Integers
    moved: Integers
    starts: Integers
    _segments: int  # how many there are so far


def set_up(change: Change, before: Solution, after: Solution, lists: int) -> None:
    """Give a new `Change` its arrays, for solutions of so many lists."""
    change._before, change._after = before, after
    change.before, change.after = before.view(), after.view()
    change.before.flags.writeable = change.after.flags.writeable = False
    change.positions = np.zeros(len(before), np.int64)
    change.numbers, change.first, change.starts = np.zeros((3, lists + 1), np.int64)
    segments = np.zeros((4, lists + SEGMENTS_BESIDE_LISTS), np.int64)
    change.head, change.tail, change.source, change.moved = segments


@inline_kernel
def find_positions(change: Change, move: Move) -> None:
    """Describe a move by the positions that it changes, and forget the last one."""
    before, after, positions = change._before, change._after, change.positions
    kind, i, j = move[0], move[1], int(move[2])
    for k in range(change.count):
        after[positions[k]] = before[positions[k]]
    if kind == SET or kind == FLIP:
        change.count, positions[0] = 1, i
        after[i] = move[2] if kind == SET else 1 - before[i]
    elif kind == SWAP:
        change.count, positions[0], positions[1] = 2, i, j
        after[i], after[j] = before[j], before[i]
    else:
        _find_many_positions(change, move)


@kernel
def _find_many_positions(change: Change, move: Move) -> None:
    apply_move(change._after, move)
    kind, i, j, count = move[0], move[1], int(move[2]), 0
    for place in range(
        min(i, j), len(change._after) if kind == TAILS else max(i, j) + max(kind, 1)
    ):
        change.positions[count] = place
        count += change._after[place] != change._before[place]
    change.count = count


@kernel
def find_starts(x: Solution, starts: Integers) -> None:
    """Fill `starts` with where each list of `x` starts. O(n)."""
    count = 1
    for place in range(len(x)):
        starts[count] = place + 1
        count += x[place] == SEPARATOR
    starts[count] = len(x) + 1


@inline_kernel
def _list_at(starts: Integers, place: int, low: int) -> int:
    """Return the list, from number `low` on, in which an item put before `place` would stand."""
    if place < starts[low + 1]:
        return low
    count = len(starts) - 1 - low
    while count > 1:
        half = count // 2
        low += half * (starts[low + half] <= place)
        count -= half
    return low


@kernel
def find_lists(change: Change, move: Move) -> None:
    """Describe a move by the lists that it makes. O(log lists), unless it renumbers lists.

    Every move but a reversal lets the stretches from a to b and from c to d change places.
    """
    kind, i, j, starts = move[0], move[1], int(move[2]), change.starts
    a = min(i, j)
    at_a = _list_at(starts, a, 0)
    if kind == TAILS:
        b, c = starts[at_a + 1] - 1, j
    elif kind == SWAP:
        b, c = i + 1, j
    else:
        b = c = a if kind == REVERSE else i + kind if i < j else i
    at_b = _list_at(starts, b, at_a)
    at_c = _list_at(starts, c, at_b)
    d = starts[at_c + 1] - 1 if kind == TAILS else max(i, j) + max(kind, 1)
    at_d = _list_at(starts, d, at_c)
    change.lists, change._segments, change.numbers[0] = 0, 0, at_a
    _add_segment(change, starts[at_a], a, at_a, False, False)
    if kind == REVERSE:
        _add_reversed(change, a, d, at_a, at_d)
    else:
        _add_stretch(change, c, d, at_c, at_d, kind <= SWAP or i > j)
        if b < c:
            _add_stretch(change, b, c, at_b, at_c, False)
        _add_stretch(change, a, b, at_a, at_b, kind <= SWAP or i < j)
    _add_segment(change, d, starts[at_d + 1] - 1, at_d, False, False)
    _end_list(change, 0)


@inline_kernel
def _add_segment(
    change: Change, start: int, stop: int, source: int, moved: bool, backwards: bool
) -> None:
    """Add `x[start:stop]` to the list that is being made, unless it is empty."""
    s = change._segments
    change.head[s], change.tail[s] = (stop - 1, start) if backwards else (start, stop - 1)
    change.source[s], change.moved[s] = source, moved | (source != change.numbers[change.lists])
    change._segments = s + (start < stop)


@inline_kernel
def _end_list(change: Change, step: int) -> None:
    """End the list that is being made, and begin the one whose number is `step` higher."""
    c = change.lists + 1
    change.lists, change.first[c], change.numbers[c] = (
        c,
        change._segments,
        change.numbers[c - 1] + step,
    )


@inline_kernel
def _add_stretch(change: Change, start: int, stop: int, low: int, high: int, moved: bool) -> None:
    """Add `x[start:stop]`, which begins in the list `low` and ends in the list `high`."""
    starts = change.starts
    while low < high:
        _add_segment(change, start, starts[low + 1] - 1, low, moved, False)
        # Whole lists that keep their numbers do not change.
        step = high - low if change.numbers[change.lists] == low else 1
        _end_list(change, step)
        low += step
        start = starts[low]
    _add_segment(change, start, stop, high, moved, False)


@kernel
def _add_reversed(change: Change, start: int, stop: int, low: int, high: int) -> None:
    for source in range(high, low, -1):
        _add_segment(change, change.starts[source], stop, source, True, True)
        _end_list(change, 1)
        stop = change.starts[source] - 1
    _add_segment(change, start, stop, low, True, True)


@kernel
def move_starts(change: Change) -> None:
    """Bring `starts` up to date for the lists that `change` describes. O(lists)."""
    starts, c = change.starts, 0
    old_start = starts[change.numbers[0]]
    for k in range(change.numbers[0], change.numbers[change.lists - 1]):
        length = starts[k + 1] - 1 - old_start
        if k == change.numbers[c]:
            length = 0
            for s in range(change.first[c], change.first[c + 1]):
                length += abs(change.tail[s] - change.head[s]) + 1
            c += 1
        old_start, starts[k + 1] = starts[k + 1], starts[k] + length + 1
