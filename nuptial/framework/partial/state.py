"""The state of a partial solution, and how the model is asked about it."""

import functools
from typing import Annotated, Any

import numpy as np

from nuptial.framework.compiled.calls import call_hook
from nuptial.framework.compiled.kernel import hook_address, inline_kernel, kernel
from nuptial.framework.compiled.record import (
    Data,
    Integers,
    IntegerTable,
    Reals,
    Record,
    Table,
    address_of,
    as_record,
    record_at,
)
from nuptial.framework.engine.current import Evaluation
from nuptial.framework.engine.moves import Move
from nuptial.framework.engine.pricing import evaluate_part
from nuptial.framework.engine.state import State
from nuptial.framework.partial.links import NONE, Links, write_solution

# What the model can be asked to do, by `ask`:
# - EVALUATE: put the objective and the violations of the lists as they are into `value`.
# - ESTIMATE: add what its cheap terms charge for each place to `costs` and `penalties`.
# - PRICE: add what its other terms charge for one of those places.
# - KEEP and UNDO: follow the lists, which have just been kept or undone.
# - FIND_BROKEN: return a random list that breaks a rule, or NONE.
EVALUATE, ESTIMATE, PRICE, KEEP, UNDO, FIND_BROKEN = range(6)
# How the exact cost of a place is found: the estimate will do, by PRICE, or by EVALUATE.
BY_ESTIMATE, BY_LIST, BY_SOLUTION = range(3)
# So many random places are tried if nothing says which are near. So many of the best places of an
# item are tried with the items that are tied to it.
RANDOM_PLACES, TRIED_PLACES = 192, 12


class Insertion(Record):
    """An item, and places at which it might be inserted. Plain functions and kernels read it alike.

    The lists are circular. Their nodes are the items, and a head `items + k` for each list k. A
    place is the node after which the item would stand. In `Integers` each place is a head.

    Attributes:
        item: The item.
        count: How many places there are.
        places: Those places, in its first `count` entries.
        changes: Where a term writes its change for each of them.
        followers: How many items that are tied to this one will be inserted after it.
        items: How many items there are in all.
        next: The node after each node.
        previous: The node before it.
        list_of: The list of each node; -1 for an item that is removed.
        sizes: The number of items in each list.
    """

    _links: Links
    item: int
    count: int
    places: Integers
    changes: Reals
    followers: int
    items: Annotated[int, "_links.items"]
    next: Annotated[Integers, "_links.next"]
    previous: Annotated[Integers, "_links.previous"]
    list_of: Annotated[Integers, "_links.list_of"]
    sizes: Annotated[Integers, "_links.sizes"]


class Partial(Record):
    """All that a `PartialSolution` keeps. The framework works on this."""

    insertion: Insertion  # first, so that hooks can take the address of either for the other
    links: Annotated[Links, "insertion._links"]
    state: int  # the address of the search's `State`
    hook: Integers  # the two addresses by which the model is asked
    exactness: int
    x: Integers  # room for a solution
    value: Evaluation
    valued: int  # whether `value` is that of the lists as they are
    kept: Evaluation
    # For each item, the lowest and the highest list that it may be in.
    low: Integers
    high: Integers
    # Hints, which may be empty. See `TermModel` for the first two.
    neighbours: IntegerTable
    difficulty: Table  # a row for each term that has one
    leader: Integers  # the first of the items that are tied together
    follower: Integers  # the next of them, or NONE
    # For each place, what it would add to the cost, and how much of that is penalty.
    costs: Reals
    penalties: Reals
    listed: Integers  # for each node, the last `round` in which it was a place
    round: int
    # The best places of this round, best first, and for a tied item those of the first of them.
    best_places: Integers
    best_costs: Reals
    best_penalties: Reals
    best_count: int
    tied_places: Integers
    tied_costs: Reals
    hopeless: float  # a place is dropped if its penalty is above this
    width: float  # how many neighbours are tried at first
    alike: int  # how often two places in one list have had the same PRICE; below 0 if not always


_state_at = record_at(State)


@inline_kernel
def search_state(partial: Partial) -> State:
    """Return the state of the search that a partial solution belongs to."""
    return _state_at(partial.state, partial.x)


@inline_kernel
def ask(partial: Partial, request: int, index: int) -> float:
    """Ask the model to do something. `index` says which of the places, where that matters."""
    return call_hook(partial.hook[0], partial, (request, index, 0), partial.hook[1])


@inline_kernel
def copy_value(target: Evaluation, source: Evaluation) -> None:
    """Make one evaluation equal to another."""
    target.objective, target.violation = source.objective, source.violation
    for rule in range(len(source.violations)):
        target.violations[rule] = source.violations[rule]


def attach_model(partial: Partial, answer: Any, data: Record) -> None:
    """Have the kernel `answer(partial, words, data)` do what the model is asked."""
    code = hook_address(answer.py_func, "", answer, partial, data)
    partial.hook = np.array([code, address_of(data)])


@functools.singledispatch
def connect_model(problem: object, state: State, partial: Partial) -> object:
    """Attach the model and set its hints. Return what must live as long as `partial` does.

    A problem registers its own form if it can do better than to evaluate whole solutions.
    """
    attach_model(partial, _answer, data := as_record({"complete": not state.model.partial}))
    partial.exactness = BY_SOLUTION
    return data


@kernel
def _answer(partial: Partial, words: Move, data: Data) -> float:
    if words[0] == EVALUATE:
        state = search_state(partial)
        length = write_solution(partial.links, state.current.trial, data.complete != 0)
        evaluate_part(state, partial.value, len(partial.x) - length)
    return 1.0 * NONE
