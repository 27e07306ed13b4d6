"""The worker "critical-tabu": tabu search on a critical path, for the makespan.

Steps move to other machines as in Mastrolilli and Gambardella (2000), and within their blocks as in
Zhang, Li, Guan and Rao (2007), with the estimates of Balas and Vazacopoulos (1998). A block is a
run of the path's steps on one machine. The constants were tuned on `benchmarks/shops.py`.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Integers, Reals
from nuptial.framework.component import parameter
from nuptial.framework.engine.search import Search
from nuptial.framework.errors import InputError
from nuptial.framework.registry import register
from nuptial.problems.orders.problem import OrderBook
from nuptial.problems.orders.shop.graph import (
    choices,
    predecessors,
    relocate,
    signed,
    solution,
    successors,
)
from nuptial.problems.orders.shop.parts import ShopPart
from nuptial.problems.orders.shop.times import ready, setup

TABLE_BITS = 16  # the tabu list is a hash table of this size
REACH = 24  # the most steps of a block that one move passes
# What a change in a step's own time adds to a move's estimate. Where machines are full, a slower
# one takes time that others need. The search tries a neighbouring weight every so many iterations.
WEIGHTS, TRIAL = (0.0, 0.25, 0.5, 1.0, 2.0, 4.0), 300
# The columns of a candidate move. Its row is ALLOWED, or TABU for the one to make if all are tabu.
ESTIMATE, TIES, STEP, MACHINE, BEFORE = range(5)
ALLOWED, TABU = range(2)
FIRST_EFFORT = 30_000_000  # evaluations in a call, where nothing else limits them


@inline_kernel
def _entry(one: int, other: int) -> int:
    """Return where the table says until when step `one` may not go ahead of step `other`."""
    return (signed(one) * 40_503 + signed(other) * 9_973) & (2**TABLE_BITS - 1)


@inline_kernel
def _tail_after(step: int, data: Data) -> float:
    """Return the longest path from the end of a step through the steps that wait for it."""
    tail = 0.0
    for after in successors(step, data):
        tail = max(tail, data.tails[after])
    return tail


@inline_kernel
def _setup(before: int, step: int, data: Data) -> float:
    return setup(before, step, data) if data.has_setups else 0.0


@kernel
def _longest_paths(low: int, high: int, data: Data) -> float:
    """Compute the ends from rank `low` on and the tails up to rank `high`; return the makespan.

    A step's tail is the longest path from its start.
    """
    ends, tails, p, order = data.ends, data.tails, data.p, data.order
    for step in order[low:]:
        before = data.previous[step]
        start = max(ready(step, ends, data), ends[before] + _setup(before, step, data))
        ends[step] = start + p[step]
    for k in range(high, -1, -1):
        step = order[np.uint64(k)]
        after = data.next[step]
        tail = max(_tail_after(step, data), tails[after] + _setup(step, after, data))
        tails[step] = tail + p[step]
    makespan = 0.0
    for step in data.finals:
        makespan = max(makespan, ends[step])
    return makespan


@kernel
def _critical_path(search: Search, makespan: float, path: Integers, data: Data) -> int:
    """Put a random critical path at the end of `path`, and return where it begins."""
    none, ends, ties, step = len(data.order), data.ends, 0, 0
    for each in data.finals:
        if ends[each] == makespan:
            ties += 1
            step = each if ties == 1 or not search.integer(ties) else step
    at = len(path)
    while step != none:
        at -= 1
        path[at], before = step, data.previous[step]
        tight = ends[before] + _setup(before, step, data) + data.p[step] == ends[step]
        chosen, ties = (before, 1) if tight and before != none else (none, 0)
        for each in predecessors(step, data):
            if each != none and ends[each] + data.p[step] == ends[step]:
                ties += 1
                chosen = each if ties == 1 or not search.integer(ties) else chosen
        step = chosen
    return at


@inline_kernel
def _offer(search: Search, row: Reals, estimate: float, move: tuple[int, int, int]) -> None:
    """Keep a move in `row` if its estimate is the least so far, or by lot if it is as low."""
    if estimate <= row[ESTIMATE]:
        row[TIES] = 1 if estimate < row[ESTIMATE] else row[TIES] + 1
        if row[TIES] == 1 or search.random() * row[TIES] < 1:
            row[ESTIMATE], row[STEP], row[MACHINE], row[BEFORE] = estimate, *move


@inline_kernel
def _passing(block: Integers, source: int, target: int, data: Data) -> float:
    """Return the longest path through the steps that change places if one moves within a block."""
    low, count = min(source, target), abs(source - target) + 1
    moved, heads = data.behind, data.work
    for k in range(count - 1):
        moved[k + (target < source)] = block[low + k + (source < target)]
    moved[target - low] = block[source]
    before = data.previous[block[low]]
    end = data.ends[before]
    for k in range(count):
        step = moved[k]
        heads[k] = max(ready(step, data.ends, data), end + _setup(before, step, data))
        before, end = step, heads[k] + data.p[step]
    after = data.next[block[low + count - 1]]
    tail, longest = data.tails[after], 0.0
    for k in range(count - 1, -1, -1):
        step = moved[k]
        tail = data.p[step] + max(_tail_after(step, data), tail + _setup(step, after, data))
        after, longest = step, max(longest, heads[k] + tail)
    return longest


@inline_kernel
def _may_be_bound(step: int, other: int, way: int, data: Data) -> bool:
    """Return whether `other` may wait for `step`, or if `way` is -1 the other way round."""
    paths, bound = data.tails if way > 0 else data.ends, False
    for each in successors(step, data) if way > 0 else predecessors(step, data):
        beyond = each != len(data.order) and paths[each] - data.p[each] >= paths[other]
        bound |= each == other or beyond
    return bound


@kernel
def _try_block(
    search: Search, block: Integers, until: Integers, now: int, best: float, found: Any, data: Data
) -> int:
    """Offer the moves to and from the ends of a block, and return their number.

    Without setups no other move within it can shorten the path.
    """
    last, count = len(block) - 1, 0
    for source in range(last + 1):
        step = block[source]
        inner = 0 < source < last and not data.has_setups
        for way in (1, -1):
            target, tabu = source + way, False
            while 0 <= target <= last and abs(target - source) <= REACH:
                other = block[target]
                if _may_be_bound(step, other, way, data):
                    break
                tabu |= until[_entry(other, step) if way > 0 else _entry(step, other)] > now
                if not (inner and 0 < target < last or target == source - 1):
                    estimate, count = _passing(block, source, target, data), count + 1
                    before = other if way > 0 else signed(data.previous[other])
                    move = step, signed(data.machine[step]), before
                    if tabu and estimate >= best:
                        _offer(search, found[TABU], 0.0, move)
                    else:
                        _offer(search, found[ALLOWED], estimate, move)
                target += way
    return count


@kernel
def _try_machines(
    search: Search, step: int, tabu: bool, weight: float, best: float, found: Any, data: Data
) -> int:
    """Offer the best places of a step on its other machines, and return how many were tried."""
    none, ends, tails, count = len(data.order), data.ends, data.tails, 0
    head, tail = ready(step, ends, data), _tail_after(step, data)
    for machine in choices(step, data):
        length = data.times[step, machine]
        extra = weight * (length - data.p[step])
        if machine == data.machine[step] or head + length + tail + extra > found[ALLOWED, ESTIMATE]:
            continue
        before, after = none, data.first[machine]
        while ends[after] <= head and tails[after] > tail:  # these have to stay ahead of it
            before, after = after, data.next[after]
        while True:
            start = max(head, ends[before] + _setup(before, step, data))
            estimate = start + length + max(tail, tails[after] + _setup(step, after, data))
            move, count = (step, signed(machine), signed(before)), count + 1
            if tabu and estimate >= best:
                _offer(search, found[TABU], 0.0, move)
            else:
                _offer(search, found[ALLOWED], estimate + extra, move)
            if after == none or tails[after] <= tail and ends[after] > head:
                break
            before, after = after, data.next[after]
    return count


@kernel
def _forbid_return(step: int, before: int, until: Integers, end: int, data: Data) -> None:
    """Make it tabu to undo any change of order by which `step` comes right after `before`."""
    none = len(data.order)
    later = before != none and data.rank[before] > data.rank[step]
    other, stop = (data.next[step], data.next[before]) if later else (data.previous[step], before)
    while other != stop:
        until[_entry(step, other) if later else _entry(other, step)] = end
        other = data.next[other] if later else data.previous[other]


@kernel
def _make(step: int, machine: int, before: int, data: Data) -> float:
    """Make a move, and return the new makespan; infinity if it would close a cycle."""
    none, rank = len(data.order), data.rank
    low = high = signed(rank[step])
    after = data.first[machine] if before == none else data.next[before]
    if before != none:
        high = max(high, rank[before])
    if after != none:
        low = min(low, rank[after])
    return _longest_paths(low, high, data) if relocate(step, machine, before, data) else np.inf


@kernel
def _search(
    search: Search, patience: int, tenure: int, rest: float, effort: int, data: Data
) -> None:
    none, stop = len(data.order), search.evaluations + effort
    path, found = np.empty(none, np.int64), np.empty((2, 5))
    until, resting = np.zeros(2**TABLE_BITS, np.int64), np.zeros(none, np.int64)
    best = makespan = _longest_paths(0, none - 1, data)
    kept = tried = len(WEIGHTS) // 2
    now = gained = 0
    total, last_total = 0.0, np.inf
    while now - gained < patience and search.evaluations < stop:
        now += 1
        found[:, ESTIMATE], count = np.inf, 0
        first = head = _critical_path(search, makespan, path, data)
        for k in range(first, none):
            if k + 1 == none or data.next[path[k]] != path[k + 1]:
                count += _try_block(search, path[head : k + 1], until, now, best, found, data)
                head = k + 1
        for step in path[first:]:
            if len(choices(step, data)) > 1:
                tabu = resting[step] > now
                count += _try_machines(search, step, tabu, WEIGHTS[tried], best, found, data)
        if not search.spend(count + 1) or not count:
            return
        move = found[ALLOWED if found[ALLOWED, ESTIMATE] < np.inf else TABU]
        step, machine, before = int(move[STEP]), int(move[MACHINE]), int(move[BEFORE])
        if machine == data.machine[step]:
            end = now + tenure + search.integer(tenure + 1)
            _forbid_return(step, before, until, end, data)
        else:
            resting[step] = now + 2 + int(rest * (none - first) * (0.5 + search.random()))
        made = _make(step, machine, before, data)
        makespan = made if made < np.inf else makespan
        if makespan < best:
            best, gained = makespan, now
            search.load(solution(data))
        total += makespan
        if now % TRIAL == 0:
            if tried == kept:
                tried = min(max(kept + 2 * search.integer(2) - 1, 0), len(WEIGHTS) - 1)
            else:
                kept = tried = tried if total < last_total else kept
            total, last_total = 0.0, total


@register("worker", "critical-tabu", problem=OrderBook)
class CriticalTabu(ShopPart):
    """Tabu search for the makespan, which moves the steps of a critical path.

    Args:
        patience: A call ends after so many iterations without a gain, for each step of the book.
        tenure: The fewest iterations for which two steps may not change places again.
        rest: For how long a step stays on a new machine, as a share of the path's steps.
    """

    patience: int = parameter(40, low=1, tune=(10, 200))
    tenure: int = parameter(4, low=1, tune=(2, 12))
    rest: float = parameter(0.5, low=0, tune=(0.1, 2))

    def check(self, problem: Any, encoding: str) -> None:
        super().check(problem, encoding)
        if problem.default_algorithm != "mbo-makespan":
            raise InputError(
                "'critical-tabu' is for the makespan without deadlines, fixed starts or down "
                f"times; for {problem.name()!r}, use {problem.default_algorithm!r}"
            )

    def __call__(self, search: Search) -> None:
        self.start(search)
        effort = FIRST_EFFORT if search.remaining() == (None, None) else 2**62
        patience = self.patience * len(search.data.order)
        _search(search, patience, self.tenure, float(self.rest), effort, search.data)
