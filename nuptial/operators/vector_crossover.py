"""Crossovers for solutions whose positions each have a value of their own. Each is O(n)."""

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine.moves import Solution, copy_into
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.operators.order_crossover import segment

VECTORS = ("binary", "integers", "reals")


MOST_GROUPS = 1000  # that a child takes over, since each needs a pass over the items


@register("crossover", "one-point", encoding=VECTORS)
@kernel
def one_point_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """The first parent up to a random cut, and the second after it."""
    cut = 1 + search.integer(len(first) - 1)
    child = second.copy()
    copy_into(child[:cut], first[:cut])
    return child


@register("crossover", "two-point", encoding=VECTORS)
@kernel
def two_point_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """A stretch of the first parent; head and tail from the second."""
    start, end = segment(search)
    child = second.copy()
    copy_into(child[start:end], first[start:end])
    return child


@register("crossover", "uniform", encoding=VECTORS)
@kernel
def uniform_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """Each value from a random parent."""
    child = second.copy()
    for k in range(len(first)):
        if first[k] != second[k] and search.random() < 0.5:
            child[k] = first[k]
    return child


@register("crossover", "mirrored", encoding="binary")
@kernel
def mirrored_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """Uniform, with the second parent's complement: for bits that only name two sides."""
    mirror = second.copy()
    for k in range(len(mirror)):
        mirror[k] = 1 - mirror[k]
    return uniform_crossover(search, first, mirror)


@register("crossover", "groups", encoding="integers")
def groups(search: Search, first: Solution, second: Solution) -> Solution:
    """The largest groups of items with one value, from each parent in turn, whatever the values.

    It suits problems in which only the grouping counts, such as colouring. After the greedy
    partition crossover of Galinier and Hao (1999).
    """
    values, parents = np.unique([first, second], return_inverse=True)
    child = values[_partition(search, parents.reshape(2, -1), len(values))]
    return np.where((search.space.low <= child) & (child <= search.space.high), child, first)


@kernel
def _partition(search: Search, parents: Solution, count: int) -> Solution:
    """Return the child, in which each group has the free value that most of it has in the first."""
    child, taken = np.full(parents.shape[1], -1), np.zeros(count, np.bool_)
    sizes = np.zeros((3, count), np.int64)  # of what is left in each parent, and then of overlaps
    for item in range(len(child)):
        sizes[0, parents[0, item]] += 1
        sizes[1, parents[1, item]] += 1
    for turn in range(min(count, MOST_GROUPS)):
        parent = parents[turn % 2]
        group = _largest(search, sizes[turn % 2])
        for value in range(count):
            sizes[2, value] = -len(child) - 1 if taken[value] else 0
        for item in range(len(child)):
            sizes[2, parents[0, item]] += child[item] < 0 and parent[item] == group
        value = _largest(search, sizes[2])
        taken[value] = True
        for item in range(len(child)):
            if child[item] < 0 and parent[item] == group:
                child[item] = value
                sizes[0, parents[0, item]] -= 1
                sizes[1, parents[1, item]] -= 1
    for item in range(len(child)):
        child[item] = parents[0, item] if child[item] < 0 else child[item]
    return child


@kernel
def _largest(search: Search, sizes: Solution) -> int:
    """Return the index of the largest size; among equals, the first from a random place on."""
    best = start = search.integer(len(sizes))
    for step in range(len(sizes)):
        other = (start + step) % len(sizes)
        if sizes[other] > sizes[best]:
            best = other
    return best
