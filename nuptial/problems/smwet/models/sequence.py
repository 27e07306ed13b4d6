"""The job-sequence model: a sequence, started at its best time.

Jobs run back to back, so a schedule is a sequence and its `lead`: the time from its start to the
due date, which is at most d. Cost is convex in the lead.
"""

from collections.abc import Iterator

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import SWAP, Move, Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.model import Model
from nuptial.problems.smwet.models.prefix_sums import prepare, price, update
from nuptial.problems.smwet.scaling import Scaled


def sequence_model(jobs: Scaled) -> Model:
    """Return the model whose solutions are job sequences."""
    data = {
        **jobs.as_data(),
        "all_b": float(jobs.b.sum()),
        "whole": jobs.whole and jobs.p.sum() * (jobs.a + jobs.b).sum() < 2**52,
        "sums": np.zeros((5, len(jobs.p) + 1)),
        "pivot": 0,  # the fewest first jobs whose a + b outweigh all the b
        "on_time": 0,  # how many jobs end by the due date
        "total": 0.0,
    }
    return Model(
        cost=cost,
        price=price,
        prepare=prepare,
        update=update,
        propose=early_tardy_swap,
        data=data,
        moves=["swap"],
        priced=["swap", "insert", "block"],
        starts=shortest_and_longest_first,
    )


def shortest_and_longest_first(search: Search) -> Iterator[Solution]:
    """Yield the paper's first two queens: the SPT and LPT sequences."""
    yield np.argsort(search.data.p, kind="stable")
    yield np.argsort(-search.data.p, kind="stable")


@kernel
def best_lead(x: Solution, data: Data) -> float:
    """Return the longest lead of least cost. O(n).

    A delay pays while the early jobs' a outweigh the other jobs' b.
    """
    p, a, b = data.p, data.a, data.b
    # From both ends inwards: subtracting from a total would lose small penalties beside large.
    low, high, end, early, tardy = 0, len(x) - 1, 0.0, 0.0, 0.0
    while low < high:
        first, last = np.uint64(x[np.uint64(low)]), np.uint64(x[np.uint64(high)])
        if early + a[first] > tardy + b[last]:
            tardy, high = tardy + b[last], high - 1
        else:
            early, end, low = early + a[first], end + p[first], low + 1
    return min(end + p[x[low]], data.d) if early + a[x[low]] > 0 else data.d


@kernel
def cost(x: Solution, data: Data) -> float:
    """Return the cost of a sequence that starts at its best time. O(n)."""
    p, a, b = data.p, data.a, data.b
    lead, end, total = best_lead(x, data), 0.0, 0.0
    for job in x:
        end += p[job]
        total += max(a[job] * (lead - end), b[job] * (end - lead))
    return total / data.scale


@kernel
def early_tardy_swap(search: Search, data: Data) -> Move:
    """Return a swap of an early job with a tardy one; any swap if one side is empty. O(1)."""
    on_time, tardy = data.on_time, search.size - data.on_time
    if on_time == 0 or tardy == 0:
        return search.random_move(SWAP)
    return SWAP, search.integer(on_time), on_time + search.integer(tardy)
