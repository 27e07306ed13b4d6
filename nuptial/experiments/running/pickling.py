"""Pickles the problems and algorithms of a plan, so that a worker runs just what was digested."""

import contextlib
import functools
import importlib
import io
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

from nuptial.experiments.running.identity import components
from nuptial.framework import registry
from nuptial.framework.compiled.fingerprint import fingerprint, is_own
from nuptial.framework.compiled.kernel import Kernel, is_compiled
from nuptial.framework.errors import InputError
from nuptial.processes.pickling import Pickler

_compiled: dict[str, object] = {}  # by digest


def pack(value: object) -> bytes:
    """Return `value` as bytes for `pickle.loads`."""
    file = io.BytesIO()
    try:
        _Pickler(file).dump(value)
    except Exception as error:
        raise InputError(
            f"it cannot be sent to another process ({error}); make such things as locks and "
            "open files inside the function that uses them"
        ) from None
    return file.getvalue()


def pack_algorithm(algorithm: object) -> bytes:
    """Return `algorithm` as a pickle, with the registry entries of the names that it may use."""
    used = [resolved.entry for _, resolved in components("algorithm", algorithm)]
    entries = [entry for entry in used if entry and not entry.built_in]
    for kind in registry.KINDS:  # a component may look others up by name as it runs
        for entry in registry.entries(kind):
            if is_own(entry.module):
                with contextlib.suppress(InputError):
                    pack(entry)
                    entries.append(entry)
    return pack((algorithm, entries))


class _Pickler(Pickler):
    def reducer_override(self, value: Any) -> Any:
        if not (is_compiled(value) and is_own(value.__module__)):
            return super().reducer_override(value)
        if isinstance(value, Kernel):  # left alone, it would ask the worker to import its module
            recipe = functools.partial(Kernel, **value.targetoptions), (value.py_func,)
        else:
            recipe = value.__reduce__()
        return _rebuilt, (
            value.__module__,
            fingerprint(
                (value, value.py_func.__code__.co_filename, value.py_func.__code__.co_firstlineno)
            ),
            *recipe,
        )


def _rebuilt(
    module: str, digest: str, make: Callable[..., object], arguments: tuple[object, ...]
) -> object:
    """Return a compiled function, the same one for each pickle that has it, so it compiles once."""
    if module and module not in sys.modules:
        sys.modules[module] = _Placeholder(module)
    if digest not in _compiled:
        _compiled[digest] = make(*arguments)
    return _compiled[digest]


class _Placeholder(ModuleType):
    """Stands in for a user's module, which Numba imports. Reading from it imports the real one."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__path__":
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        try:
            return getattr(importlib.import_module(self.__name__), name)
        except ImportError as error:
            sys.modules[self.__name__] = self
            raise AttributeError(name) from error
