"""Schedules from dispatching rules."""

import heapq

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.problems.inputs import Reals
from nuptial.problems.orders.timing import NO_JOB, length, time_all

# How long before its latest start a job begins to compete, in mean durations.
# These numbers and the next were chosen by hand.
LEADS = (1.0, 4.0, 16.0)
SHORT_LIST = 12  # the most urgent jobs, among which the setups decide
# Stands for a duration of 0 in a division.
TINY = 1e-100


def starts(search: Search) -> list[Solution]:
    """Return schedules by due date, by deadline and by urgency with each lead, the best first."""
    data = search.data
    found = [in_turn(_order(np.minimum(data.d, data.last)), data)]
    if data.has_deadlines:
        found.append(in_turn(np.lexsort((data.d, data.last)), data))
    for lead in LEADS:
        if not search.done():
            latest = np.minimum(data.d, data.last) - lead * data.p.mean()
            opens = np.maximum(data.first, latest) - data.p
            found.append(_by_urgency(opens, _order(opens), data))
    return sorted(found, key=lambda x: time_all(x, data.trial_ends, data)[::-1])


def _order(keys: Reals) -> Solution:
    # Not the default sort, whose order of equal keys depends on the processor.
    return np.argsort(keys, kind="stable")


@kernel
def in_turn(order: Solution, data: Data) -> Solution:
    """Return the schedule in which each job of `order` takes the first free machine. O(n log m)."""
    free = [(0.0, machine, NO_JOB) for machine in range(len(data.heads) - 1)]
    machines = np.empty(len(order), np.int64)
    for k, job in enumerate(order):
        time, machines[k], before = heapq.heappop(free)
        end = max(time + length(before, job, data), data.first[job])
        heapq.heappush(free, (end, machines[k], job))
    return as_lists(order, machines, len(free))


@kernel
def _by_urgency(opens: Reals, by_opening: Solution, data: Data) -> Solution:
    """Return the schedule in which a free machine takes the most urgent open job. O(n log n).

    That is the job whose tardiness costs most for its time.
    """
    free = [(0.0, machine, NO_JOB) for machine in range(len(data.heads) - 1)]
    order, machines = np.empty_like(by_opening), np.empty_like(by_opening)
    # A job with a deadline goes before all others.
    weights = np.where(data.last < np.inf, 1e6 * (1 + data.w.max()), data.w)
    waiting, opened = [(0.0, 0) for _ in range(0)], 0
    for k in range(len(order)):
        time, machines[k], before = heapq.heappop(free)
        while opened < len(order) and (not waiting or opens[by_opening[opened]] <= time):
            job, opened = by_opening[opened], opened + 1
            heapq.heappush(waiting, (-weights[job] / max(data.p[job], TINY), job))
        count = min(len(waiting), SHORT_LIST if data.setups.size > 2 else 1)
        listed, most = [heapq.heappop(waiting) for _ in range(count)], -1.0
        for _, job in listed:
            urgency = weights[job] / max(length(before, job, data), TINY)
            if urgency > most:
                most, order[k] = urgency, job
        for entry in listed:
            if entry[1] != order[k]:
                heapq.heappush(waiting, entry)
        end = max(time + length(before, order[k], data), data.first[order[k]])
        heapq.heappush(free, (end, machines[k], order[k]))
    return as_lists(order, machines, len(free))


@kernel
def as_lists(order: Solution, machines: Solution, count: int) -> Solution:
    """Return the solution in which each job of `order` is next on its one of `machines`."""
    x, places = np.full(len(order) + count - 1, NO_JOB), np.zeros(count + 1, np.int64)
    for machine in machines:
        places[machine + 1] += 1
    for machine in range(count):
        places[machine + 1] += places[machine] + 1
    for k in range(len(order)):
        x[places[machines[k]]] = order[k]
        places[machines[k]] += 1
    return x
