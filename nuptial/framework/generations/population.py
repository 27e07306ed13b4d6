"""A population as a table, which Python and kernels share."""

import operator
import weakref
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import call_python
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import (
    Integers,
    Reals,
    Record,
    Solutions,
    add_function,
    allocate,
)
from nuptial.framework.engine import steps
from nuptial.framework.engine.moves import Solution, copy_into
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.result import Individual, ranking_cost


class Population(Record):
    """Solutions with their costs. In a kernel it has a length and an index, as a list has.

    Attributes:
        x: A row for each solution.
        costs: The cost of each as an `Individual` has it, or NaN until it is evaluated.
        identity: The `id` of this object, by which a Python function finds it.
        evaluator: The address of the Python function that evaluates it, if the model needs one.
    """

    x: Solutions
    costs: Reals
    identity: int
    evaluator: int

    def set_up(self, search: Search, count: int) -> None:
        """Make room for `count` solutions."""
        self.x, self.costs = np.empty((count, search.size), search.x.dtype), np.full(count, np.nan)
        self.identity, self._search = id(self), weakref.ref(search)
        self._spares: dict[tuple[str, int], Population] = {}
        self._list: list[Individual] | None = None
        if search.model.costs or search.model.repair:
            self._evaluator = _python_evaluator(weakref.ref(self), self._search)
            self.evaluator = id(self._evaluator)

    def spare(self, purpose: str, count: int) -> "Population":
        """Return another table of `count` rows, which is the same one in each generation."""
        if (purpose, count) not in self._spares:
            self._spares = {key: v for key, v in self._spares.items() if key[0] != purpose}
            self._spares[purpose, count] = empty_population(self._search(), count)  # type: ignore[arg-type]
        return self._spares[purpose, count]

    def as_list(self) -> list[Individual]:
        """Return copies of the members."""
        return list(map(Individual, map(np.array, self.x), self.costs.tolist()))

    def members(self) -> list[Individual]:
        """Return the list that the table was made from, or else one list until `changed`."""
        if self._list is None:
            self._list = self.as_list()
        return self._list

    def changed(self) -> None:
        """Take note that a kernel has changed the members."""
        self._list = None

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self.members(),)


def empty_population(search: Search, count: int) -> Population:
    """Return a table with room for `count` solutions."""
    table = allocate(Population, search.space.dtype)
    table.set_up(search, count)
    return table


def tabled(search: Search, members: Iterable[Individual] | Population) -> Population:
    """Return `members` as a table."""
    if isinstance(members, Population):
        return members
    listed = members if isinstance(members, list) else list(members)
    table = empty_population(search, len(listed))
    for k, member in enumerate(listed):
        table.x[k], table.costs[k] = member.x, member.cost
    table._list = listed
    return table


class PopulationAttribute:
    """An algorithm's `population`, which reads as a list and stays a table until it is read."""

    def __get__(self, algorithm: Any, owner: type | None = None) -> Any:
        if algorithm is None:
            return self
        if "population" not in vars(algorithm):
            raise AttributeError(f"{type(algorithm).__name__} has no population before its start")
        if isinstance(held := vars(algorithm)["population"], Population):
            held = vars(algorithm)["population"] = held.members()  # the reader may change it
        return held

    def __set__(self, algorithm: Any, members: Iterable[Individual] | Population) -> None:
        if isinstance(members, Population):
            members.changed()
        vars(algorithm)["population"] = members


def population_of(search: Search, algorithm: Any) -> Population:
    """Return an algorithm's population as a table. Assign that back after changing it."""
    return tabled(search, vars(algorithm)["population"])


def _python_evaluator(table: Callable[[], Any], search: Callable[[], Any]) -> Callable[[], float]:
    """Return what evaluates a table for a model that takes batches or repairs solutions."""

    def evaluate() -> float:
        x, costs = table().x, table().costs
        rows = np.flatnonzero(np.isnan(costs))
        for k, member in zip(rows, search().individuals(x[rows]), strict=True):
            x[k], costs[k] = member
        return 0.0

    return evaluate


@inline_kernel
def _length(population: Population) -> int:
    return len(population.costs)


@inline_kernel
def _member(population: Population, index: int) -> Individual:
    if not -len(population.costs) <= index < len(population.costs):
        raise IndexError("a selection asked for a member that the population does not have")
    return Individual(population.x[index], population.costs[index])


add_function(Population, len, _length)
add_function(Population, operator.getitem, _member)


@inline_kernel
def put(population: Population, row: int, x: Solution, cost: float) -> None:
    """Make `x` a member. A `cost` of NaN leaves it to `evaluate`."""
    copy_into(population.x[row], x)
    population.costs[row] = cost


@kernel
def evaluate(search: Search, population: Population) -> None:
    """Give each member that has no cost the one that `Search.individual` would."""
    state = state_of(search)
    if population.evaluator and not state.budget.refusals:
        call_python(population.evaluator)
    for row in range(len(population.costs)):
        if np.isnan(population.costs[row]) and not state.budget.refusals:
            cost, value = steps.evaluate(state, population.x[row]), state.current.trial_value
            if state.functions.rules:
                cost = ranking_cost(value.objective, value.violation)
            if state.pins.count:
                copy_into(population.x[row], state.current.trial)
            population.costs[row] = cost


@kernel
def keep(parents: Population, children: Population, places: Integers, spare: Population) -> None:
    """Make the parents those at `places`, which count through them and then the `children`."""
    count = len(parents.costs)
    for row in range(count):
        if places[row] != row:
            source = parents if places[row] < count else children
            place = places[row] if places[row] < count else places[row] - count
            put(spare, row, source.x[place], source.costs[place])
    for row in range(count):
        if places[row] != row:
            put(parents, row, spare.x[row], spare.costs[row])
