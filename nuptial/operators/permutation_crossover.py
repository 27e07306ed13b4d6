"""Crossovers for permutations. Each is O(n)."""

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine.moves import Solution
from nuptial.framework.registry import register
from nuptial.framework.running.search import Search
from nuptial.operators.cuts import segment


@kernel
def _fill(first: Solution, kept: NDArray[np.bool_], second: Solution, start: int) -> Solution:
    """`first` at the `kept` positions; the other items in `second`'s order, both from `start`."""
    size = len(first)
    taken = np.empty(size, np.bool_)
    for k in range(size):
        taken[first[k]] = kept[k]
    rest, count = np.empty(size + 1, np.int64), 0
    for k in range(start, start + size):
        rest[count] = item = second[k - size if k >= size else k]
        count += not taken[item]
    child, count = np.empty(size, np.int64), 0
    for k in range(start, start + size):
        place = k - size if k >= size else k
        child[place] = first[place] if kept[place] else rest[count]
        count += not kept[place]
    return child


@kernel
def _keep_segment(search: Search, first: Solution, second: Solution, wrap: bool) -> Solution:
    start, end = segment(search)
    kept = np.zeros(len(first), np.bool_)
    kept[start:end] = True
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
