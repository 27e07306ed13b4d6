"""The digests that decide whether a stored run may stand for a planned one.

They err towards running again: reusing the wrong row would be a silent error.
"""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import BuiltinFunctionType, FunctionType
from typing import Any

import nuptial
from nuptial.experiments.plans.user_code import is_own, own_file
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.fingerprint import LIBRARIES, Walk, names_used
from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.component import Component, settings
from nuptial.framework.specs import Resolved, parts, resolve, unwrapped


def instance_digest(problem: Any) -> str:
    """A digest of a problem's data and code. Its name does not count."""
    state = problem.__getstate__()
    if isinstance(state, dict):
        state = {key: value for key, value in state.items() if key != "_name"}
    return _digest([type(problem), _source_digest(type(problem).__module__), state])


def configuration_digest(algorithm: Any, budget: Budget) -> str:
    """A digest of a budget, and of the settings and code of an algorithm and all its parts."""
    pieces: list[Any] = [nuptial.__version__, budget]
    for place, (name, component, entry) in components("algorithm", algorithm):
        module = getattr(unwrapped(component), "__module__", None)
        if isinstance(component, Component):
            own = settings(component)
            for key, _, _ in parts(component):
                del own[key]
            component = type(component), own
        pieces.append((place, name, entry and entry.encodings, _source_digest(module), component))
    return _digest(pieces)


def components(kind: str, spec: Any, place: str = "") -> Iterator[tuple[str, Resolved]]:
    """A component and every part that it may use, each with its place in the tree."""
    resolved = resolve(kind, spec)
    yield place, resolved
    for key, declared, given in parts(resolved.component):
        for value in (declared.by_encoding or {}).values() if given is None else [given]:
            for each in [] if value is None else value if declared.many else [value]:
                yield from components(declared.kind, each, f"{place}/{key}")


@functools.cache
def _source_digest(module: str | None) -> str:
    """An installed module counts by its file, whose code the walk does not enter."""
    file = None if is_own(module) else getattr(sys.modules[str(module)], "__file__", None)
    with contextlib.suppress(OSError):
        return hashlib.sha256(Path(file).read_bytes()).hexdigest() if file else ""
    return ""


def _digest(value: Any) -> str:
    return _DataWalk().digest(value)[:32]


class _DataWalk(Walk):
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
