"""Adapters that give a model's and an encoding's functions one signature.

That is `(search, move, data) -> float`. A compiled function is merged into its adapter; for a plain
one, `data` is a Python function to call. Either way a worker calls an address, and is compiled
once for all problems.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types

from nuptial.framework.compiled.calls import MOVE, call_python, from_word, to_word, unless_empty
from nuptial.framework.compiled.fingerprint import fingerprint
from nuptial.framework.compiled.kernel import Kernel
from nuptial.framework.compiled.libraries import BARE
from nuptial.framework.compiled.record import Record, RecordType
from nuptial.framework.compiled.refresh import refresh
from nuptial.framework.compiled.state import SEARCH, SearchType

Hook = Callable[..., Any]
Words = tuple[int, int, int]
# A move's reach travels as a whole number of these.
REACH_UNIT = 2.0**-40


def _adapters(function: Hook, sign: float) -> dict[str, Hook]:
    def cost(search: Any, words: Words, data: Any) -> float:
        return sign * function(search._trial, *unless_empty(data))

    def price(search: Any, words: Words, data: Any) -> float:
        move = words[0], words[1], from_word(words[2], search._x)
        return sign * function(search._x, move, *unless_empty(data))

    def prepare(search: Any, words: Words, data: Any) -> float:
        function(search._x, *unless_empty(data))
        return 0.0

    def update(search: Any, words: Words, data: Any) -> float:
        move = words[0], words[1], from_word(words[2], search._x)
        function(search._x, move, *unless_empty(data))
        return 0.0

    def propose(search: Any, words: Words, data: Any) -> float:
        message = search._message
        message[0], message[1], j = function(search, *unless_empty(data))
        message[2] = to_word(search._x.dtype.type(j))
        return 0.0

    def draw(search: Any, words: Words, data: Any) -> float:
        message, x = search._message, search._trial if search._on_trial else search._x
        message[0], message[1], j = function(search, x, words[0] * REACH_UNIT, *unless_empty(data))
        message[2] = to_word(x.dtype.type(j))
        return 0.0

    def allows(search: Any, words: Words, data: Any) -> float:
        x = search._trial if search._on_trial else search._x
        return 1.0 * function(x, (words[0], words[1], from_word(words[2], x)), *unless_empty(data))

    def make(search: Any, words: Words, data: Any) -> float:
        x = search._trial if search._on_trial else search._x
        function(x, (words[0], words[1], from_word(words[2], x)), *unless_empty(data))
        return 0.0

    hooks = cost, price, prepare, update, propose, draw, allows, make
    return {hook.__name__: hook for hook in hooks}


def _python(search: Any, words: Words, data: Any) -> float:
    search._message[0], search._message[1], search._message[2] = words
    return call_python(data)


# The caches keep the kernels, and so their machine code, alive.
@functools.cache
def _plain_hook() -> tuple[Kernel, int]:
    return _compile(
        Kernel(_python, form=BARE), SEARCH, types.voidptr
    )  # it reads nothing that reals change


def plain_address() -> int:
    """The address of the hook that calls a Python function, with the move in `_message`."""
    return _plain_hook()[1]


def compiled_address(shape: str, function: Hook, search: Record, data: Record, sign: float) -> int:
    """The address through which workers reach a kernel. `shape` names the adapter that fits it."""
    kinds = search._numba_type_, data._numba_type_
    return _compiled_hook(shape, function, refresh(function), *kinds, sign)[1]


@functools.cache
def _compiled_hook(
    shape: str, function: Any, version: str, search: SearchType, data: RecordType, sign: float
) -> tuple[Kernel, int]:
    adapter = _adapters(function, sign)[shape]
    # Symbols are named after functions, and adapters from the disk cache must not share one.
    adapter.__qualname__ = f"{shape}_{fingerprint(adapter)}"
    adapter.__module__ = function.__module__  # so that it is built in only if the function is
    adapter.__name__ = f"{shape}{sign:+.0f}"
    return _compile(Kernel(adapter, function.py_func, BARE), search, data)


def _compile(hook: Kernel, search: SearchType, data: types.Type) -> tuple[Kernel, int]:
    compiled = hook.compiled_for((search, MOVE, data))
    return hook, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
