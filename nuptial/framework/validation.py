"""Checks of numbers and keyword names, with messages that name the offender."""

import inspect
import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from nuptial.framework.errors import InputError, unknown


def number(
    name: str, value: Any, low: float | None = None, high: float | None = None, whole: bool = False
) -> Any:
    """Return `value` as an int or a float, if it is a finite number in range."""
    # NumPy calls a duration an integer, and would give a count of its smallest unit.
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}; it must be a number")
    if not isinstance(value, Integral) and not math.isfinite(value):
        raise InputError(f"{name} is {value}; it must be finite")
    checked: Any = value
    if whole and checked != int(checked):
        raise InputError(f"{name} is {value}; it must be a whole number")
    if low is not None and checked < low:
        raise InputError(f"{name} is {value}; it must be at least {low}")
    if high is not None and checked > high:
        raise InputError(f"{name} is {value}; it must be at most {high}")
    return int(checked) if whole else float(checked)


def check_keywords(
    function: Callable[..., Any], given: Iterable[str], owner: str, skip: int = 0
) -> None:
    """Refuse keywords that `function` does not take after its first `skip` arguments."""
    parameters = list(inspect.signature(function).parameters.values())
    if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters):
        known = [parameter.name for parameter in parameters[skip:]]
        for name in given:
            if name not in known:
                raise unknown("parameter", name, known, f" of {owner}")
