"""A digest of what a function would compute: its code and all that the code reaches."""

import contextlib
import dis
import functools
import hashlib
import inspect
import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

LIBRARIES = frozenset({*sys.stdlib_module_names, "llvmlite", "numba", "numpy", "pymoo", "scipy"})
_PYTHON = sys.base_prefix, sys.base_exec_prefix, str(Path(inspect.__file__).parent)
_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME")
_CONSTANTS = (type(None), bool, int, float, complex, str, bytes, np.generic, np.dtype)


def is_within(module: str | None, packages: Collection[str]) -> bool:
    """Whether a module is in one of `packages`. A user's sched.py is not the standard one."""
    package = str(module).partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None)
    namesake = package in sys.stdlib_module_names and file and not file.startswith(_PYTHON)
    return module not in (None, "__main__") and package in packages and not namesake


def fingerprint(value: object, trusted: Collection[str] = LIBRARIES, files: bool = False) -> str:
    """A digest of `value` that is the same in every process.

    Functions are followed through their globals, closures and defaults, except into the
    `trusted` packages, which count by name. Lists and dicts that code reaches count for nothing:
    they hold logs and counters. With `files`, the source file of each plain function that a
    kernel calls counts too, since Numba may compile an `@overload` in its place; and so does
    the place of each line of a user's kernel, which its error messages hold.
    """
    return Walk(trusted, files).digest(value)[:24]


class Walk:
    """Turns a value, and all that it reaches, into pieces of text.

    Attributes:
        compiled: The compiled functions that it entered, callees first.
        reads_values: Whether any code read a number or an array from outside itself.
    """

    def __init__(self, trusted: Collection[str], files: bool) -> None:
        self.trusted = trusted
        self.files = files
        self.seen: set[int] = set()
        self.compiled: list[Any] = []
        self.reads_values = False

    def digest(self, value: Any) -> str:
        digest = hashlib.sha256()
        for piece in self.value(value):
            digest.update(piece if isinstance(piece, bytes) else piece.encode("utf-8", "replace"))
            digest.update(b"\0")
        return digest.hexdigest()

    def value(self, value: Any) -> Iterator[str | bytes]:
        if isinstance(value, _CONSTANTS):
            yield repr(value)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype}{value.shape}"
            yield from self.value(value.tolist()) if value.dtype.hasobject else [value.tobytes()]
        elif isinstance(value, tuple | list):
            yield f"{getattr(value, '_fields', '')}{len(value)}"
            for item in value:
                yield from self.value(item)
        elif isinstance(value, set | frozenset):
            yield from sorted(map(repr, value))
        elif isinstance(value, dict):
            yield from self.value(list(value.items()))
        elif isinstance(value, functools.partial):
            yield from self.value((value.func, value.args, value.keywords))
        elif isinstance(value, MethodType):
            yield from self.value((value.__func__, value.__self__))
        elif isinstance(value, CodeType):
            yield value.co_code
            yield from self.value((value.co_names, value.co_varnames, value.co_consts))
        elif isinstance(value, ModuleType):
            yield value.__name__
        elif id(value) not in self.seen:
            self.seen.add(id(value))
            yield from self.definition(value)

    def definition(self, value: Any) -> Iterator[str | bytes]:
        compiled = value if hasattr(value, "py_func") else None
        if compiled:
            yield repr(sorted(getattr(value, "targetoptions", {}).items(), key=str))
            if self.files and not getattr(value, "_can_compile", True):
                yield str(value.nopython_signatures)  # given to `njit`, so they convert numbers
            value = value.py_func
        named = value if hasattr(value, "__qualname__") else type(value)
        yield named.__qualname__
        if self.trusts(getattr(named, "__module__", None)):
            return
        if isinstance(value, FunctionType):
            yield from self.function(value)
            source = Path(value.__code__.co_filename)
            if self.files and not is_within(value.__module__, {"nuptial"}):
                yield f"{source} {_lines(value.__code__)}"
            if compiled:
                self.compiled.append(compiled)
            elif self.files and source.is_file():
                yield source.read_bytes()
        elif isinstance(value, type):
            for base in value.__mro__:
                if not self.trusts(base.__module__):
                    for name, member in sorted(vars(base).items()):
                        if not name.startswith("__") or name == "__call__":
                            yield from self.reached(getattr(member, "__func__", member))
        else:
            yield from self.value(getattr(value, "__wrapped__", type(value)))
            for name, member in sorted(getattr(value, "__dict__", {}).items()):
                if not name.startswith("_"):
                    yield from self.value((name, member))

    def function(self, function: FunctionType) -> Iterator[str | bytes]:
        yield from self.value((function.__code__, function.__defaults__, function.__kwdefaults__))
        uses = names_used(function.__code__)
        # Only true globals: `search.x` must not tie a digest to a notebook's variable `x`.
        scope = function.__globals__
        reached = [scope[name] for use, name in uses if use in _GLOBAL and name in scope]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # not assigned yet
                reached.append(cell.cell_contents)
        modules = set()
        for value in reached:  # grows with the attributes of the modules in it
            if inspect.ismodule(value) and not self.trusts(value.__name__) and value not in modules:
                modules.add(value)
                reached += [vars(value)[name] for _, name in uses if name in vars(value)]
            self.reads_values |= not callable(value) and not inspect.ismodule(value)
            yield from self.reached(value)

    def reached(self, value: Any) -> Iterator[str | bytes]:
        if not isinstance(value, list | dict | set):
            yield from self.value(value)

    def trusts(self, module: str | None) -> bool:
        return is_within(module, self.trusted)


def _lines(code: CodeType) -> list[Any]:
    return [*code.co_lines(), *(_lines(c) for c in code.co_consts if isinstance(c, CodeType))]


@functools.lru_cache(maxsize=4096)
def names_used(code: CodeType) -> tuple[tuple[str, str], ...]:
    """Each name in some code, after the instruction that uses it."""
    uses = [(i.opname, i.argval) for i in dis.get_instructions(code) if i.opcode in dis.hasname]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            uses += names_used(constant)
    return tuple(dict.fromkeys(uses))
