"""Selections, crossovers and mutations as kernels call them.

An operator that is a kernel is called by its address, and any other through Python. A generation
cannot tell the two apart, so it is compiled once for all of them.
"""

import contextlib
import ctypes
import functools
import inspect
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import call_hook, pointer_of
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import hook_address, inline_kernel, is_compiled, kernel
from nuptial.framework.compiled.record import (
    Data,
    Record,
    address_of,
    allocate,
    as_record,
    field_values,
    record_at,
)
from nuptial.framework.component import Component
from nuptial.framework.engine.adapters import python_hook
from nuptial.framework.engine.messages import explained, name_of
from nuptial.framework.engine.moves import Move, Solution, copy_into
from nuptial.framework.engine.search import Search, checked_solution, state_of
from nuptial.framework.engine.timer import count_work
from nuptial.framework.engine.validity import InvalidSolution, set_trial
from nuptial.framework.errors import ComponentError
from nuptial.framework.generations.population import Population
from nuptial.framework.registry import ARGUMENTS


class KernelComponent(Component):
    """An operator that is one call of a kernel, which a generation makes without Python."""

    def kernel_call(self, search: Search) -> tuple[Any, ...]:
        """Return the kernel, and then the numbers that it takes after the operator's arguments."""
        raise NotImplementedError

    def __call__(self, search: Search, *given: Any) -> Any:
        function, *numbers = self.kernel_call(search)
        culprit = f"the caller of {type(self).__name__}"  # kernels trust the solutions they get
        valid = [
            checked_solution(search, x, culprit).copy() if isinstance(x, np.ndarray) else x
            for x in given
        ]
        return run(search, function, *valid, *numbers)


class Operator(Record):
    """A hook for one of an algorithm's parts, and room for what goes in and what comes out."""

    code: int  # 0 for a part that is left out
    data: int
    trusted: int  # whether what it gives is sure to be valid
    first: Solution
    second: Solution
    child: Solution
    population: int  # the `identity` of the one to select from

    def set_up(self, search: Search, kind: str, part: Any) -> None:
        """Make the hook of a `part`, as an algorithm holds it."""
        self.first, self.second, self.child = (search.x.copy() for _ in range(3))
        self.part, self.label = part, f"{kind} {name_of(part)!r}"
        self._bare: Any = getattr(part, "unguarded", part)
        if part is not None and not self._hook_kernel(search, kind):
            held: Any = weakref.ref(self)  # a cycle would keep the run's arrays alive
            self.code, self._owner = python_hook(search, lambda s: held()._call_part(s, kind))
            self.data = id(self._owner)

    def _hook_kernel(self, search: Search, kind: str) -> bool:
        """Make the hook call the part's kernel directly. Return whether that was possible."""
        function, *numbers = _kernel_call(search, kind, self._bare)
        if not is_compiled(function) or not all(isinstance(n, int | float) for n in numbers):
            return False
        data = as_record({f"number_{k}": number for k, number in enumerate(numbers)})
        # It may need what only Python gives it, such as a list. If it is wrong, Python says so.
        with contextlib.suppress(*[ComponentError] * (not is_built_in(function))):
            self.code = hook_address(_adapters(function)[kind], kind, function, search, data)
        self.data, self._owner = address_of(data), (function, data)
        ours = is_built_in(function) and is_built_in(type(search.space))
        self.trusted = ours and not search.model.pinned
        return bool(self.code)

    def _call_part(self, search: Search, kind: str) -> float:
        if kind == "selection":
            members = ctypes.cast(self.population, ctypes.py_object).value.members()
            if not hasattr(chosen := self._bare(search, members), "x"):
                raise ComponentError(f"{self.label} returned {chosen!r}; it must return a member")
            x = chosen.x
        else:
            parents = (self.first, self.second)[: len(ARGUMENTS[kind])]
            x = self._bare(search, *[parent.copy() for parent in parents])
        state_of(search).budget.poll_if_due()
        self.child = checked_solution(search, x, self.label)
        return 0.0


def _kernel_call(search: Search, kind: str, part: Any) -> tuple[Any, ...]:
    """Return the function in a bare part, and the values of its parameters."""
    if isinstance(part, KernelComponent) and type(part).__call__ is KernelComponent.__call__:
        return part.kernel_call(search)
    function, keywords = part, {}
    if isinstance(part, functools.partial) and not part.args:
        function, keywords = part.func, part.keywords
    if is_compiled(function):
        with contextlib.suppress(TypeError):  # the call from Python will say what is missing
            plain = "search", *ARGUMENTS[kind]
            bound = inspect.signature(function.py_func).bind(*plain, **keywords)
            bound.apply_defaults()
            return function, *list(bound.arguments.values())[len(plain) :]
    return (None,)


def operator_of(search: Search, kind: str, part: Any) -> Operator:
    """Return the hook by which the kernels of a search call a `part`, which may be None."""
    known = state_of(search).operators
    if (found := known.get((kind, id(part)))) is None:
        found = allocate(Operator, search.space.dtype)
        found.set_up(search, kind, part)
        if part is None or hasattr(part, "unguarded"):  # others may be new in each generation
            known[kind, id(part)] = found
    return found


def run(search: Search, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a kernel that uses operators. Raise `Stop` if the budget has cut it short."""
    state = state_of(search)
    try:
        return state.budget.spending(function, search, *arguments)
    except InvalidSolution as error:
        for each in state.operators.values():
            if address_of(each) == state.last_operator:
                raise explained(state, error, each.label) from None
        raise


operator_at, _population_at = record_at(Operator), record_at(Population)


def _adapters(function: Any) -> dict[str, Callable[..., float]]:
    """Return the adapter of a kernel for each kind. Its words are the addresses of its records."""

    def selection(search: Search, words: Move, data: Data) -> float:
        operator, population = operator_at(words[0], search.x), _population_at(words[1], search.x)
        return _take(search, operator, function(search, population, *field_values(data)).x)

    def crossover(search: Search, words: Move, data: Data) -> float:
        operator = operator_at(words[0], search.x)
        child = function(search, operator.first, operator.second, *field_values(data))
        return _take(search, operator, child)

    def mutation(search: Search, words: Move, data: Data) -> float:
        operator = operator_at(words[0], search.x)
        return _take(search, operator, function(search, operator.first, *field_values(data)))

    return {adapter.__name__: adapter for adapter in (selection, crossover, mutation)}


@kernel
def _take(search: Search, operator: Operator, x: Solution) -> float:
    """Make `x` the operator's child, checked against the encoding and mended to fit the pins."""
    if operator.trusted:
        copy_into(operator.child, x)
    else:
        state_of(search).last_operator = pointer_of(operator)
        set_trial(state_of(search), x)
        copy_into(operator.child, state_of(search).current.trial)
    return 0.0


@inline_kernel
def _call(search: Search, operator: Operator, population: int) -> Solution:
    """Return the operator's child, which lasts until its next call."""
    count_work(state_of(search).budget.timer, len(operator.child))
    if search.done():
        search.spend(1)  # the refusal ends the generation
    else:
        call_hook(operator.code, search, (pointer_of(operator), population, 0), operator.data)
    return operator.child


@inline_kernel
def select(search: Search, selection: Operator, population: Population) -> Solution:
    """Return the solution of the member that a selection chooses."""
    selection.population = population.identity
    return _call(search, selection, pointer_of(population))


@inline_kernel
def cross(search: Search, crossover: Operator, first: Solution, second: Solution) -> Solution:
    """Return a child of two solutions, which stay as they are."""
    copy_into(crossover.first, first)
    copy_into(crossover.second, second)
    return _call(search, crossover, 0)


@inline_kernel
def mutate(search: Search, mutation: Operator, x: Solution) -> Solution:
    """Return a mutant of a solution, which stays as it is."""
    copy_into(mutation.first, x)
    return _call(search, mutation, 0)
