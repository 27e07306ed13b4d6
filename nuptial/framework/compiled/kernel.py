"""The `kernel` decorator: Numba's `njit` with a cache that never runs stale code."""

import functools
import importlib
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import _helperlib, types
from numba.core.dispatcher import Dispatcher
from numba.core.registry import CPUDispatcher

from nuptial.framework.compiled.cache import KernelCache
from nuptial.framework.compiled.linking import call_in_place
from nuptial.framework.compiled.refresh import is_built_in, note_compiled, refresh

Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel(CPUDispatcher):
    """A compiled function, cached under the name of `home` (itself by default)."""

    def __init__(
        self, function: Callable[..., Any], home: Callable[..., Any] | None = None, **options: Any
    ) -> None:
        options = {
            "nopython": True,
            "error_model": "numpy",
            "no_cfunc_wrapper": True,
            "forceinline": False,
            **options,
        }
        super().__init__(function, targetoptions=options)
        self._cache = KernelCache(function, home or function)

    def compile(self, signature: Any) -> Any:
        refresh(self, itself=False)
        note_compiled(self)
        return super().compile(signature)

    def add_overload(self, compiled: Any) -> None:
        super().add_overload(compiled)
        if is_built_in(self) and self._is_importable() and not self.targetoptions["forceinline"]:
            call_in_place(self, compiled)

    def _is_importable(self) -> bool:
        module = sys.modules.get(self.__module__)
        importable = self.__module__ != "__main__" and getattr(module, "__spec__", None)
        return bool(importable) and getattr(module, self.__name__, None) is self

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile the callee again for each constant argument.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._is_importable():
            return _imported, (self.__module__, self.__name__)
        return functools.partial(Kernel, **self.targetoptions), (self.py_func,)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Kernel":
        return self


def _imported(module: str, name: str) -> Kernel:
    return getattr(importlib.import_module(module), name)


def kernel(function: Function) -> Function:
    """Compile a cost function, a move price, an operator or a worker.

    The function may use what Numba's `njit` supports. It is compiled at its first call and
    cached on disk; editing it, or anything that it calls or reads, compiles it again.
    Global numbers and arrays are compiled in, so those that change are better passed as `data`.
    """
    return cast(Function, Kernel(getattr(function, "py_func", function)))


def inline_kernel(function: Function) -> Function:
    """A kernel for an inner loop, merged into the kernels that call it."""
    return cast(Function, Kernel(function, forceinline=True))


def is_compiled(function: object) -> bool:
    """Whether compiled code can call `function` directly."""
    return isinstance(function, Dispatcher)


def global_random_state() -> list[Any]:
    """The state of `numpy.random` and `random` as this thread's kernels have them."""
    numba: Any = _helperlib  # there is no public accessor
    pointers = numba.rnd_get_np_state_ptr(), numba.rnd_get_py_state_ptr()
    return [numba.rnd_get_state(pointer) for pointer in pointers]
