"""New solutions by reinsertion: from nothing, and from the lists of two parents."""

from collections.abc import Iterator, Sequence

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Integers
from nuptial.framework.engine.moves import SEPARATOR, Solution
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.validity import set_trial
from nuptial.framework.partial import steps
from nuptial.framework.partial.solution import (
    PartialSolution,
    partial_of,
    partial_solution_of,
)
from nuptial.framework.registry import PARTIAL_ENCODINGS, register
from nuptial.framework.result import Individual
from nuptial.operators.reinsertion.rules import greedy
from nuptial.operators.reinsertion.weights import STRICT, weighted


def _starting_from(search: Search, x: Solution) -> PartialSolution:
    """Return the search's partial solution at `x`."""
    state = state_of(search)
    partial = partial_solution_of(state)
    set_trial(state, x)  # which puts pinned items in their lists
    steps.begin(partial_of(partial), state.current.trial.copy())
    return partial


@register("sampling", "greedy", encoding=PARTIAL_ENCODINGS)
def built(search: Search, count: int, population: Sequence[Individual]) -> Iterator[Solution]:
    """Solutions that are built by inserting each item at its cheapest place, in a random order."""
    for _ in range(count):
        partial = _starting_from(search, search.space.random(search.rng))
        with weighted(search, STRICT):
            _build(search, partial)
        yield partial.solution()


@kernel
def _build(search: Search, partial: PartialSolution) -> None:
    for item in range(partial.items):
        partial.remove(item)
    greedy(search, partial)


@register("crossover", "exchange", encoding="lists")
def exchange(search: Search, first: Solution, second: Solution) -> Solution:
    """The first parent, with the second's lists of one region in place of those most like them.

    Items that are left over are inserted at their cheapest places. After the selective route
    exchange of Nagata and Kobayashi (2010).
    """
    partial = _starting_from(search, first)
    ours, theirs = (_lists_of(x, partial.items) for x in (first, second))
    # The second parent's lists, as they are met on a walk from an item to ever farther ones.
    order = _outwards(search, partial, theirs)
    met = theirs[order][np.sort(np.unique(theirs[order], return_index=True)[1])]
    taken = met[: 1 + search.integer(len(met) // 2)]
    moved = np.isin(theirs, taken)
    shares = np.bincount(ours, moved, partial.lists) / np.maximum(partial.sizes, 1)
    dropped = np.argsort(-shares, kind="stable")[: len(taken)]
    # A list keeps its number if it can, since lists may differ and items may be pinned to them.
    targets = np.full(partial.lists, -1)
    both = np.intersect1d(taken, dropped)
    targets[both] = both
    targets[np.setdiff1d(taken, both)] = np.setdiff1d(dropped, both)
    with weighted(search, STRICT):
        _exchange(search, partial, np.flatnonzero(moved | np.isin(ours, dropped)), second, targets)
    return partial.solution()


def _lists_of(x: Solution, items: int) -> Integers:
    lists = np.zeros(items, np.int64)
    lists[x[x != SEPARATOR]] = np.cumsum(x == SEPARATOR)[x != SEPARATOR]
    return lists


def _outwards(search: Search, partial: PartialSolution, lists: Integers) -> Integers:
    """Return the neighbours of a random item and of its list; without any, items at random."""
    if not partial.neighbours.size:
        return search.rng.permutation(partial.items)
    members = np.flatnonzero(lists == lists[search.integer(partial.items)])
    return np.append(members, partial.neighbours[members].T)


@kernel
def _exchange(
    search: Search, partial: PartialSolution, leaving: Integers, second: Solution, targets: Integers
) -> None:
    """Remove some items, and build each list k of `second` in list `targets[k]`, unless -1."""
    for item in leaving:
        partial.remove(item)
    k = 0
    for item in second:
        head = partial.items + targets[k]
        if item == SEPARATOR:
            k += 1
        elif targets[k] >= 0 and steps.may_join(partial_of(partial), item, head):
            partial.insert(item, partial.previous[head])
    greedy(search, partial)
