"""Crossovers for permutations, and the other encodings that put things in order."""

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.operators.mutation import ORDERINGS


@kernel
def segment(search: Search) -> tuple[int, int]:
    """Return the start and the end (exclusive) of a random stretch of at least one position."""
    i, j = search.integer(search.size), search.integer(search.size)
    return min(i, j), max(i, j) + 1


@kernel
def _fill(first: Solution, kept: NDArray[np.bool_], second: Solution, start: int) -> Solution:
    """Return `first` at the `kept` positions, with the other items in the order of `second`.

    Both the reading of `second` and the filling begin at `start`, and wrap round.
    """
    size, index = len(first), np.uint64  # unsigned indices spare the test for a negative one
    taken = np.empty(size, np.bool_)
    for k in range(size):
        taken[index(first[k])] = kept[k]
    rest, child, count = np.empty(size + 1, np.int64), np.empty(size, np.int64), 0
    for low, high in ((start, size), (0, start)):
        for k in range(low, high):
            rest[index(count)] = item = second[index(k)]
            count += not taken[index(item)]
    count = 0
    for low, high in ((start, size), (0, start)):
        for k in range(low, high):
            child[index(k)] = first[index(k)] if kept[index(k)] else rest[index(count)]
            count += not kept[index(k)]
    return child


@kernel
def _keep_segment(search: Search, first: Solution, second: Solution, wrap: bool) -> Solution:
    start, end = segment(search)
    kept = np.empty(len(first), np.bool_)  # as in `_fill`, so that it is compiled once
    for k in range(len(first)):
        kept[k] = start <= k < end
    return _fill(first, kept, second, end % len(first) if wrap else 0)


@register("crossover", "segment", encoding="permutation")
@kernel
def segment_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """The paper's: a stretch of the first parent in place; head and tail in the second's order."""
    return _keep_segment(search, first, second, False)


@register("crossover", "order", encoding="permutation")
@kernel
def order_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """OX: a stretch of the first parent; the rest in the second's order, wrapping from its end."""
    return _keep_segment(search, first, second, True)


@register("crossover", "position", encoding="permutation")
@kernel
def position_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """Position-based: half of the first parent in place; the rest in the second's order."""
    kept = np.empty(len(first), np.bool_)
    for k in range(len(first)):
        kept[k] = search.random() < 0.5
    return _fill(first, kept, second, 0)


@kernel
def _positions(x: Solution) -> Solution:
    where = np.empty_like(x)
    for k in range(len(x)):
        where[x[k]] = k
    return where


@register("crossover", "partially-mapped", encoding="permutation")
@kernel
def partially_mapped_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """PMX: the second parent, with the swaps that give it a stretch of the first."""
    start, end = segment(search)
    child, where = second.copy(), _positions(second)
    for k in range(start, end):
        other = where[first[k]]
        child[k], child[other] = child[other], child[k]
        where[child[k]], where[child[other]] = k, other
    return child


@register("crossover", "cycle", encoding="permutation")
@kernel
def cycle_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """CX: each cycle of positions from a random parent, so every item is where a parent had it."""
    child, where = np.full(len(first), -1), _positions(first)
    for start in range(len(first)):
        if child[start] < 0:
            from_first, k = search.random() < 0.5, start
            while child[k] < 0:
                child[k] = first[k] if from_first else second[k]
                k = where[second[k]]
    return child


@register("crossover", "item", encoding=ORDERINGS)
@kernel
def item_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """JOX: half of the items wherever the first parent has them; the rest in the second's order."""
    kept = np.empty(first.max() + 2, np.bool_)  # the last is for separators
    for item in range(len(kept)):
        kept[item] = search.random() < 0.5
    child, place = first.copy(), 0
    for item in second:
        if not kept[item]:
            while kept[first[place]]:
                place += 1
            child[place], place = item, place + 1
    return child


@register("crossover", "precedence", encoding=ORDERINGS)
@kernel
def precedence_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """PPX: the next unused item of one parent or the other, so the orders they share are kept."""
    parents, child = (first, second), np.empty_like(first)
    owed = np.zeros((2, first.max() + 2), np.int64)  # taken from the other, so to be passed over
    places, side = np.zeros(2, np.int64), search.integer(2)
    switching = len(first) ** -search.random()
    for k in range(len(child)):
        side = 1 - side if search.random() < switching else side
        while owed[side, parents[side][places[side]]]:
            owed[side, parents[side][places[side]]] -= 1
            places[side] += 1
        child[k] = parents[side][places[side]]
        places[side] += 1
        owed[1 - side, child[k]] += 1
    return child


@register("crossover", "edge", encoding="permutation")
@kernel
def edge_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """Each item is followed as in one parent or the other, for runs; so shared edges are kept."""
    size = len(first)
    after, used = np.empty((2, size), np.int64), np.zeros(size, np.bool_)
    for k in range(size):
        after[0, first[k - 1]], after[1, second[k - 1]] = first[k], second[k]
    child, item, side = np.empty_like(first), first[0], 0
    for k in range(size):
        child[k], used[item] = item, True
        if after[0, item] != after[1, item] and search.random() < 0.25:
            side = 1 - side
        item = after[1 - side if used[after[side, item]] else side, item]
        while used[item] and k + 1 < size:  # both are taken: go on along the first parent
            item = after[0, item]
    return child
