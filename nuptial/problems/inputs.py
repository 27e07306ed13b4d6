"""Checks of what several problems take: arrays, and files of several instances."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nuptial.files.tables.columns import plural
from nuptial.files.tables.limits import LARGEST
from nuptial.files.text import FilePath
from nuptial.files.times.arrays import as_array, refuse_times
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number

Reals = NDArray[np.float64]


def real_array(label: str, given: ArrayLike, axes: int, shape: str) -> Reals:
    """Return a copy of `given` as floats. `shape` says what it should be."""
    try:
        refuse_times(label, given)
        raw = as_array(given)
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
