"""Warm starts: the solutions that a user gives a run, and the completing of partial ones."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Integers
from nuptial.framework.encoding import Encoding, first_solution, layout_of, value_counts
from nuptial.framework.engine.moves import INSERT, SEPARATOR, Solution
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.validity import allowed
from nuptial.framework.errors import InputError
from nuptial.framework.model import space_of
from nuptial.framework.named.layout import by_name
from nuptial.framework.objectives.front import Front
from nuptial.framework.pins import checked_pins, with_pins
from nuptial.framework.result import Individual

COMPLETING_SHARE = 0.1  # the most of a run's budget that goes on placing missing items


class WarmStart(NamedTuple):
    """A whole solution in the run's encoding, and the items that the user left out of it."""

    x: Solution
    missing: Sequence[int] = ()


def warm_starts(search: Search, given: Any) -> list[WarmStart]:
    """Return what `solve` was given as `warm_start`, with what is missing filled in anyhow."""
    if given is None:
        return []
    space = space_of(search.problem)
    if isinstance(given, Front):
        given = [point.solution for point in given]
    if layout_of(space):
        given = _flat_starts(given, space, search)
    if hasattr(given, "__array__"):  # pandas would index by label
        given = np.asarray(given)
    if not isinstance(given, Sequence | Mapping | np.ndarray) or isinstance(given, str):
        raise InputError("warm_start must be a solution, such as result.solution, or a list")
    listed = [given] if isinstance(given, Individual) or _is_one(given, space) else given
    starts = [_completed(e.x if isinstance(e, Individual) else e, space, search) for e in listed]
    if search.encoding == space.name:
        return starts
    if search.model.encode is None:
        raise InputError(f"the {search.encoding} model has no `encode` for a warm start")
    return [WarmStart(search.model.encode(each.x)) for each in starts]


def _flat_starts(given: Any, space: Encoding, search: Search) -> list[Any]:
    """Return solutions with names or a shape as flat ones. Missing variables are drawn."""
    layout: Any = layout_of(space)
    one = isinstance(given, Individual) or by_name(given) is not None or not space.fault(given)
    starts = []
    for each in [given] if one or not isinstance(given, Sequence) else given:
        each = each.x if isinstance(each, Individual) else each
        if isinstance(each, Mapping) and layout.names:
            each = {**(by_name(layout.shown(space.random(search.rng))) or {}), **each}
        partial = isinstance(each, Mapping) and not layout.names
        starts.append(each if partial else space.checked(each, "the warm start"))
    return starts


def _is_one(given: Any, space: Encoding) -> bool:
    """Return whether `given` is one solution, and not a list of them."""
    if isinstance(given, Mapping) or len(given) and not hasattr(given[0], "__len__"):
        return True
    if space.name != "lists" or not all(isinstance(e, Sequence | np.ndarray) for e in given):
        return False
    # Lists as lists have no separator, and no item twice.
    flat = [item for each in given for item in each]
    numbers = all(isinstance(item, int | np.integer) and item != SEPARATOR for item in flat)
    repeats = getattr(space, "count", 0) == 1 and len(given) > 1
    return bool(flat) and numbers and not repeats


def _completed(given: Any, space: Encoding, search: Search) -> WarmStart:
    is_list = isinstance(given, Sequence | np.ndarray) and not isinstance(given, str)
    if is_list and space.name != "lists" and any(value is None for value in given):
        if len(given) == space.size:
            given = {place: value for place, value in enumerate(given) if value is not None}
    elif is_list and space.notation == "set" and 0 < len(given) < space.size:
        given = dict(enumerate(given))
    if isinstance(given, Mapping):
        settled = checked_pins(given, space, "the warm start")
        x = with_pins(settled, space, space.checked(space.random(search.rng)))
        return WarmStart(x, sorted({*x.tolist()} - {SEPARATOR, *settled}) * (space.name == "lists"))
    missing: list[int] = []
    if is_list and len(given) and space.notation in ("order", "lists"):
        if space.name == "lists" and hasattr(given[0], "__len__"):
            given = space.join(given)  # type: ignore[attr-defined]
        if value_counts(space) is not None and len(given) < space.size:
            left = Counter(first_solution(space).tolist()) - Counter(np.ravel(given).tolist())
            missing = sorted(left.elements(), reverse=True)  # items go into the last list so far
            given = [*given, *missing][: space.size]
    return WarmStart(space.checked(given, "the warm start"), sorted({*missing} - {SEPARATOR}))


def evaluated(search: Search, start: WarmStart) -> Individual:
    """Return a warm start with its cost, after moving each missing item to its cheapest place."""
    if not start.missing:
        return search.individual(start.x)
    search.load(start.x)
    evaluations, seconds = search.remaining()
    limit = evaluations and int(COMPLETING_SHARE * evaluations)
    with search.within(limit, seconds and COMPLETING_SHARE * seconds):
        _place(search, np.array(start.missing))
    return search.individual(search.x.copy())


@kernel
def _place(search: Search, items: Integers) -> None:
    for item in items:
        here = 0
        while search.x[here] != item:
            here += 1
        best, gain = here, 0.0
        for there in range(search.size):
            if allowed(state_of(search), (INSERT, here, there), False):
                # Under constraints, pricing may change the cost of the current solution.
                change = search.price((INSERT, here, there)) - search.cost
                best, gain = (there, change) if change < gain else (best, gain)
            if search.done():
                return
        search.apply((INSERT, here, best))
