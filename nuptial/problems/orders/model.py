"""The cost of an order book's schedule, and moves priced from the blocks that they touch."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import (
    ANY,
    INSERT,
    REVERSE,
    SWAP,
    TAILS,
    Move,
    Solution,
    apply_move,
    copy_into,
)
from nuptial.framework.model import Model
from nuptial.problems.orders.bounds import store_tangents
from nuptial.problems.orders.dispatching import starts
from nuptial.problems.orders.proposals import propose
from nuptial.problems.orders.retiming import change, machine_at, retime, span, splices
from nuptial.problems.orders.timing import END, NO_JOB, time_all

# The share of the violation by which the cost settles ties; see `violation`.
TIE = 1e-11


def book_model(fixed: dict[str, Any], machines: int) -> Model:
    """Return the model for the jobs' `fixed` data, with scratch space."""
    jobs = len(fixed["p"])
    size, constrained = jobs + machines - 1, fixed["has_deadlines"]
    data = {
        **fixed,
        # Of the current solution. Those by job have a last entry for `NO_JOB`, which stays 0.
        "heads": np.zeros(machines + 1, np.int64),
        "ends": np.zeros(jobs + 1),
        "costs": np.zeros(jobs),
        "tight": np.zeros(jobs, np.bool_),
        "behind": np.zeros((jobs + 1, 3)),
        "ahead": np.zeros((jobs + 1, 3)),
        # The move that was priced last, and its change in violation.
        "priced": np.full(3, ANY),
        "violation_change": 0.0,
        "margins": np.zeros((machines, 2), np.int64),  # jobs at each end that proposals leave alone
        "moved": np.zeros(size, np.int64),
        "timed": np.zeros(jobs, np.int64),
        "trial_ends": np.zeros(jobs),
        "rows": np.zeros((jobs + 4, END + 1)),
        "work": np.zeros(jobs + 4),
        "heap": np.zeros((jobs + 6, 2)),
    }
    return Model(
        cost=cost,
        price=price,
        prepare=prepare,
        update=update,
        propose=propose,
        violation=violation if constrained else None,
        price_violation=price_violation if constrained else None,
        data=data,
        moves=["swap", "insert", "block", *["tails"] * (machines > 1)],
        priced=["swap", "insert", "reverse", "block", "stretch", "tails"],
        starts=starts,
        lower_bound=0.0,
    )


@kernel
def cost(x: Solution, data: Data) -> float:
    """Return the weighted earliness and tardiness, at the best times. O(n log n)."""
    return time_all(x, data.trial_ends, data)[0]


@kernel
def violation(x: Solution, data: Data) -> float:
    """Return the total time by which jobs miss their deadlines. O(n log n).

    Infeasible solutions rank by violation alone, so a trace of the cost settles ties.
    """
    total, missed = time_all(x, data.trial_ends, data)
    return missed * (1 + TIE * np.log1p(total))


@inline_kernel
def _find_heads(x: Solution, first: int, stop: int, machine: int, data: Data) -> None:
    for k in range(first, stop):
        if x[np.uint64(k)] == NO_JOB:
            machine += 1
            data.heads[machine] = k + 1


@kernel
def prepare(x: Solution, data: Data) -> None:
    """Compute the times of a new solution. O(n log n)."""
    data.priced[0], data.heads[-1] = ANY, len(x) + 1
    _find_heads(x, 0, len(x), 0, data)
    time_all(x, data.ends, data)
    for machine in range(len(data.heads) - 1):
        head, tail = span(machine, data)
        store_tangents(x, head, head, tail, tail, data)


@kernel
def price(x: Solution, move: Move, data: Any) -> float:
    """Return the change in cost of any move, from the blocks that it touches."""
    count, one, other = splices(x, move, data)
    if count:
        extra, violation_change = change(x, one, data)
        more, worse = change(x, other, data) if count > 1 else (0.0, 0.0)
        extra, violation_change = extra + more, violation_change + worse
    else:
        copy_into(data.moved, x)
        apply_move(data.moved, move)
        extra, violation_change = time_all(data.moved, data.trial_ends, data)
        before = time_all(x, data.trial_ends, data)
        extra, violation_change = extra - before[0], violation_change - before[1]
    data.priced[0], data.priced[1], data.priced[2] = move
    data.violation_change = violation_change
    return extra


@kernel
def price_violation(x: Solution, move: Move, data: Data) -> float:
    """Return the change in the time past deadlines, which `price` finds as well."""
    if move != (data.priced[0], data.priced[1], data.priced[2]):
        price(x, move, data)
    return data.violation_change


@kernel
def _retime_machine(x: Solution, machine: int, first: int, stop: int, data: Data) -> None:
    """Compute the times of a machine whose positions `first` to `stop` have changed.

    If the two are equal, only the jobs on either side of that place are new neighbours.
    """
    head, tail = span(machine, data)
    for k in range(first, stop):
        data.moved[np.uint64(k)] = x[np.uint64(k)]
    count, low = retime(x, (head, first, first, stop, stop, tail), data), first
    for k in range(count):
        data.ends[np.uint64(data.timed[np.uint64(k)])] = data.rows[np.uint64(k), END]
    while data.waits and count and low > head and (low == tail or x[low] != data.timed[0]):
        low -= 1
    store_tangents(x, head, low, low + count, tail, data)


@kernel
def update(x: Solution, move: Move, data: Data) -> None:
    """Compute the times of the blocks that a move has touched."""
    kind, i, j = move
    size, data.priced[0] = max(kind, INSERT), ANY
    first, stop = min(i, j), max(i, j) + size
    source = machine_at(i, data)
    target = machine_at(j + size if kind >= INSERT and j > i else j, data)
    (head, tail), end = span(source, data), span(target, data)[1]
    if kind == TAILS:
        _find_heads(x, i, end, source, data)
        _retime_machine(x, source, i, i, data)
        _retime_machine(x, target, end - (tail - i), end - (tail - i), data)
    elif head <= first and stop <= tail:
        _retime_machine(x, source, first, stop, data)
    elif kind == REVERSE or i + size > tail or kind == SWAP and j == end:
        prepare(x, data)
    elif kind == SWAP:
        _retime_machine(x, source, i, i + 1, data)
        _retime_machine(x, target, j, j + 1, data)
    else:
        for machine in range(min(source, target), max(source, target)):
            data.heads[machine + 1] += size if j < i else -size
        hole = i + size if j < i else i
        _retime_machine(x, source, hole, hole, data)
        _retime_machine(x, target, j, j + size, data)
