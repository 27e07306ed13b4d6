"""Checks that problems share: of arrays, and of files of several instances."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nuptial.files.text import FilePath
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number

Reals = NDArray[np.float64]
# Below this, every whole number is a float and every decimal is told from its neighbours.
LARGEST = 1e15


def checked_array(label: str, given: ArrayLike, axes: int, shape: str, low: float = 0.0) -> Reals:
    """A copy of `given`, with values from `low` to `LARGEST`. `shape` says what it should be."""
    try:
        if np.iscomplexobj(given):
            raise TypeError("they are complex")
        values = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{label} must be {shape}: {error}") from None
    if values.ndim != axes or not values.size:
        raise InputError(f"{label} must be {shape}, but its shape is {values.shape}")

    def fault(index: int, message: str) -> InputError:
        place = ", ".join(map(str, np.unravel_index(index, values.shape)))
        return InputError(f"{label}[{place}] {message}")

    check_range(values, low, fault)
    return values


def check_range(values: Reals, low: float, fault: Callable[[int, str], InputError]) -> None:
    """Raise `fault(flat index, message)` for the first value outside `low` to `LARGEST`."""
    valid = (values >= low) & (values <= LARGEST)
    if not valid.all():
        index = int(np.argmin(valid))
        raise fault(index, f"is {values.flat[index]:g}; it must be from {low:g} to {LARGEST:g}")


def read_only(values: Reals) -> Reals:
    """A view for users. Models take the writable array, which a run shares and need not copy."""
    view = values.view()
    view.flags.writeable = False
    return view


def chosen_instance(path: FilePath, text: str, instance: int | None, count: int) -> int:
    """Which of a file's `count` instances to read, from 1."""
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
