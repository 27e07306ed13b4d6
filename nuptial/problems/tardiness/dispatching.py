"""Starting sequences from dispatching rules."""

import heapq
from collections.abc import Iterator

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.problems.inputs import Reals

# How far ahead the apparent tardiness cost looks, in mean processing times. Chosen by hand.
LOOK_AHEADS = (2.0, 0.5)
# Stands for a time or a weight of 0 in a division or a logarithm.
TINY = 1e-100


def starts(search: Search) -> Iterator[Solution]:
    """Yield sequences by apparent tardiness cost (ATC), then by earliest due date (EDD)."""
    for look_ahead in LOOK_AHEADS:
        yield apparent_tardiness_cost(search, look_ahead)
    yield _order(search.data.d)


def apparent_tardiness_cost(search: Search, look_ahead: float) -> Solution:
    """Return the sequence of the ATC rule. O(n log n).

    It always takes the job with the highest w/p exp(-slack / (look_ahead mean p)).

    In logarithms, time adds the same to every job that has slack and nothing to those that have
    none, so each group keeps one order throughout. If time runs out, the least slack goes first.
    """
    data = search.data
    rate = 1 / (look_ahead * max(data.p.mean(), TINY))
    latest = data.d - data.p
    urgent = np.log(np.maximum(data.w, TINY) / np.maximum(data.p, TINY))
    waiting = urgent - rate * latest
    by_latest = _order(latest)
    by_waiting = _order(-waiting) if not search.done() else by_latest
    if search.done():
        return by_latest
    return _dispatch(data.p, latest, urgent, rate, by_latest, by_waiting)


def _order(keys: Reals) -> Solution:
    # Not the default sort, whose order of equal keys depends on the processor.
    return np.argsort(keys, kind="stable")


@kernel
def _dispatch(
    p: Reals, latest: Reals, urgent: Reals, rate: float, by_latest: Solution, by_waiting: Solution
) -> Solution:
    """Merge the jobs that have slack, in order, with a heap of those that have run out of it."""
    size = len(p)
    x, waits = np.empty(size, np.int64), np.ones(size, np.bool_)
    heap = [(np.inf, 0)]
    time, expired, first = 0.0, 0, 0
    for k in range(size):
        while expired < size and latest[by_latest[expired]] <= time:
            job = by_latest[expired]
            if waits[job]:
                waits[job] = False
                heapq.heappush(heap, (-urgent[job], job))
            expired += 1
        while first < size - 1 and not waits[by_waiting[first]]:
            first += 1
        job = by_waiting[first]
        if not waits[job] or -heap[0][0] >= urgent[job] - rate * (latest[job] - time):
            job = heapq.heappop(heap)[1]
        x[k], waits[job] = job, False
        time += p[job]
    return x
