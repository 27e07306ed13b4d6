"""A move as terms see it: the positions that it changes, or the lists that it makes."""

from typing import Annotated

import numpy as np

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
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

Made = tuple[int, int, int]  # the lists that are made, the number of the next, and the segments
SEGMENTS_BESIDE_LISTS = 6  # a move cuts the lists at four places at most


class Change(Record):
    """What a move would do to the current solution `x`. Plain functions and kernels read it alike.

    Most terms read `count`, `positions` and `after`. A term that is a sum over the groups of
    `Lists` or of a permutation reads the other attributes instead, which give the move as new
    lists. Each new list is made of *segments*, which are stretches of the present lists. The
    attributes that are not for a term may be stale.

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
    _list_of: Integers  # for each item


def set_up(change: Change, before: Solution, after: Solution, lists: int) -> None:
    """Give a new `Change` its arrays, for solutions of so many lists."""
    change._before, change._after = before, after
    change.before, change.after = before.view(), after.view()
    change.before.flags.writeable = change.after.flags.writeable = False
    change.positions = np.zeros(len(before), np.int64)
    change._list_of = np.zeros(len(before) * bool(lists), np.int64)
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


@kernel
def begin_at(change: Change, x: Solution) -> None:
    """Make `x` the current solution. O(n)."""
    k = 0
    for place in range(len(x)):
        change._before[place] = change._after[place] = x[place]
        k += x[place] == SEPARATOR
        if len(change._list_of) and x[place] != SEPARATOR:
            change._list_of[int(x[place])] = k


@inline_kernel
def _list_at(change: Change, place: int) -> int:
    """Return the list in which an item would stand that is put before `place`."""
    x, starts = change._before, change.starts
    if place < len(x) and x[place] != SEPARATOR:
        return change._list_of[int(x[place])]
    low, count = 0, len(starts) - 1
    while count > 1:
        half = count // 2
        low += half * (starts[low + half] <= place)
        count -= half
    return low


@kernel
def find_lists(change: Change, move: Move) -> None:
    """Describe a move by the lists that it makes. O(1), unless it moves a separator.

    Every move but a reversal lets the stretches from a to b and from c to d change places.
    """
    kind, i, j, starts = move[0], move[1], int(move[2]), change.starts
    a, d = min(i, j), max(i, j) + max(kind, 1)
    at_a = _list_at(change, a)
    if kind > SWAP:
        b = c = i + kind if i < j else i
    elif kind == REVERSE:
        b = c = a
    else:
        b, c = i + 1 if kind == SWAP else starts[at_a + 1] - 1, j
    at_b = at_a if b < starts[at_a + 1] else _list_at(change, b)
    at_c = at_b if c < starts[at_b + 1] else _list_at(change, c)
    d = starts[at_c + 1] - 1 if kind == TAILS else d
    at_d = at_c if d < starts[at_c + 1] else _list_at(change, d)
    change.numbers[0] = at_a
    made = _add_segment(change, (0, at_a, 0), starts[at_a], a, at_a, False)
    if kind == REVERSE:
        made = _add_reversed(change, made, a, d, at_a, at_d)
    else:
        made = _add_stretch(change, made, c, d, at_c, at_d, kind <= SWAP or i > j)
        if b < c:
            made = _add_stretch(change, made, b, c, at_b, at_c, False)
        made = _add_stretch(change, made, a, b, at_a, at_b, kind <= SWAP or i < j)
    made = _add_segment(change, made, d, starts[at_d + 1] - 1, at_d, False)
    change.lists = _end_list(change, made, 0)[0]


@inline_kernel
def _add_segment(
    change: Change, made: Made, start: int, stop: int, source: int, moved: bool
) -> Made:
    """Add `x[start:stop]` to the list that is being made, unless it is empty."""
    lists, number, s = made
    change.head[s], change.tail[s] = start, stop - 1
    change.source[s], change.moved[s] = source, moved | (source != number)
    return lists, number, s + (start < stop)


@inline_kernel
def _end_list(change: Change, made: Made, step: int) -> Made:
    """End the list that is being made, and begin the one whose number is `step` higher."""
    lists, number, segments = made
    change.first[lists + 1], change.numbers[lists + 1] = segments, number + step
    return lists + 1, number + step, segments


@inline_kernel
def _add_stretch(
    change: Change, made: Made, start: int, stop: int, low: int, high: int, moved: bool
) -> Made:
    """Add `x[start:stop]`, which begins in the list `low` and ends in the list `high`."""
    while low < high:
        made = _add_segment(change, made, start, change.starts[low + 1] - 1, low, moved)
        step = high - low if made[1] == low else 1  # whole lists that keep their numbers stay
        made, low = _end_list(change, made, step), low + step
        start = change.starts[low]
    return _add_segment(change, made, start, stop, high, moved)


@inline_kernel
def _add_reversed(change: Change, made: Made, start: int, stop: int, low: int, high: int) -> Made:
    """Add the same as `_add_stretch`, backwards."""
    for source in range(high, low - 1, -1):
        s = made[2]
        made = _add_segment(change, made, max(start, change.starts[source]), stop, source, True)
        change.head[s], change.tail[s] = change.tail[s], change.head[s]
        if source > low:
            made, stop = _end_list(change, made, 1), change.starts[source] - 1
    return made


@kernel
def move_lists(change: Change) -> None:
    """Note where the lists start, and which each item is in, after the move. O(lists + moved)."""
    for c in range(change.lists):
        for s in range(change.first[c], change.first[c + 1]):
            low, high = min(change.head[s], change.tail[s]), max(change.head[s], change.tail[s])
            for place in range(low, high + 1 if change.source[s] != change.numbers[c] else low):
                change._list_of[int(change._before[place])] = change.numbers[c]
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
