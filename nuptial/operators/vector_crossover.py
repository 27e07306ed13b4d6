"""Crossovers for solutions whose positions each have a value of their own. Each is O(n)."""

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine.moves import Solution, copy_into
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.operators.order_crossover import segment

VECTORS = ("binary", "integers", "reals")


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
def mirrored_crossover(search: Search, first: Solution, second: Solution) -> Solution:
    """Uniform, with the second parent's complement: for bits that only name two sides."""
    return uniform_crossover(search, first, 1 - second)
