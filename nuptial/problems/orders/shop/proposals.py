"""The random moves of "step-annealing". Each is made at once, and noted so it can be undone."""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals
from nuptial.framework.engine.search import Search
from nuptial.problems.orders.shop.graph import choices, predecessors, relocate, signed, successors
from nuptial.problems.orders.shop.times import missed, setup

# `data.moved` has a row for each relocation of a move, with the step and where it was.
STEP, OLD_MACHINE, OLD_PREVIOUS, OLD_NEXT = range(4)
MOST_MOVED = 32
# The shares of the moves that take a critical step, a whole job, another machine, and of those a
# step of that machine in exchange; and where there are setups, the rest of the step's batch.
CRITICAL, WHOLE_JOB, TRANSFER, EXCHANGE, BATCH = 0.6, 0.15, 0.5, 0.3, 0.3


@kernel
def critical_steps(data: Data) -> int:
    """List in `data.critical` the steps that hold up a late one, or the last; return how many."""
    ends, marked, count = data.ends, data.marked, 0
    makespan = ends.max() if data.makespan else np.inf
    for step in data.order[::-1]:
        end = ends[step]
        late = end == makespan or end > data.d[step] and data.w[step] > 0
        if marked[step] or late or data.limited and missed(step, end, data) > 0:
            data.critical[count], count = step, count + 1
            before, hit = data.previous[step], False
            for each in predecessors(step, data):
                tight = ends[each] + data.p[step] == end
                marked[each], hit = marked[each] or tight, hit or tight
            marked[before] |= (
                not hit or ends[before] + setup(before, step, data) >= end - data.p[step]
            )
        marked[step] = False
    marked[-1] = False
    return count


@kernel
def undo(count: int, data: Data) -> None:
    """Take back the `count` relocations of the last move."""
    for k in range(count - 1, -1, -1):
        row = data.moved[k]
        relocate(row[STEP], row[OLD_MACHINE], row[OLD_PREVIOUS], data)


@kernel
def _move(step: int, machine: int, before: int, count: int, data: Data) -> int:
    """Relocate a step if that is possible and changes anything. Return the new `count`."""
    stays = machine == data.machine[step] and (before == step or before == data.previous[step])
    if stays or count == MOST_MOVED or data.times[step, machine] == np.inf:
        return count
    row = data.moved[count]
    row[STEP], row[OLD_MACHINE] = step, data.machine[step]
    row[OLD_PREVIOUS], row[OLD_NEXT] = data.previous[step], data.next[step]
    return count + relocate(step, machine, before, data)


@kernel
def _last_before(time: float, machine: int, ends: Reals, data: Data) -> int:
    """Return the last step of a machine that is half done at `time`."""
    before, after = len(data.order), signed(data.first[machine])
    while after != len(data.order) and ends[after] - data.p[after] / 2 < time:
        before, after = after, signed(data.next[after])
    return before


@inline_kernel
def _distance(search: Search, data: Data) -> float:
    """Return a random number from 1 up to the steps of a few machines, mostly a low one."""
    return (2 + 2 * len(data.order) / len(data.first)) ** (search.random() ** 2)


@kernel
def _walk(before: int, machine: int, places: int, data: Data) -> int:
    """Return the step so many `places` after `before`, as far as the machine has any."""
    none = len(data.order)
    for _ in range(abs(places)):
        if places < 0:
            before = none if before == none else signed(data.previous[before])
        else:
            after = data.first[machine] if before == none else data.next[before]
            before = before if after == none else signed(after)
    return before


@kernel
def _move_job(search: Search, step: int, ends: Reals, data: Data) -> int:
    """Move a step and those that it waits for forward in time, or it and those after it back."""
    none, earlier = len(data.order), search.random() < 0.6
    shift, size = _distance(search, data) * data.typical * (0.5 + search.random()), 0
    while step != none and size < MOST_MOVED:
        data.listed[size], size = step, size + 1
        linked = predecessors(step, data) if earlier else successors(step, data)
        step = signed(linked[search.integer(len(linked))])
    count = 0
    for each in data.listed[:size][::-1]:
        time = ends[each] - data.p[each] / 2 + (-shift if earlier else shift)
        machine = signed(data.machine[each])
        count = _move(signed(each), machine, _last_before(time, machine, ends, data), count, data)
    return count


@kernel
def propose(search: Search, critical: int, data: Data) -> int:
    """Make a random move, and return its number of relocations; 0 if it came to nothing."""
    none, ends = len(data.order), data.planned if data.waits else data.ends
    step = search.integer(none)
    if critical and search.random() < CRITICAL:
        step = signed(data.critical[search.integer(critical)])
    if data.linked and search.random() < WHOLE_JOB:
        return _move_job(search, step, ends, data)
    home = machine = signed(data.machine[step])
    if search.random() < TRANSFER:
        machine = signed(choices(step, data)[search.integer(len(choices(step, data)))])
    old, after = signed(data.previous[step]), signed(data.next[step])
    places = int(_distance(search, data))
    if machine != home:
        before = _last_before(ends[step] - data.p[step] / 2, machine, ends, data)
        before = _walk(before, machine, (places - 1) * (2 * search.integer(2) - 1), data)
    elif search.integer(2):
        before = _walk(step, machine, places, data)
    else:
        before = _walk(old, machine, -places, data)
    count = _move(step, machine, before, 0, data)
    if not count:
        return 0
    if data.has_setups and search.random() < BATCH:
        while after != none and after != before and data.setup_row[after] == data.setup_row[step]:
            following = signed(data.next[after])
            if _move(after, machine, step, count, data) == count:
                break
            step, after, count = after, following, count + 1
    elif search.random() < EXCHANGE:
        later = machine == home and before != none and ends[before] > ends[step]
        other = before if later else signed(data.next[step])
        if other != none:
            count = _move(other, home, old, count, data)
    return count
