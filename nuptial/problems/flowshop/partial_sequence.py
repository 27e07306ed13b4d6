"""A partial sequence that jobs leave and join, with Taillard's (1990) acceleration.

It is scratch space in the model's data. `known_heads` and `known_tails` count the rows that
still hold, so that an insertion computes only the others.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.problems.flowshop.paths import fill_heads, fill_tails

# NEH reads the clock after it has used about this many processing times. Chosen by hand.
CELLS_PER_CLOCK_CHECK = 500_000


def partial_data(times: NDArray[Any]) -> dict[str, Any]:
    """Return the fields of the model's data that hold a partial sequence, which begins empty."""
    jobs, machines = times.shape
    return {
        "partial": np.zeros(jobs, np.int64),
        "length": 0,
        "partial_heads": np.zeros((jobs + 1, machines), times.dtype),
        "partial_tails": np.zeros((jobs + 1, machines), times.dtype),
        "known_heads": 0,
        "known_tails": 0,
    }


@kernel
def begin(data: Any, x: Solution) -> None:
    """Make `x` the partial sequence. O(n)."""
    for k in range(len(x)):
        data.partial[k] = x[k]
    data.length, data.known_heads, data.known_tails = len(x), 0, 0


@kernel
def remove(data: Any, place: int) -> int:
    """Take the job at `place` out of the partial sequence, and return it. O(n)."""
    partial = data.partial
    job = partial[place]
    data.length -= 1
    for k in range(place, data.length):
        partial[k] = partial[k + 1]
    data.known_heads = min(data.known_heads, place)
    data.known_tails = min(data.known_tails, data.length - place)
    return job


@kernel
def insert_best(data: Any, job: int, first: int) -> float:
    """Put `job` where the makespan is least, and return that. O(nm) for all places together.

    The places are tried round from `first`, and the earliest tried wins a tie.
    """
    partial, length, times = data.partial, data.length, data.p[job]
    fill_heads(partial, length, data.known_heads, data.p, data.partial_heads)
    fill_tails(partial, length, data.known_tails, data.p, data.partial_tails)
    best, least = first, 2**62
    for step in range(first, first + length + 1):
        place = step if step <= length else step - length - 1
        head, tail = data.partial_heads[place], data.partial_tails[length - place]
        end = longest = 0
        for machine in range(len(times)):
            end = max(end, head[machine]) + times[machine]
            longest = max(longest, end + tail[machine])
            if longest >= least and step > first:
                break
        else:
            best, least = place, longest
    for k in range(length, best, -1):
        partial[k] = partial[k - 1]
    partial[best] = job
    data.length, data.known_heads, data.known_tails = length + 1, best, length - best
    return float(least)


@kernel
def _insert_each(data: Data, jobs: Solution) -> None:
    for job in jobs:
        insert_best(data, job, 0)


def neh(search: Search) -> Iterator[Solution]:
    """Yield the NEH sequence (Nawaz, Enscore and Ham, 1983). O(n^2 m).

    Each job in turn, longest first, goes to its best place. If time runs out, the jobs that are
    left go last.
    """
    data = search.data
    jobs = np.argsort(-data.p.sum(axis=1), kind="stable")
    begin(data, jobs[:0])
    while data.length < search.size and not search.done():
        count = 1 + CELLS_PER_CLOCK_CHECK // data.p.size
        _insert_each(data, jobs[data.length : data.length + count])
    yield np.concatenate([data.partial[: data.length], jobs[data.length :]])
