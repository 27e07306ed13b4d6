"""The disjunctive graph of a plan: each step comes after those that it waits for, and after the
step before it on its machine.

A machine's steps are a linked list, and `data.order` lists all steps in a topological order. The
number of steps stands for no step. Arrays of steps have no sign, which makes indexing faster.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import Solution
from nuptial.problems.orders.timing import NO_JOB

# Gives an entry of such an array a sign, so that a kernel is compiled for one type of number.
signed: Any = np.int64


@inline_kernel
def predecessors(step: int, data: Data) -> Solution:
    """Return the steps that `step` waits for; if there are none, the one that stands for none."""
    return data.predecessors[data.predecessors_at[step] : data.predecessors_at[step + 1]]


@inline_kernel
def successors(step: int, data: Data) -> Solution:
    """Return the steps that wait for `step`, in the same way."""
    return data.successors[data.successors_at[step] : data.successors_at[step + 1]]


@inline_kernel
def choices(step: int, data: Data) -> Solution:
    """Return the machines that can do a step."""
    return data.choices[data.choices_at[step] : data.choices_at[step + 1]]


@inline_kernel
def _link(step: int, machine: int, before: int, data: Data) -> None:
    none = len(data.order)
    after = data.first[machine] if before == none else data.next[before]
    data.previous[step], data.next[step], data.previous[after] = before, after, step
    if before == none:
        data.first[machine] = step
    else:
        data.next[before] = step
    data.machine[step], data.p[step] = machine, data.times[step, machine]


@inline_kernel
def _unlink(step: int, data: Data) -> None:
    before, after = data.previous[step], data.next[step]
    data.previous[after] = before
    if before == len(data.order):
        data.first[data.machine[step]] = after
    else:
        data.next[before] = after


@kernel
def build(x: Solution, data: Data) -> int:
    """Make the graph of `x`, and return its number of faults. O(n).

    A step on a machine that cannot do it is a fault, and takes its longest time. So is a step that
    has to go ahead of one that it waits for, to break a cycle.
    """
    none = len(data.order)
    machine, before, faults = 0, none, 0
    data.first.fill(none)
    for step in x:
        if step == NO_JOB:
            machine, before = machine + 1, none
            continue
        _link(step, machine, before, data)
        if data.p[step] == np.inf:
            data.p[step], faults = data.longest[step], faults + 1
        data.waiting[step], before = data.waits_for[step] + (before != none), step
    return faults + _sort(x, data)


@kernel
def _sort(x: Solution, data: Data) -> int:
    """Fill `data.order` by Kahn's algorithm, and return how many cycles had to be broken."""
    order, waiting, none = data.order, data.waiting, len(data.order)
    count = looked = cycles = 0
    waiting[none] = -1
    for step in data.first:
        if waiting[step] == 0:
            order[count], count = step, count + 1
    for k in range(none):
        if k == count:
            while waiting[x[looked]] <= 0:  # NO_JOB finds the last entry
                looked += 1
            order[count], waiting[x[looked]] = x[looked], 0
            count, cycles = count + 1, cycles + 1
        step = order[k]
        data.rank[step] = k
        for after in successors(step, data):
            waiting[after] -= 1
            if waiting[after] == 0:
                order[count], count = after, count + 1
        after = data.next[step]
        waiting[after] -= 1
        if waiting[after] == 0:
            order[count], count = after, count + 1
    return cycles


@kernel
def solution(data: Data) -> Solution:
    """Return the machines' sequences as a solution, which the next call overwrites. O(n)."""
    x, k = data.sequences, 0
    x.fill(NO_JOB)
    for machine in range(len(data.first)):
        step = data.first[machine]
        while step != len(data.order):
            x[k], k, step = step, k + 1, data.next[step]
        k += 1
    return x


@kernel
def relocate(step: int, machine: int, before: int, data: Data) -> bool:
    """Put `step` on `machine`, right after the step `before`, unless that makes a cycle.

    Returns whether it was moved. The time is that of the stretch of `data.order` that it passes.
    """
    none, old_machine, old_before = len(data.order), data.machine[step], data.previous[step]
    _unlink(step, data)
    _link(step, machine, before, data)
    after = data.next[step]
    # As `before` is ahead of `after` in the order, only one of the two new arcs can run backwards.
    if before != none and data.rank[before] > data.rank[step]:
        moved = _put_ahead(before, step, data)
    else:
        moved = after == none or data.rank[step] < data.rank[after] or _put_ahead(step, after, data)
    if not moved:
        _unlink(step, data)
        _link(step, old_machine, old_before, data)
    return moved


@kernel
def _put_ahead(source: int, target: int, data: Data) -> bool:
    """Mend the order for a new arc that runs backwards; return False if the arc closes a cycle.

    The steps between the two that follow from `target` go behind `source`.
    """
    order, rank, marked, behind = data.order, data.rank, data.marked, data.behind
    low, high, count = signed(rank[target]), signed(rank[source]), 1
    marked[target], behind[0] = True, target
    for step in order[low + 1 : high + 1]:
        follows = marked[data.previous[step]]
        for before in predecessors(step, data):
            follows |= marked[before]
        marked[step], behind[count] = follows, step
        count += follows
    acyclic = not marked[source]
    if acyclic:
        for step in order[low : high + 1]:
            order[low], rank[step] = step, low
            low += not marked[step]
    for k in range(count):
        marked[behind[k]] = False
        if acyclic:
            order[low + k], rank[behind[k]] = behind[k], low + k
    return acyclic
