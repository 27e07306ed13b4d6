"""A digest of the user's own code, and of all the data that it reaches."""

import functools
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import BuiltinFunctionType, FunctionType
from typing import Any

from nuptial.framework.compiled.fingerprint import LIBRARIES, Walk, names_used
from nuptial.framework.compiled.kernel import is_compiled


def is_own(module: str | None) -> bool:
    """Whether a module is a user's script, notebook or file, rather than an installed one."""
    if module is None or module == "__main__" or module not in sys.modules:
        return True
    file = getattr(sys.modules[module], "__file__", None)
    ours = module.partition(".")[0] == "nuptial"
    return not ours and isinstance(file, str) and file.endswith(".py") and not _is_installed(file)


@functools.cache
def _is_installed(file: str) -> bool:
    homes = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return any(Path(file).is_relative_to(home) for home in homes)


def own_file(module: str) -> Path | None:
    """The file of a user's module, which need not have been imported."""
    try:
        found = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None
    file = found.origin if found else None
    if not file or not file.endswith(".py") or module.partition(".")[0] == "nuptial":
        return None
    return None if _is_installed(file) else Path(file)


class DataWalk(Walk):
    """`fingerprint`'s walk, and also the lists, dicts and state of objects that it passes over."""

    def __init__(self) -> None:
        super().__init__(LIBRARIES, False)
        self.open: set[int] = set()
        self.alive: list[Any] = []  # `seen` holds ids, which a freed object would pass on

    def trusts(self, module: str | None) -> bool:
        return not is_own(module)

    def reached(self, value: Any) -> Iterator[str | bytes]:
        return self.value(value)

    def value(self, value: Any) -> Iterator[str | bytes]:
        if not isinstance(value, list | dict):
            yield from super().value(value)
        elif id(value) not in self.open:  # one may hold itself
            self.open.add(id(value))
            yield from super().value(value)
            self.open.remove(id(value))

    def definition(self, value: Any) -> Iterator[str | bytes]:
        self.alive.append(value)
        if isinstance(value, type | FunctionType | BuiltinFunctionType) or is_compiled(value):
            yield from super().definition(value)
            if isinstance(value, type):
                yield from self.special_methods(value)
        elif isinstance(value, property):
            yield from self.value(value.fget)
        elif isinstance(value, functools.cached_property):
            yield from self.value(value.func)
        elif hasattr(value, "__wrapped__"):
            yield from self.value(value.__wrapped__)
        else:
            yield from self.value((type(value), _state(value)))

    def function(self, function: FunctionType) -> Iterator[str | bytes]:
        yield from super().function(function)
        for use, name in names_used(function.__code__):
            if use == "IMPORT_NAME" and (file := own_file(name)):
                yield file.read_bytes()

    def special_methods(self, cls: type) -> Iterator[str | bytes]:
        for base in cls.__mro__:
            if not self.trusts(base.__module__):
                for name, member in sorted(vars(base).items()):
                    if name.startswith("__") and _is_written(member):
                        yield from self.value(member)


def _is_written(member: Any) -> bool:
    """Whether a class's member is a method of its author's, not one that `dataclass` made."""
    plain = isinstance(member, FunctionType) and not hasattr(member, "__wrapped__")
    return plain and member.__code__.co_filename != "<string>"


def _state(value: Any) -> Any:
    """What pickling would keep of an object."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # a lock or an open file, which holds no data
        return None
    if isinstance(reduced, str):
        return reduced
    return [list(piece) if isinstance(piece, Iterator) else piece for piece in reduced[1:]]
