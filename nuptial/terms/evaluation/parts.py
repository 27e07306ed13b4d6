"""The parts that a term sums over: finding what each holds, and which of them a move touches."""

from typing import Annotated

import numpy as np

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, IntegerTable, Record
from nuptial.framework.engine.moves import Solution
from nuptial.terms.evaluation import change as changes
from nuptial.terms.evaluation.change import Change, find_starts

# What a term's parts are: one for the whole solution, lists, groups of integers, or scopes.
WHOLE, LISTS, GROUPS, SCOPES = range(4)
# The solutions that a term is asked about, and the place where a part's values are put together.
BEFORE, TRIAL, AFTER, GATHERED = range(4)
NONE = -1  # in place of an item


class Parts(Record):
    """The solutions that terms see, and their lists, groups and scopes.

    All solutions lie in `memory`, so that two numbers can tell a function what to look at.
    """

    change: Change
    memory: Solution
    readable: Annotated[Solution, "memory"]
    size: int
    trial_starts: Integers  # as `Change.starts`, for the trial solution
    # For BEFORE and TRIAL, the first item of each group, and the next higher one after each item.
    first_item: IntegerTable
    next_item: IntegerTable
    # The scopes of all terms, one after another, as the positions of each and the scopes of each.
    scope_starts: Integers
    scope_positions: Integers
    position_starts: Integers
    position_scopes: Integers
    touched: Integers  # the parts that `find_touched` has listed
    is_touched: Integers
    words: Integers  # the three numbers for a plain function, which a hook leaves here

    def set_up(self, x: Solution, lists: int, groups: int, scopes: list[Integers]) -> None:
        """Make room for solutions like `x`, of so many lists or groups, and for these scopes."""
        size = self.size = len(x)
        lengths = [len(each) for each in scopes]
        self.memory = np.zeros(GATHERED * size + max([size, *lengths]), x.dtype)
        self.readable = self.memory.view()
        self.readable.flags.writeable = False
        changes.set_up(self.change, self.solution(BEFORE), self.solution(AFTER), lists)
        self.words = np.zeros(3, np.int64)
        self.trial_starts = np.zeros(lists + 1, np.int64)
        self.first_item = np.zeros((2, groups), np.int32)
        self.next_item = np.zeros((2, size * bool(groups)), np.int32)
        self.scope_starts = np.cumsum([0, *lengths])
        self.scope_positions = positions = np.concatenate([np.zeros(0, np.int64), *scopes])
        self.position_starts = np.cumsum(np.bincount(positions + 1, minlength=size + 1))
        owners = np.repeat(np.arange(len(scopes)), lengths)
        self.position_scopes = owners[np.argsort(positions, kind="stable")]
        self.touched, self.is_touched = np.zeros((2, max(lists, groups, len(scopes)) + 1), np.int64)

    def solution(self, which: int) -> Solution:
        """Return a view of the solution BEFORE, TRIAL or AFTER."""
        return self.memory[which * self.size : (which + 1) * self.size]


@kernel
def load(parts: Parts, x: Solution, which: int) -> None:
    """Copy `x` to BEFORE or TRIAL, and find its lists or groups. O(n)."""
    size, memory = parts.size, parts.memory
    for k in range(size):
        memory[which * size + k] = x[k]
    if len(parts.trial_starts) > 1:
        find_starts(x, parts.trial_starts if which == TRIAL else parts.change.starts)
    if parts.first_item.shape[1]:
        first = parts.first_item[which]
        for group in range(len(first)):
            first[group] = NONE
        for item in range(size - 1, -1, -1):
            parts.next_item[which, item], first[int(x[item])] = first[int(x[item])], item


@kernel
def find_touched(parts: Parts, kind: int, low: int, high: int) -> int:
    """List the parts that the change touches in `touched`, and return their number.

    A term's scopes are those from `low` to `high` - 1. Lists are listed in the change's order.
    """
    change, count = parts.change, 0
    if kind == WHOLE:
        parts.touched[0] = 0
        return 1
    if kind == LISTS:
        for c in range(change.lists):
            parts.touched[c] = change.numbers[c]
        return change.lists
    for k in range(change.count):
        place = change.positions[k]
        if kind == GROUPS:
            count = _touch(parts, int(change.before[place]), count)
            count = _touch(parts, int(change.after[place]), count)
        for at in range(parts.position_starts[place], parts.position_starts[place + 1]):
            if kind == SCOPES and low <= parts.position_scopes[at] < high:
                count = _touch(parts, parts.position_scopes[at] - low, count)
    for k in range(count):
        parts.is_touched[parts.touched[k]] = 0
    return count


@inline_kernel
def _touch(parts: Parts, part: int, count: int) -> int:
    new = 1 - parts.is_touched[part]
    parts.touched[count], parts.is_touched[part] = part, 1
    return count + new


@kernel
def gather(parts: Parts, kind: int, part: int, which: int) -> tuple[int, int]:
    """Return where in `memory` the values of a part are, in the solution BEFORE, TRIAL or AFTER.

    A scope is numbered among those of all terms. A list AFTER is numbered among the changed ones.
    """
    size, memory, change = parts.size, parts.memory, parts.change
    base, start = which * size, GATHERED * size
    stop = start
    if kind == WHOLE:
        return base, base + size
    if kind == SCOPES:
        for at in range(parts.scope_starts[part], parts.scope_starts[part + 1]):
            memory[stop], stop = memory[base + parts.scope_positions[at]], stop + 1
    elif kind == GROUPS:
        stop = _gather_group(parts, part, which)
    elif which != AFTER:
        starts = parts.trial_starts if which == TRIAL else change.starts
        return base + starts[part], base + starts[part + 1] - 1
    else:
        for s in range(change.first[part], change.first[part + 1]):
            step = 1 if change.head[s] <= change.tail[s] else -1
            for place in range(change.head[s], change.tail[s] + step, step):
                memory[stop], stop = memory[place], stop + 1
    return start, stop


@kernel
def _gather_group(parts: Parts, group: int, which: int) -> int:
    """Put the items of a group together, in rising order, and return where they end."""
    memory, change, links = parts.memory, parts.change, BEFORE if which == AFTER else which
    start, item = GATHERED * parts.size, parts.first_item[links, group]
    stop = start
    while item != NONE:
        if which != AFTER or change.after[item] == group:
            memory[stop], stop = item, stop + 1
        item = parts.next_item[links, item]
    for k in range(change.count if which == AFTER else 0):
        joining, place = change.positions[k], stop
        if change.after[joining] == group:
            while place > start and memory[place - 1] > joining:
                memory[place], place = memory[place - 1], place - 1
            memory[place], stop = joining, stop + 1
    return stop


@kernel
def relink_groups(parts: Parts) -> None:
    """Make the groups BEFORE those of the solution AFTER. O(the size of those that change)."""
    change, first, following = parts.change, parts.first_item[BEFORE], parts.next_item[BEFORE]
    for k in range(change.count):
        item = change.positions[k]
        old, new = int(change.before[item]), int(change.after[item])
        earlier = _item_before(parts, old, item)
        if earlier == NONE:
            first[old] = following[item]
        else:
            following[earlier] = following[item]
        earlier = _item_before(parts, new, item)
        if earlier == NONE:
            following[item], first[new] = first[new], item
        else:
            following[item], following[earlier] = following[earlier], item


@inline_kernel
def _item_before(parts: Parts, group: int, item: int) -> int:
    """Return the highest item of a group that is below `item`, or NONE."""
    earlier, other = NONE, int(parts.first_item[BEFORE, group])
    while other != NONE and other < item:
        earlier, other = other, int(parts.next_item[BEFORE, other])
    return earlier
