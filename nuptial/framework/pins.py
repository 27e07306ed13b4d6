"""Pins: the parts of a solution that are settled, and that no move or operator may change.

In `Lists`, a pin keeps an item in a list, at any place. Elsewhere it keeps a value at a position.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, Record, allocate
from nuptial.framework.encoding import Encoding, first_solution, kinds_of, layout_of, value_counts
from nuptial.framework.engine import moves
from nuptial.framework.engine.moves import OWN, REVERSE, SEPARATOR, SWAP, TAILS, Move, Solution
from nuptial.framework.errors import InputError
from nuptial.framework.named.layout import Layout, Variable
from nuptial.framework.validation import number


def checked_pins(given: Any, space: Encoding, what: str = "pinned") -> dict[int, Any]:
    """Return pins as a dict, or raise an `InputError` if no solution of `space` has them all."""
    in_lists, first = space.notation == "lists", first_solution(space)
    if space.notation == "set" and isinstance(given, Iterable) and not hasattr(given, "items"):
        given = dict(enumerate(sorted(given)))  # in a subset, the positions mean nothing
    if not hasattr(given, "items"):
        form = "item: list" if in_lists else "position: value"
        raise InputError(f"{what} is {given!r}; give a dict, as {{{form}}}")
    if (layout := layout_of(space)) and layout.names:
        given = _by_position(given, space, layout, what)
    elif min(kinds_of(space, space.moves)) <= OWN:
        raise InputError(f"{what} cannot serve an encoding with kinds of move of its own")
    elif layout:
        given = dict(_flat_pin(key, value, layout[0], what) for key, value in given.items())
    pins, separators = {}, int(np.sum(first == SEPARATOR)) * in_lists
    for key, value in given.items():
        name = f"{'an item' if in_lists else 'a position'} in {what}"
        key = number(name, key, 0, space.size - separators - 1, whole=True)
        low, high = (0, separators) if in_lists else (space.low[key], space.high[key])
        value = int(value) if isinstance(value, bool | np.bool_) else value
        pins[key] = number(f"{what}[{key}]", value, low, high, whole=space.dtype is np.int64)
    if not in_lists and _rearranges(space):
        room = Counter(first.tolist())
        for value, count in Counter(pins.values()).items():
            if count > (most := 1 if space.notation == "set" else room[value]):
                places = ", ".join(str(key) for key in pins if pins[key] == value)
                raise InputError(
                    f"{what} puts {value} at positions {places}, but has room for {most}"
                )
    return pins


def _by_position(given: Any, space: Any, layout: Layout, what: str) -> dict[int, Any]:
    """Return the pins of named variables, each of which is settled as a whole."""
    pins = {key: value for key, value in given.items() if not isinstance(key, str)}
    for name in [key for key in given if isinstance(key, str)]:
        variable, part = layout.named(name, f" in {what}"), space.parts[name]
        values = part.checked(variable.flattened(given[name]), f"{name} in {what}")
        pins |= dict(enumerate(values.tolist(), variable.start))
    for variable in layout:
        held, part = [k in pins for k in np.r_[variable.positions]], space.parts[variable.name]
        if any(held) and part.notation != "values" and not all(held):
            raise InputError(f"{what} must settle all of {variable.name}, or none of it")
    return pins


def _flat_pin(key: Any, value: Any, variable: Variable, what: str) -> tuple[Any, Any]:
    """Return a pin of a shaped array by its flat position. Its key may be an index, as (2, 3)."""
    if not isinstance(key, tuple):
        return key, value
    if len(key) != len(variable.shape):
        raise InputError(f"{what} has the index {key}, but the shape is {variable.shape}")
    axes = zip(key, variable.shape, strict=True)
    index = [number(f"an index in {what}", k, 0, size - 1, whole=True) for k, size in axes]
    return np.ravel_multi_index(index, variable.shape), variable._replace(shape=()).flattened(
        value
    )[0]


def _rearranges(space: Encoding) -> bool:
    """Return whether a value that is put at a position has to be taken from another."""
    return space.notation == "set" or value_counts(space) is not None


def broken_pins(pins: Mapping[int, Any], space: Encoding, x: Solution) -> list[str]:
    """Return a sentence for each pin that `x` does not keep."""
    if space.notation == "lists":
        held = dict(zip(x.tolist(), np.cumsum(x == SEPARATOR).tolist(), strict=True))
        return [f"item {k} is in list {held[k]}, not {v}" for k, v in pins.items() if held[k] != v]
    if space.notation == "set":
        return [f"item {value} is not chosen" for value in pins.values() if value not in x]
    return [f"position {k} has {x[k]:g}, not {v:g}" for k, v in pins.items() if x[k] != v]


class Pins(Record):
    """Pins as kernels see them. The arrays are by item in lists, and else by position."""

    count: int
    in_lists: int
    rearranges: int
    before: Integers  # how many of the earlier ones are pinned
    values: Solution

    def set_up(self, pins: Mapping[int, Any] | None, space: Encoding) -> None:
        """Hold these pins, or none."""
        if pins:
            pins = checked_pins(pins, space)
            self.count, self.rearranges = len(pins), _rearranges(space)
            self.in_lists, self.values = (
                space.notation == "lists",
                np.zeros(space.size, space.dtype),
            )
            self.before = np.cumsum(np.bincount(np.add([*pins], 1), minlength=space.size + 1))
            self.values[[*pins]] = [*pins.values()]


def with_pins(pins: Mapping[int, Any] | None, space: Encoding, x: Solution) -> Solution:
    """Return `x`, or if there are pins a copy in which they are kept."""
    if pins:
        record, x = allocate(Pins, space.dtype), x.copy()
        record.set_up(pins, space)
        restore_pins(record, x)
    return x


@inline_kernel
def _is_pinned(pins: Pins, index: int) -> bool:
    return pins.before[index + 1] > pins.before[index]


@kernel
def keeps_pins(pins: Pins, x: Solution, move: Move) -> bool:
    """Return whether a move surely keeps the pins. In lists, no separator may change its place."""
    kind, i, j = move[0], move[1], int(move[2])
    if kind < REVERSE and kind != TAILS:
        return not _is_pinned(pins, i)
    low, high = min(i, j), max(i, j) + max(kind, 1)
    if not pins.in_lists:
        if kind == SWAP:
            return i == j or not (_is_pinned(pins, i) or _is_pinned(pins, j))
        return pins.before[high] == pins.before[low]
    if kind == TAILS:
        return _are_free(pins, x, i, moves.list_end(x, i)) and _are_free(
            pins, x, j, moves.list_end(x, j)
        )
    if kind == SWAP and _are_free(pins, x, i, i + 1) and _are_free(pins, x, j, j + 1):
        return True
    return kind > SWAP and _are_free(pins, x, i, i + kind) or moves.list_end(x, low) >= high


@inline_kernel
def _are_free(pins: Pins, x: Solution, start: int, stop: int) -> bool:
    """Return whether a stretch of lists holds neither a pinned item nor a separator."""
    while start < stop and x[start] != SEPARATOR and not _is_pinned(pins, int(x[start])):
        start += 1
    return start == stop


@kernel
def restore_pins(pins: Pins, x: Solution) -> bool:
    """Put all that is pinned in its place, and change little else. Return whether `x` changed."""
    if pins.in_lists:
        return _restore_lists(pins, x)
    changed = False
    for place in range(len(x)):
        if _is_pinned(pins, place) and x[place] != pins.values[place]:
            for other in range(len(x) * pins.rearranges):
                settled = _is_pinned(pins, other) and x[other] == pins.values[other]
                if x[other] == pins.values[place] and not settled:
                    x[other] = x[place]
                    break
            x[place], changed = pins.values[place], True
    return changed


@kernel
def _restore_lists(pins: Pins, x: Solution) -> bool:
    """Move each item that is in a wrong list to the end of its own."""
    changed, place, here = False, 0, 0
    while place < len(x):
        item = int(x[place])
        if item != SEPARATOR and _is_pinned(pins, item) and pins.values[item] != here:
            end = moves.list_end(x, 0)
            for _ in range(int(pins.values[item])):
                end = moves.list_end(x, end + 1)
            moves.apply_move(x, (1, place, end - (end > place)))
            changed = True
            if end > place:  # the next item has taken this place
                continue
        here, place = here + (item == SEPARATOR), place + 1
    return changed
