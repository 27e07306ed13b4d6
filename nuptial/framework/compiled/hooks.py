"""Adapters that give a model's functions one signature, `(search, move, data) -> float`.

A compiled function is merged into its adapter; a plain one is reached through a method of the
Python `Search`. Either way a worker calls an address, and is compiled once for all problems.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.errors import NumbaError

from nuptial.framework.compiled.calls import MOVE, call_python, unless_empty
from nuptial.framework.compiled.fingerprint import fingerprint
from nuptial.framework.compiled.kernel import Kernel, is_compiled
from nuptial.framework.compiled.record import Record, RecordType
from nuptial.framework.compiled.refresh import refresh
from nuptial.framework.compiled.state import SEARCH
from nuptial.framework.engine.moves import Move
from nuptial.framework.errors import ComponentError

Hook = Callable[..., Any]


def _adapters(function: Hook, sign: float) -> dict[str, Hook]:
    def cost(search: Any, move: Move, data: Any) -> float:
        return sign * function(search._trial, *unless_empty(data))

    def price(search: Any, move: Move, data: Any) -> float:
        return sign * function(search._x, move, *unless_empty(data))

    def prepare(search: Any, move: Move, data: Any) -> float:
        function(search._x, *unless_empty(data))
        return 0.0

    def update(search: Any, move: Move, data: Any) -> float:
        function(search._x, move, *unless_empty(data))
        return 0.0

    def propose(search: Any, move: Move, data: Any) -> float:
        message = search._message
        message[0], message[1], message[2] = function(search, *unless_empty(data))
        return 0.0

    return {hook.__name__: hook for hook in (cost, price, prepare, update, propose)}


def _python_cost(search: Any, move: Move, data: Any) -> float:
    return call_python(search._python, "_plain_cost")


def _python_price(search: Any, move: Move, data: Any) -> float:
    search._message[0], search._message[1], search._message[2] = move
    return call_python(search._python, "_plain_price")


def _python_prepare(search: Any, move: Move, data: Any) -> float:
    return call_python(search._python, "_plain_prepare")


def _python_update(search: Any, move: Move, data: Any) -> float:
    search._message[0], search._message[1], search._message[2] = move
    return call_python(search._python, "_plain_update")


def _python_propose(search: Any, move: Move, data: Any) -> float:
    return call_python(search._python, "_plain_propose")


_PLAIN = {
    "cost": _python_cost,
    "price": _python_price,
    "prepare": _python_prepare,
    "update": _python_update,
    "propose": _python_propose,
}
ROLES = tuple(_PLAIN)


def hook_address(role: str, function: Hook | None, data: Record, sign: float) -> int:
    """The address through which workers reach `function`, or 0 when there is none."""
    if function is None:
        return 0
    if not is_compiled(function):
        return _plain_hook(role)[1]
    try:
        return _compiled_hook(role, function, refresh(function), data._numba_type_, sign)[1]
    except (NumbaError, TypeError) as error:
        raise ComponentError(
            f"the {role} function {function.__name__!r} does not compile: {error}"
        ) from error


# The caches keep the kernels, and so their machine code, alive.
@functools.cache
def _plain_hook(role: str) -> tuple[Kernel, int]:
    return _compile(Kernel(_PLAIN[role]), types.voidptr)


@functools.cache
def _compiled_hook(
    role: str, function: Any, version: str, data: RecordType, sign: float
) -> tuple[Kernel, int]:
    adapter = _adapters(function, sign)[role]
    # Symbols are named after functions, and adapters from the disk cache must not share one.
    adapter.__qualname__ = f"{role}_{fingerprint(adapter)}"
    adapter.__module__ = function.__module__  # so that it is built in only if the function is
    adapter.__name__ = f"{role}{sign:+.0f}"
    return _compile(Kernel(adapter, home=function.py_func), data)


def _compile(hook: Kernel, data: types.Type) -> tuple[Kernel, int]:
    hook.targetoptions["no_cpython_wrapper"] = True
    signature = types.float64(SEARCH, MOVE, data)
    hook.compile(signature)
    compiled = hook.overloads[signature.args]
    return hook, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
