"""The kernels behind the methods of `PartialSolution` that change it and evaluate it."""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers
from nuptial.framework.engine.budget import KernelStop, done, spend
from nuptial.framework.engine.incumbent import beats
from nuptial.framework.engine.penalty import penalised
from nuptial.framework.engine.pricing import offer_trial
from nuptial.framework.errors import ComponentError
from nuptial.framework.partial import links as lists
from nuptial.framework.partial.links import NONE, link, unlink, write_solution
from nuptial.framework.partial.state import (
    BY_SOLUTION,
    EVALUATE,
    KEEP,
    UNDO,
    Partial,
    ask,
    copy_value,
    search_state,
)

FIRST_WIDTH = 24.0  # neighbours; about what routes without time windows settle at


@kernel
def begin(partial: Partial, x: Integers) -> None:
    """Start from the solution `x`, and forget what was learned. This is one evaluation. O(n)."""
    lists.read_solution(partial.links, x)
    partial.width, partial.alike, partial.hopeless = FIRST_WIDTH, 0, np.inf
    if spend(search_state(partial).budget, 1) or partial.exactness != BY_SOLUTION:
        ask(partial, EVALUATE, 0)
    else:
        partial.value.objective = np.inf
    _keep(partial)


@inline_kernel
def _stop_if_done(partial: Partial) -> None:
    """End a kernel that infinite prices have misled, once the budget is spent. It is no fault."""
    if done(search_state(partial).budget):
        raise KernelStop


@inline_kernel
def _check_item(partial: Partial, item: int) -> None:
    if not 0 <= item < partial.links.items:
        _stop_if_done(partial)
        raise ComponentError("a partial solution was given an item that is out of range")


@inline_kernel
def check_removed(partial: Partial, item: int) -> None:
    """Raise an error unless an item is missing."""
    _check_item(partial, item)
    if partial.links.list_of[item] != NONE:
        _stop_if_done(partial)
        raise ComponentError("a partial solution was asked to insert an item that it has already")


@inline_kernel
def may_join(partial: Partial, item: int, place: int) -> bool:
    """Return whether the pins and the bounds allow an item in the list of a place."""
    return partial.low[item] <= partial.links.list_of[place] <= partial.high[item]


@inline_kernel
def _check_place(partial: Partial, item: int, place: int) -> None:
    check_removed(partial, item)
    links = partial.links
    if not 0 <= place < links.items + links.lists or links.list_of[place] == NONE:
        _stop_if_done(partial)
        raise ComponentError("a place must be an item that is in a list, or items + k for list k")


@kernel
def remove(partial: Partial, item: int) -> None:
    """Take an item out, with those that are tied to it, unless they are out already."""
    _check_item(partial, item)
    tied = partial.leader[item]
    while tied != NONE:
        if partial.links.list_of[tied] != NONE:
            unlink(partial.links, tied)
        tied = partial.follower[tied]
    partial.valued = 0


@kernel
def insert(partial: Partial, item: int, place: int) -> None:
    """Put a removed item at a place."""
    _check_place(partial, item, place)
    if not may_join(partial, item, place):
        _stop_if_done(partial)
        raise ComponentError("an item was inserted in a list that its pin or its bounds forbid")
    link(partial.links, item, place)
    partial.valued = 0


@kernel
def cost(partial: Partial) -> float:
    """Return the cost with penalty, for one evaluation unless it is known."""
    state, value = search_state(partial), partial.value
    if not partial.valued:
        if not spend(state.budget, 1):
            return np.inf
        ask(partial, EVALUATE, 0)
        partial.valued = 1
        gain = beats(value.objective, value.violation, state.incumbent.call)
        if gain and not partial.links.missing and state.incumbent.found:
            write_solution(partial.links, state.current.trial, True)
            offer_trial(state, value)
    return penalised(state.penalty, value)


@kernel
def cost_with(partial: Partial, item: int, place: int) -> float:
    """Return the cost if an item were at a place, for one evaluation. `value` is left at that."""
    link(partial.links, item, place)
    partial.valued = 0
    total = cost(partial)
    unlink(partial.links, item)
    partial.valued = 0
    return total


@kernel
def price(partial: Partial, item: int, place: int) -> float:
    """Return the cost if an item were at a place; infinity if it may not be."""
    _check_place(partial, item, place)
    if not may_join(partial, item, place):
        return np.inf
    links = partial.links
    index, last = links.index[item], links.removed[links.missing - 1]
    total = cost_with(partial, item, place)
    # The caller may be going through `removed`, so it gets its order back.
    links.removed[index], links.removed[links.missing - 1] = item, last
    links.index[last], links.index[item] = links.missing - 1, index
    return total


@kernel
def keep(partial: Partial) -> None:
    """Make the solution as it is the one to go back to. Once the budget is spent, go back."""
    if partial.links.missing:
        raise ComponentError("a partial solution was kept while items were missing; insert them")
    cost(partial)
    if partial.valued:
        _keep(partial)
    else:
        undo(partial)


@inline_kernel
def _keep(partial: Partial) -> None:
    lists.keep_links(partial.links)
    ask(partial, KEEP, 0)
    lists.forget_changes(partial.links)
    copy_value(partial.kept, partial.value)
    partial.valued = 1


@kernel
def undo(partial: Partial) -> None:
    """Go back to the solution that was kept last."""
    lists.undo_links(partial.links)
    ask(partial, UNDO, 0)
    lists.forget_changes(partial.links)
    copy_value(partial.value, partial.kept)
    partial.valued = 1


@kernel
def solution(partial: Partial) -> Integers:
    """Return the solution, completed if items are missing. O(n)."""
    x = np.empty_like(partial.x)
    write_solution(partial.links, x, True)
    return x
