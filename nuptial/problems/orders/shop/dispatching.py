"""Plans that have no cycle and no wrong machine: from dispatching rules, and from priorities."""

import heapq
from collections.abc import Iterator

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data, Reals
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.problems.orders.dispatching import as_lists
from nuptial.problems.orders.shop.graph import build, choices, signed, successors
from nuptial.problems.orders.shop.times import clear_start, forward, plan, ready, setup

# Each rule has three weights: of a step's latest start and of its ratio by Smith's rule, beside its
# start, and of its time on a machine, beside its end. They were chosen on generated books.
RULES = [(0.1, 0.0, 3.0), (0.1, 0.0, 0.0), (0.1, 0.1, 1.0), (0.1, 0.03, 3.0), (0.02, 0.1, 3.0)]
RULES += [(0.02, 0.3, 3.0), (1.0, 0.0, 1.0), (100.0, 0.0, 0.0)]
SHORT_LIST = 24  # the steps among which the next one is chosen


def starts(search: Search) -> Iterator[Solution]:
    """Yield a plan for each dispatching rule, the best first, and then plans with random rules."""
    data, found = search.data, list[tuple[float, float, int, Solution]]()
    for urgency, smith, slowness in RULES:
        if not (found and search.done()):
            x = dispatch(urgency * data.latest + smith * data.smith, slowness, SHORT_LIST, data)
            build(x, data)
            found.append((forward(data), plan(data, bool(data.waits)), len(found), x))
    yield from (x for *_, x in sorted(found))
    for urgency, smith, slowness in RULES * 10:
        noise = search.rng.normal(0, data.typical, len(data.latest))
        yield dispatch(urgency * data.latest + smith * data.smith + noise, slowness, 1, data)


@kernel
def dispatch(priority: Reals, slowness: float, width: int, data: Data) -> Solution:
    """Return the plan in which the next step is the one whose start plus `priority` is least.

    It is chosen among `width` steps, and takes the machine on which it ends first. A longer time
    there counts `slowness` times more. Machines are kept free for the steps with fixed starts.
    """
    none, count = len(data.order), len(data.first)
    ends, begins, machines = np.zeros(none + 1), np.zeros(none), np.full(none, -1)
    last, reserved = np.full(count, none), _reserve(machines, data)
    waiting, order = data.waits_for.copy(), np.empty(none, np.int64)
    heap = [(data.release[s] + priority[s], s) for s in range(none) if not waiting[s]]
    heapq.heapify(heap)
    for k in range(none):
        listed = [heapq.heappop(heap) for _ in range(min(width, len(heap)))]
        least, step, machine, start = np.inf, 0, 0, 0.0
        for _, each in listed:
            place, begin = _best_machine(each, ends, last, machines, reserved, slowness, data)
            if begin + priority[each] < least:
                least, step, machine, start = begin + priority[each], each, place, begin
        for entry in listed:
            if entry[1] != step:
                heapq.heappush(heap, entry)
        if machines[step] < 0:
            last[machine] = step
        order[k], machines[step], begins[step] = step, machine, start
        ends[step] = start + data.times[step, machine]
        for after in successors(step, data):
            waiting[after] -= 1
            if waiting[after] == 0:
                heapq.heappush(heap, (ready(after, ends, data) + priority[after], signed(after)))
    return in_order(begins + 1e-9 * ends[:none], machines, data)


@kernel
def _reserve(machines: Solution, data: Data) -> Solution:
    """Give each step with a fixed start a machine that is free then, if there is one.

    Returns a linked list of each machine's such steps: after the steps' links come the first ones.
    """
    none, count = len(data.order), len(data.first)
    links, last = np.full(none + count, none), np.full(count, none)
    for k, step in enumerate(data.by_fixed_start):
        least = np.inf, np.inf, np.inf
        for machine in choices(step, data):
            before = last[machine]
            free = 0.0 if before == none else data.fixed[before] + data.times[before, machine]
            lead = setup(before, step, data)
            start = max(free + lead, data.fixed[step])
            start = clear_start(step, signed(machine), start, lead, data)
            end = start + data.times[step, machine]
            rank = start, _in_the_way(k, signed(machine), end, data), end
            if rank < least:
                least, machines[step] = rank, machine
        before = last[machines[step]]
        links[none + machines[step] if before == none else before] = last[machines[step]] = step
    return links


@kernel
def _in_the_way(k: int, machine: int, end: float, data: Data) -> float:
    """Return how much the `k`-th fixed step hinders later ones by holding a machine until `end`."""
    total = 0.0
    for after in successors(data.by_fixed_start[k], data):
        total += after != len(data.order) and data.fixed[after] < end
    for other in data.by_fixed_start[k + 1 : k + 1 + 4 * len(data.first)]:
        if data.fixed[other] < end and data.times[other, machine] < np.inf:
            total += len(choices(other, data)) ** -3.0
    return total


@kernel
def _best_machine(
    step: int,
    ends: Reals,
    last: Solution,
    machines: Solution,
    reserved: Solution,
    slowness: float,
    data: Data,
) -> tuple[int, float]:
    """Return the machine for a step, and its start there after that machine's `last` step."""
    none, earliest = len(data.order), ready(step, ends, data)
    if machines[step] >= 0:
        return machines[step], earliest
    least, best, best_start = np.inf, 0, 0.0
    for choice in choices(step, data):
        machine = signed(choice)
        before, fixed, length = last[machine], reserved[none + machine], data.times[step, machine]
        free = ends[before]
        while True:
            lead = setup(before, step, data)
            start = max(earliest, free + lead)
            if data.interrupted:
                start = clear_start(step, machine, start, lead, data)
            if fixed == none or start + length + setup(step, fixed, data) <= data.fixed[fixed]:
                break
            if data.fixed[fixed] + data.times[fixed, machine] >= free:
                before, free = fixed, data.fixed[fixed] + data.times[fixed, machine]
            fixed = reserved[fixed]
        if start + (1 + slowness) * length < least:
            least, best, best_start = start + (1 + slowness) * length, machine, start
    return best, best_start


@kernel
def in_order(keys: Reals, machines: Solution, data: Data) -> Solution:
    """Return the plan in which steps go to their `machines` by their `keys`, as far as they may."""
    waiting, order = data.waits_for.copy(), np.empty(len(keys), np.int64)
    heap = [(keys[step], step) for step in range(len(keys)) if not waiting[step]]
    heapq.heapify(heap)
    for k in range(len(keys)):
        order[k] = heapq.heappop(heap)[1]
        for after in successors(order[k], data):
            waiting[after] -= 1
            if waiting[after] == 0:
                heapq.heappush(heap, (keys[after], signed(after)))
    return as_lists(order, machines[order], len(data.first))
