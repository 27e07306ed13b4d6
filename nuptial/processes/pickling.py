"""Pickles for a new interpreter, with the user's own code inside.

That code travels by value. The interpreter then needs none of the user's files, and sees their
globals as they are now, not as an import would leave them.
"""

import contextlib
import io
import marshal
import sys
from collections.abc import Callable, Iterator
from types import CodeType, ModuleType
from typing import Any

import cloudpickle


class Pickler(cloudpickle.Pickler):
    """A cloudpickle that keeps the names of source files, which errors give."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


@contextlib.contextmanager
def by_value(is_own: Callable[[str], bool]) -> Iterator[None]:
    """Make cloudpickle copy the user's modules within the block. This affects the whole process."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and is_own(name) and name not in already
        if module.__name__ == name and not name.startswith("cloudpickle")  # it cannot copy itself
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def dumps(value: object, is_own: Callable[[str], bool]) -> bytes:
    """Return a pickle that holds the code of the modules whose names pass `is_own`."""
    with by_value(is_own), io.BytesIO() as file:
        Pickler(file).dump(value)
        return file.getvalue()
