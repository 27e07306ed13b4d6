"""Partition crossover, after Whitley, Hains and Howe (2009).

The edges on which two tours differ fall into connected parts. A tour passes through a part in
runs; where both tours' runs have the same pairs of ends, either tour's can be used.
"""

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data, Reals
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.problems.tsp.distances import distance
from nuptial.problems.tsp.problem import TSP

NONE = -1


@kernel
def _root(parent: Solution, city: int) -> int:
    while parent[city] != city:
        parent[city] = parent[parent[city]]
        city = parent[city]
    return city


@kernel
def _join(data: Data, x: Solution, other: Solution, parent: Solution, own: Reals) -> None:
    """Join the ends of each edge of `x` that is not in the tour with positions `other`. O(n).

    `own` gets each such edge's length at one end, and 0 at an end that has none yet.
    """
    for k in range(len(x)):
        a, b = x[k - 1], x[k]
        if 1 < abs(other[a] - other[b]) < len(x) - 1:
            parent[_root(parent, a)] = _root(parent, b)
            own[a], own[b] = max(own[a], 0.0), distance(data, a, b)


@kernel
def _runs(x: Solution, part: Solution, ends: Solution) -> None:
    """Write to `ends` the last city of each run of `x`, at the index of its first city. O(n)."""
    size, opened, last = len(x), NONE, NONE
    for k in range(-size, size):  # twice round, for the run that wraps
        city = x[k]
        if part[city] != NONE:
            if last != NONE and part[city] != part[last]:
                if opened != NONE:
                    ends[opened] = last
                opened = city
            last = city


@kernel
def recombine(search: Search, data: Data, first: Solution, second: Solution) -> Solution:
    """Return `first`, with `second`'s runs in each part where they fit and are shorter.

    About O(n).
    """
    size = len(first)
    places, parent = np.empty((2, size), np.int64), np.empty(size, np.int64)
    part, ends = np.empty(size, np.int64), np.empty((2, size), np.int64)
    own, gain = np.empty((2, size)), np.empty(size)
    for k in range(size):
        places[0, first[k]] = places[1, second[k]] = parent[k] = k
        ends[0, k] = ends[1, k] = NONE
        own[0, k], own[1, k], gain[k] = NONE, NONE, 0.0
    _join(data, first, places[1], parent, own[0])
    _join(data, second, places[0], parent, own[1])
    parts = 0
    for city in range(size):
        part[city] = NONE if own[0, city] == NONE else _root(parent, city)
        parts += part[city] == city
        if part[city] != NONE:
            gain[part[city]] += own[0, city] - own[1, city]
    if not search.spend(parts):
        return first
    _runs(first, part, ends[0])
    _runs(second, part, ends[1])
    start = 0
    for city in range(size):
        end = ends[0, city]
        if end != NONE:
            start = places[0, city]
            if ends[1, city] != end and ends[1, end] != city:
                gain[part[city]] = 0.0
    child, count, k = np.empty(size, np.int64), 0, start
    while count < size:
        city = first[k % size]
        end = ends[0, city]
        child[count] = city
        count += 1
        if end != NONE and gain[part[city]] > 0:
            way, place = 1 if ends[1, city] == end else -1, places[1, city]
            while child[count - 1] != end:
                place += way
                child[count] = second[place % size]
                count += 1
            k = places[0, end]
        k += 1
    return child


@register("crossover", "partition", problem=TSP)
def partition(search: Search, first: Solution, second: Solution) -> Solution:
    """The first tour, with the second's path through each region where that is shorter."""
    return recombine(search, search.data, first, second)
