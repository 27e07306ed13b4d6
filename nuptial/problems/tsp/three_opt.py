"""Iterated 3-opt with neighbour lists, don't-look bits and local double-bridge kicks.

Moves are built as Lin and Kernighan (1973) build theirs: edges t1-t2, t3-t4 and t5-t6 give way to
t2-t3, t4-t5 and t6-t1, and the gain must stay positive at each step. They include 2-opt and Or-opt.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, as_record
from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.problems.tsp import clusters, tour
from nuptial.problems.tsp.distances import distance
from nuptial.problems.tsp.model import length, run_data
from nuptial.problems.tsp.problem import TSP
from nuptial.problems.tsp.tour import JOURNAL, beside, enqueue, exchange, reverse, steps, wrapped

# The new edges must be shorter than this share of the old, or rounding could make moves cycle.
SHORTER = 1 - 1e-14


@inline_kernel
def _third_edge(
    search: Search, data: Data, path: tuple[int, int, int, int], way: int, old: float, new: float
) -> float:
    """Make the first 3-opt move that begins with `path` and gains; return its gain, or 0.

    `old` is the length of t1-t2 and t3-t4, and `new` that of t2-t3.
    """
    t1, t2, t3, t4 = path
    # With t4 after t3, the edge t2-t3 closes a loop, which the third edge must open.
    loop = t4 == beside(data, t3, way)
    span = steps(data, t2, t3, way)
    for t5 in data.near[t4]:
        joined = new + distance(data, t4, t5)
        if joined >= old:
            break
        inside = steps(data, t2, t5, way) <= span
        if t5 == t3 or t5 == t1 or (loop and not inside):
            continue
        for option in range(2 if loop and t5 != t2 else 1):
            if not search.spend(1):
                return 0.0
            t6 = beside(data, t5, way if inside and option == 0 else -way)
            removed, added = old + distance(data, t5, t6), joined + distance(data, t6, t1)
            if added < removed * SHORTER:
                if not loop:
                    exchange(search, data, t1, t2, t4, t3)
                    exchange(search, data, t1, t4, t6, t5)
                elif option == 0:
                    exchange(search, data, t1, t2, t3, t4)
                    exchange(search, data, t1, t3, t6, t5)
                    exchange(search, data, t3, t5, t2, t4)
                else:
                    exchange(search, data, t1, t2, t6, t5)
                    exchange(search, data, t2, t5, t3, t4)
                return removed - added
    return 0.0


@kernel
def improve_at(search: Search, data: Data, t2: int) -> float:
    """Make the first 2-opt or 3-opt move that shortens an edge of `t2`; return its gain, or 0.

    O(neighbours^2) prices, but the gain rule cuts most off.
    """
    for way in (1, -1):
        t1 = beside(data, t2, -way)
        broken = distance(data, t1, t2)
        for t3 in data.near[t2]:
            new = distance(data, t2, t3)
            if new >= broken:
                break
            if t3 == beside(data, t2, way):
                continue
            for side in (-way, way):
                t4 = beside(data, t3, side)
                old = broken + distance(data, t3, t4)
                if side != way:
                    if not search.spend(1):
                        return 0.0
                    added = new + distance(data, t4, t1)
                    if added < old * SHORTER:
                        exchange(search, data, t1, t2, t4, t3)
                        return old - added
                gain = _third_edge(search, data, (t1, t2, t3, t4), way, old, new)
                if gain > 0:
                    return gain
    return 0.0


@kernel
def descend(search: Search, data: Data, undoable: bool) -> float:
    """Improve at each city in the queue until it is empty, and return the gain.

    If `undoable`, stop before the journal overflows.
    """
    gain = 0.0
    while data.waiting and search.spend(0) and not (undoable and data.entries > JOURNAL - 3):
        gain += improve_at(search, data, tour.dequeue(data))
    return gain


@kernel
def double_bridge(search: Search, data: Data, stretch: int) -> float:
    """Turn three short stretches in a row, B C D, into D C B; return the rise. O(stretch)."""
    longest = min(stretch, (len(data.tour) - 1) // 3)
    b, c, d = search.integer(longest) + 1, search.integer(longest) + 1, search.integer(longest) + 1
    start = search.integer(len(data.tour))
    rise = 0.0
    for offset in (0, b, b + c, b + c + d):
        left, right = _edge(data, start + offset)
        rise -= distance(data, left, right)
        enqueue(data, left)
        enqueue(data, right)
    for offset, count in ((0, b + c + d), (0, d), (d, c), (d + c, b)):
        reverse(search, data, start + offset, count)
    for offset in (0, d, d + c, d + c + b):
        left, right = _edge(data, start + offset)
        rise += distance(data, left, right)
    return rise


@kernel
def _edge(data: Data, place: int) -> tuple[int, int]:
    return data.tour[wrapped(data, place - 1)], data.tour[wrapped(data, place)]


@kernel
def kick(search: Search, data: Any, rounds: int, stretch: int) -> None:
    """Kick and descend again, undoing each round that lengthens the tour."""
    for _ in range(rounds):
        if not search.spend(1):
            break
        data.entries = 0
        rise = double_bridge(search, data, stretch)
        if descend(search, data, True) < rise:
            tour.undo(search, data)


@kernel
def iterate(search: Search, data: Data, x: Solution, rounds: int, stretch: int) -> None:
    """Descend from `x`, then kick; the search is given the tour after each."""
    tour.begin(data, x)
    descend(search, data, False)
    search.load(data.tour, length(data.tour, data))
    if not search.done():
        kick(search, data, rounds, stretch)
        search.load(data.tour, length(data.tour, data))


@register("worker", "three-opt", problem=TSP)
class ThreeOpt(Component):
    """Iterated 2-opt, Or-opt and 3-opt among near cities, with local double-bridge kicks.

    Where cities coincide or lie in tight clusters, it first works on a tour of the clusters.

    Args:
        rounds: How often to kick and descend again. By default a quarter of the cities, and at
            least 200. With 0, this is one descent.
        stretch: The most cities in each of the three stretches that a kick reorders.
    """

    rounds: int | None = parameter(None, low=0)
    stretch: int = parameter(30, low=1, tune=(5, 100), log=True)

    def __call__(self, search: Search) -> None:
        if search.size > 3:  # fewer cities have one round trip
            x = self._by_sites(search, search.problem._map, search.data, search.x.copy())
            iterate(search, search.data, x, self._rounds(search.size), self.stretch)

    def _rounds(self, size: int) -> int:
        return max(200, size // 4) if self.rounds is None else self.rounds

    def _by_sites(self, search: Search, fixed: dict[str, Any], data: Data, x: Solution) -> Solution:
        """Return `x`, or a shorter tour that follows an improved tour of its sites."""
        if "coarse" not in fixed:
            return x
        site, coarse = fixed["site"], fixed["coarse"]
        ring = np.roll(x, -np.argmax(site[x] != np.roll(site[x], 1)))  # no site wraps round
        new = old = np.argsort(clusters.first_cities(site[ring]))
        if len(old) > 3:
            sites: Any = as_record(run_data(coarse))
            tour.begin(sites, self._by_sites(search, coarse, sites, old))
            descend(search, sites, False)
            kick(search, sites, self._rounds(len(old)), self.stretch)
            new = sites.tour
        tour.begin(data, clusters.reordered(ring, site, old, new))
        descend(search, data, False)
        return data.tour.copy() if length(data.tour, data) < length(x, data) else x
