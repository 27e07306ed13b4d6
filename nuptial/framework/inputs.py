"""Checks what several problems take: arrays, and files of several instances."""

import contextlib
import datetime
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nuptial.files.tables.columns import plural
from nuptial.files.tables.limits import LARGEST
from nuptial.files.text import FilePath
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number

Reals = NDArray[np.float64]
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
            raw = _as_array(times[label])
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


def _as_array(given: object) -> NDArray[Any]:
    raw = np.asanyarray(given) if np.ma.isMaskedArray(given) else np.asarray(given)
    return np.asarray(raw.tolist()) if raw.dtype == object else raw  # such as a Series of pairs


def real_array(label: str, given: ArrayLike, axes: int, shape: str) -> Reals:
    """Return a copy of `given` as floats. `shape` says what it should be."""
    try:
        refuse_times(label, given)
        raw = _as_array(given)
        if np.iscomplexobj(raw) or np.ma.is_masked(given):
            raise TypeError("some are complex" if np.iscomplexobj(raw) else "some are masked")
        values = np.array(raw, dtype=np.float64, order="C")
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{label} must be {shape}: {error}") from None
    if values.ndim != axes or not values.size:
        raise InputError(f"{label} must be {shape}, but its shape is {values.shape}")
    return values


def checked_array(label: str, given: ArrayLike, axes: int, shape: str, low: float = 0.0) -> Reals:
    """Return `real_array` of the same arguments, if its values are from `low` to `LARGEST`."""
    values = real_array(label, given, axes, shape)

    def fault(index: int, message: str) -> InputError:
        place = ", ".join(map(str, np.unravel_index(index, values.shape)))
        return InputError(f"{label}[{place}] {message}")

    check_range(values, low, fault)
    return values


def checked_names(given: Iterable[object], size: int, item: str) -> tuple[str, ...]:
    """Return `given` as texts, if it has a different name for each of `size` items."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"the names of the {plural(item)} are {given!r}; give a list")
    names = tuple(map(str, given))
    if len(names) != size:
        raise InputError(f"there are {len(names)} names for {size} {plural(item)}")
    if len(set(names)) < size:
        raise InputError(f"more than one {item} is called {Counter(names).most_common(1)[0][0]!r}")
    return names


def as_whole(values: Reals) -> tuple[Reals, int] | None:
    """Return `values` times the least power of ten that makes them whole, and it; or None."""
    largest = values.max()
    for digits in range(16):
        scale = 10**digits
        if largest * scale > LARGEST and digits:
            break
        whole = np.rint(values * scale)
        if np.array_equal(whole / scale, values):
            return whole, scale
    return None


def check_range(values: Reals, low: float, fault: Callable[[int, str], InputError]) -> None:
    """Raise `fault(flat index, message)` for the first value outside `low` to `LARGEST`."""
    valid = (values >= low) & (values <= LARGEST)
    if not valid.all():
        index = int(np.argmin(valid))
        raise fault(index, f"is {values.flat[index]:g}; it must be from {low:g} to {LARGEST:g}")


def read_only(values: Reals) -> Reals:
    """Return a view that users cannot change. Models take the array itself, to spare a copy."""
    view = values.view()
    view.flags.writeable = False
    return view


def chosen_instance(path: FilePath, text: str, instance: int | None, count: int) -> int:
    """Return which of a file's `count` instances to read, from 1."""
    chosen = 1 if instance is None else number("instance", instance, low=1, whole=True)
    if chosen > count:
        held = "one instance" if count == 1 else f"instances 1 to {count}"
        raise InputError(f"{path} has {held}; there is no instance {chosen}")
    if instance is None and count > 1:
        warnings.warn(
            f"{path} has {count} instances; this is the first (choose with --instance)",
            stacklevel=2,
        )
    # A cut inside the last number leaves every count right.
    if chosen == count and text[-1].isdigit():
        warnings.warn(
            f"{path} stops at {text[-40:].split()[-1]!r} with no line end; "
            "check that it is not cut short",
            stacklevel=2,
        )
    return chosen
