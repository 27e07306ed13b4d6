"""A user's function of named or shaped variables, as a function of the flat solution."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from nuptial.framework.compiled.fingerprint import fingerprint, is_built_in
from nuptial.framework.compiled.kernel import is_compiled, kernel
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.named.layout import Layout, Variable, option_table, values_class

Function = Callable[..., Any]


def of_flat(function: Function, layout: Layout | None, repairs: bool = False) -> Function:
    """Return `function` for flat solutions. A kernel stays one, unless it `repairs`."""
    if not layout or is_built_in(function) or getattr(function, "takes_flat", False):
        return function
    if is_compiled(function) and not repairs:
        made = vars(function).setdefault("_of_flat", {})
        key = fingerprint(list(layout))
        result = made[key] = made.get(key) or _compiled(function, layout)
    else:
        result = functools.partial(_repair if repairs else _call, function, layout)
        vars(result)["__name__"] = getattr(function, "__name__", "cost")  # for messages
    return taking_flat(result)


def taking_flat(function: Any) -> Any:
    """Note that a function takes flat solutions already, and return it."""
    function.takes_flat = True
    return function


def _call(function: Function, layout: Layout, x: Solution, *rest: Any) -> Any:
    return function(layout.shown(x), *rest)


def _repair(function: Function, layout: Layout, x: Solution, *rest: Any) -> Any:
    shown = layout.shown(x)
    returned = function(shown, *rest)
    return layout.flattened(shown if returned is None else returned)


def _compiled(function: Any, layout: Layout) -> Function:
    """Return a kernel that calls `function`. Its source is written here, as it names each field."""
    # As a member of the user's module it is checked, and compiled again, as their kernels are.
    scope = {"__name__": function.__module__, "np": np, "function": function}
    values = ", ".join(_expression(each, scope, function.__name__) for each in layout)
    if layout.names:
        scope["Values"], values = values_class(layout.names), f"Values({values})"
    exec(f"def flat(x, *rest): return function({values}, *rest)", scope)
    scope["flat"].__name__ = function.__name__
    return kernel(scope["flat"])


def _expression(variable: Variable, scope: dict[str, Any], user: str) -> str:
    """Return the source for a variable's value in `x`. Any table that it needs joins `scope`."""
    kind, where = f"np.{variable.dtype.__name__}", variable.positions
    value = f"{kind}(x[{where.start}])"
    if variable.shape:
        value = f"x[{where.start}:{where.stop}]"
        value += f".astype({kind})" * (variable.dtype is np.int64)  # in place of floats
    if variable.options is not None:
        scope[f"options_{where.start}"] = table = option_table(variable.options)
        if table.dtype == object:
            raise InputError(
                f"the kernel {user!r} cannot read the choice {variable.name!r}: in a kernel, a "
                "choice's options must be numbers. Give it numbers, or leave out nuptial.kernel"
            )
        value = f"options_{where.start}[{value}]"
    return f"{value}.reshape({variable.shape})" if len(variable.shape) > 1 else value
