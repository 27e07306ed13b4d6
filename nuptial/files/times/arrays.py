"""Dates and durations in the arrays that a problem is given."""

import contextlib
import datetime
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.errors import InputError

_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
_FLAT = (int, float, np.number, str, bytes, range, memoryview)
_UNITS = {"W": "weeks", "D": "days", "h": "hours", "m": "minutes", "s": "seconds"}
_UNITS |= {"ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_GIVE_NUMBERS = (
    "give plain numbers in one unit of time, such as (dates - start) / np.timedelta64(1, 'h')"
)


def refuse_times(label: str, given: object) -> None:
    """Refuse dates and durations, which NumPy would turn into counts of their smallest unit."""
    if _times_in(given):
        raise InputError(f"{label} holds dates or durations; {_GIVE_NUMBERS}")


def durations_as_numbers(**times: Any) -> list[Any]:
    """Return the arguments, with a warning and the count of its unit for each `timedelta64`.

    The arguments are times that are compared with each other, so they must all have one unit.
    Dates and other kinds of duration stay as they are, for `real_array` to refuse.
    """
    found = {label: each for label, given in times.items() if (each := _times_in(given))}
    every = [time for each in found.values() for time in each]
    if {type(time) for time in every} != {np.timedelta64}:
        return list(times.values())
    holds = f"{' and '.join(found)} hold{'s' * (len(found) == 1)} durations"
    if len(units := {time.dtype for time in every}) > 1:
        listed = " and ".join(sorted(map(str, units)))
        raise InputError(f"{holds} in different units, {listed}; {_GIVE_NUMBERS}")
    [dtype], counts = units, {}
    code, step = np.datetime_data(dtype)
    unit = _UNITS[code] if step == 1 and code in _UNITS else f"units of {dtype}"
    # pandas keeps hours as seconds or less, so plain numbers beside them may mean another unit.
    chosen = code not in ("us", "ns") and not any(hasattr(times[k], "to_numpy") for k in found)
    for label in found:
        with contextlib.suppress(TypeError, ValueError):  # `real_array` says what is wrong
            raw = as_array(times[label])
            if raw.dtype == dtype and (chosen and code != "s" or _only_durations(times[label])):
                counts[label] = raw / np.array(1, dtype)
    if len(counts) < len(found):
        return list(times.values())
    values = np.concatenate([np.asarray(each).ravel() for each in counts.values()])
    for label in () if chosen else times.keys() - found.keys():
        largest = 0.0
        with contextlib.suppress(TypeError, ValueError):
            largest = np.asarray(times[label], float).max()
        if 0 < largest < values[values > 0].min(initial=np.inf):
            message = f"{holds} in {unit}, but {label} is at most {largest:g}, with no unit"
            raise InputError(f"{message}; {_GIVE_NUMBERS}")
    message = f"{holds}, read as numbers of {unit}; other times and the costs are in that unit too"
    warnings.warn(f"{message}. To choose the unit, {_GIVE_NUMBERS}", stacklevel=3)
    return list((times | counts).values())


def _only_durations(given: object) -> bool:
    """Return whether nested lists and arrays hold NumPy's durations and no plain number."""
    if isinstance(given, np.timedelta64):
        return True
    inner = list(_inside(given))
    return bool(inner) and all(map(_only_durations, inner))


def _times_in(given: object) -> list[Any]:
    """Return the dates and durations in nested lists and arrays; one stands for a whole array."""
    # Level by level, since one array of them all may already hold the counts.
    level, found = [given], []
    seen: dict[int, object] = {}  # a list may hold itself
    while level:
        kinds = set(map(type, level))
        if times := {kind for kind in kinds if issubclass(kind, _TIMES)}:
            found += [each for each in level if type(each) in times]
        nested = {kind for kind in kinds - times if not issubclass(kind, _FLAT)}
        fresh = {id(each): each for each in level if type(each) in nested and id(each) not in seen}
        seen |= fresh
        level = [inner for each in fresh.values() for inner in _inside(each)]
    return found


def _inside(given: Any) -> Iterable[Any]:
    """Return what a list or an array holds; one stands for an array of dates or durations."""
    if not hasattr(given, "__array__"):
        return given if isinstance(given, Sequence) else ()
    values = np.asarray(given)
    if values.dtype.names:
        return [values[name] for name in values.dtype.names]
    return values.flat if values.dtype == object else values.flat[: int(values.dtype.kind in "mM")]


def as_array(given: object) -> NDArray[Any]:
    """Return `given` as an array, which is masked if `given` is."""
    raw = np.asanyarray(given) if np.ma.isMaskedArray(given) else np.asarray(given)
    return np.asarray(raw.tolist()) if raw.dtype == object else raw  # such as a Series of pairs
