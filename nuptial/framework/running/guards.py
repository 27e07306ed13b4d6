"""Checks of what an algorithm's parts return. Each takes the part's label, and then the part."""

import inspect
import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, checked_solution
from nuptial.framework.errors import ComponentError
from nuptial.framework.registry import ARGUMENTS
from nuptial.framework.result import Individual

Members = Sequence[Individual]


def _variation(label: str, operator: Any, search: Search, *parents: Solution) -> Solution:
    # Copies, so that an operator that works in place cannot spoil the population.
    return checked_solution(search, operator(search, *[parent.copy() for parent in parents]), label)


def _sampling(
    label: str, sampling: Any, search: Search, count: int, population: Sequence[Individual]
) -> Iterator[Solution]:
    given = 0
    for x in itertools.islice(sampling(search, count, population), count):
        given += 1
        yield checked_solution(search, x, label).copy()
    if given < count:
        raise ComponentError(f"{label} gave {given} solutions when asked for {count}")


def _choice(label: str, choice: Any, search: Search, tallies: Sequence[Any]) -> int:
    index = choice(search, tallies)
    if index not in range(len(tallies)):
        raise ComponentError(f"{label} chose {index!r}; the workers are 0 to {len(tallies) - 1}")
    return int(index)


def _mating(label: str, mating: Any, search: Search, queen: Individual, drones: Members) -> Any:
    flight = mating(search, queen, drones)
    parts = tuple(flight) if isinstance(flight, Iterable) else ()
    if len(parts) != 2 or not isinstance(parts[0], Individual) or isinstance(parts[1], Individual):
        raise ComponentError(
            f"{label} must return the queen and a list of her mates, as in `return queen, mates`"
        )
    return parts


def _replacement(
    label: str, replacement: Any, search: Search, parents: Members, children: Members
) -> Any:
    survivors = replacement(search, parents, children)
    if survivors is None or isinstance(survivors, Sequence) and not survivors:
        advice = "it must return the next population. The parents stay"
        warnings.warn(f"{label} returned {survivors!r}; {advice}", stacklevel=2)
        return list(parents)
    return survivors


def check_arguments(label: str, kind: str, part: Any) -> None:
    """Raise an error unless a part can be called as its kind is."""
    try:
        signature = inspect.signature(getattr(part, "py_func", part))
    except (TypeError, ValueError):  # it does not say
        return
    try:
        signature.bind("search", *ARGUMENTS[kind])
    except TypeError as error:
        wanted = ", ".join(["search", *ARGUMENTS[kind]])
        raise ComponentError(f"{label} is called with ({wanted}), but cannot be: {error}") from None


GUARDS: dict[str, Callable[..., Any]] = {
    "crossover": _variation,
    "mutation": _variation,
    "mating": _mating,
    "replacement": _replacement,
    "sampling": _sampling,
    "worker-choice": _choice,
}
