"""The `PartialSolution`: what removal and insertion rules see."""

from typing import Annotated, Any

import numpy as np

from nuptial.framework.compiled.calls import call_python
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import inline_kernel, jitable
from nuptial.framework.compiled.record import (
    Integers,
    IntegerTable,
    Record,
    add_methods,
    address_of,
    allocate,
    record_at,
)
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.state import State
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model
from nuptial.framework.objectives.declared import objectives_of
from nuptial.framework.partial import places, steps
from nuptial.framework.partial.links import NONE
from nuptial.framework.partial.state import RANDOM_PLACES, TRIED_PLACES, Partial, connect_model
from nuptial.framework.registry import PARTIAL_ENCODINGS

MOST_LISTS = 1_000_000  # each takes memory, and some time at each evaluation


class PartialSolution(Record):
    """A solution from which items can be removed, and into which they can be inserted again.

    It works alike in Python and in kernels. Its lists are those of `Lists`, the one list of a
    permutation, or the items that have each value in `Integers`. They are circular, and their nodes
    are the items and a head `items + k` for each list k. A *place* is the node after which an item
    is to stand. Each complete solution that is evaluated counts towards the best of the run.

    Attributes:
        items: How many items there are.
        lists: How many lists there are.
        missing: How many items are removed.
        removed: Those items, in its first `missing` entries. Inserting one reorders them.
        list_of: The list of each node; -1 for an item that is removed.
        next: The node after each node that is in a list.
        previous: The node before it.
        sizes: The number of items in each list.
        neighbours: For each item, the nearest others in order. The rows are empty unless a term
            says what is near.
    """

    _partial: Partial
    items: Annotated[int, "_partial.links.items"]
    lists: Annotated[int, "_partial.links.lists"]
    missing: Annotated[int, "_partial.links.missing"]
    removed: Annotated[Integers, "_partial.links.removed"]
    list_of: Annotated[Integers, "_partial.links.list_of"]
    next: Annotated[Integers, "_partial.links.next"]
    previous: Annotated[Integers, "_partial.links.previous"]
    sizes: Annotated[Integers, "_partial.links.sizes"]
    neighbours: Annotated[IntegerTable, "_partial.neighbours"]

    def remove(self, item: int, /) -> None:
        """Take `item` out, with those that `Before` ties to it. It may be out already."""
        steps.remove(self._partial, item)

    def price(self, item: int, place: int, /) -> float:
        """Return what `cost` would be with a removed `item` at `place`. This is one evaluation.

        It is infinite if a pin or a bound forbids that list, and in a kernel once the budget is
        spent.
        """
        return self._budget.spending(steps.price, self._partial, item, place)

    def insert(self, item: int, place: int, /) -> None:
        """Put a removed `item` at `place`."""
        steps.insert(self._partial, item, place)

    def insert_cheapest(self, item: int, /) -> None:
        """Put a removed `item`, and those tied to it, at the cheapest places that are found.

        Each ranking of places by cheap terms is one evaluation, and so is each exact price.
        """
        self._budget.spending(places.insert_cheapest, self._partial, item)

    def cost(self) -> float:
        """Return the cost, for one evaluation unless it is known. Lower is always better.

        As in `Search.cost`, broken rules add a penalty, and a cost to maximise is negated.
        A function of the whole solution is given the missing items at the end of the shortest
        list, unless the model has `partial=True`.
        """
        return self._budget.spending(steps.cost, self._partial)

    def keep(self) -> None:
        """Make this the solution that `undo` goes back to. No item may be missing."""
        self._budget.spending(steps.keep, self._partial)

    def undo(self) -> None:
        """Go back to the solution that was kept last, or to the one at the start."""
        steps.undo(self._partial)

    def solution(self) -> Integers:
        """Return the solution as an array, with any missing items as `cost` puts them."""
        return steps.solution(self._partial)

    def _set_up(self, state: State) -> None:
        partial, space, self._budget = self._partial, state.space, state.budget
        insertion = partial.insertion
        links = partial.links = insertion._links
        ordered = space.name != "integers"
        items = getattr(space, "items", space.size)
        links.set_up(items, space.size - items + 1 if ordered else space.high.max() + 1, ordered)
        partial.state, partial.x = address_of(state), np.zeros(space.size, np.int64)
        for value in partial.value, partial.kept:
            value.violations = np.zeros(state.functions.rules)
        bounds = (0, links.lists - 1) if ordered else (space.low, space.high)
        partial.low, partial.high = (np.full(items, each, np.int64) for each in bounds)
        for item, k in (state.model.pinned or {}).items():
            partial.low[item] = partial.high[item] = k
        partial.leader, partial.follower = np.arange(items), np.full(items, NONE)
        self._model = connect_model(state.problem, state, partial)
        for name, none in (
            ("neighbours", np.zeros((items, 0), np.int32)),
            ("difficulty", np.zeros((0, 0))),
        ):
            if name not in vars(partial):
                setattr(partial, name, none)
        room = 2 * partial.neighbours.shape[1] + RANDOM_PLACES + 2
        insertion.places, insertion.changes = np.zeros(room, np.int64), np.zeros(room)
        partial.costs, partial.penalties = np.zeros((2, room))
        partial.listed = np.zeros(len(links.next), np.int64)
        partial.best_places = np.zeros(TRIED_PLACES, np.int64)
        partial.tied_places = np.zeros(TRIED_PLACES + items, np.int64)
        partial.best_costs, partial.best_penalties, partial.tied_costs = np.zeros((3, TRIED_PLACES))
        for name in "removed", "list_of", "next", "previous", "sizes":
            for face in self, insertion:
                setattr(face, name, _read_only(getattr(links, name)))
        self.neighbours = _read_only(partial.neighbours)


add_methods(PartialSolution, "_partial", steps.remove, steps.price, steps.insert, steps.cost)
add_methods(PartialSolution, "_partial", steps.keep, steps.undo, steps.solution)
add_methods(PartialSolution, "_partial", places.insert_cheapest)


def _read_only(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view


def obstacle(problem: object, space: Encoding, model: Model) -> str | None:
    """Return why items cannot be removed from a model's solutions, or None if they can."""
    if objectives_of(problem):
        return "the problem has several objectives"
    if space.name not in PARTIAL_ENCODINGS or not is_built_in(
        type(space)
    ):  # a subclass may have more rules
        return f"the encoding is {type(space).__name__}, and not Lists, Permutation or Integers"
    if space.name == "integers" and (space.low.min() < 0 or space.high.max() >= MOST_LISTS):
        return f"the values must be groups, from 0 to {MOST_LISTS:,} at most"
    if space.name == "permutation" and model.pinned:
        return "that would move the pinned items of a permutation"
    return None


def partial_solution_of(state: State) -> PartialSolution:
    """Return the one partial solution of a search, which is made at the first call."""
    if not state.partial_address:
        if reason := obstacle(state.problem, state.space, state.model):
            raise InputError(f"items cannot be removed and reinserted: {reason}")
        state.partial = allocate(PartialSolution)
        state.partial._set_up(state)
        state.partial_address = address_of(state.partial)
    return state.partial


_partial_at = record_at(PartialSolution)


@inline_kernel
def partial_solution(state: State) -> PartialSolution:
    """Return the partial solution of a search, which starts from its current solution. O(n)."""
    if not state.partial_address:
        call_python(state.make_partial)
    made = _partial_at(state.partial_address, state.current.x)
    steps.begin(made._partial, state.current.x)
    return made


@jitable
def partial_of(solution: PartialSolution) -> Partial:
    """Return the state behind a partial solution, in Python or in a kernel. Not for plug-ins."""
    return solution._partial
