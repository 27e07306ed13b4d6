"""Fingerprints: the one way in which Nuptial tells that code or data has changed.

The kernel cache, recompiling, worker processes, checkpoints and result stores all compare them.
A fingerprint covers a value and all that it reaches. Code counts by where it comes from:

- A user's own code, and any kernel, counts by its bytecode and by all that it reads.
- Other code of an installed package counts by its name and by all of the package's source files.
- Other code of Nuptial and of the libraries under it counts by its name alone.
"""

import contextlib
import copyreg
import dis
import enum
import functools
import hashlib
import importlib.util
import inspect
import re
import site
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, Self

import numpy as np
from numba.core.dispatcher import Dispatcher

from nuptial.framework.compiled.record import Record

_LIBRARIES = {*sys.stdlib_module_names, "llvmlite", "numba", "numpy", "nuptial", "pymoo", "scipy"}
_PYTHON = sys.base_prefix, sys.base_exec_prefix, str(Path(inspect.__file__).parent)
_CONSTANTS = (type(None), bool, int, float, complex, str, bytes, np.generic, np.dtype)


def is_built_in(function: object) -> bool:
    """Return whether a function, a class or an object is Nuptial's own."""
    return str(getattr(function, "__module__", None)).startswith("nuptial.")


def is_library(module: str | None) -> bool:
    """Return whether a module is Nuptial's or a library's under it. A user's sched.py is not."""
    package = str(module).partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None)
    namesake = package in sys.stdlib_module_names and file and not file.startswith(_PYTHON)
    return module != "__main__" and package in _LIBRARIES and not namesake


def is_own(module: str | None) -> bool:
    """Return whether a module is a user's script, notebook or file, and not an installed one."""
    if module is None or module == "__main__" or module not in sys.modules:
        return not is_library(module)
    return not is_library(module) and _is_own_file(getattr(sys.modules[module], "__file__", None))


@functools.cache
def _is_own_file(file: str | None) -> bool:
    homes = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    return str(file).endswith(".py") and not any(Path(str(file)).is_relative_to(h) for h in homes)


@functools.cache
def package_digest(package: str) -> str:
    """Return a digest of the source files of a package, or of a single module."""
    module, digest = importlib.import_module(package), hashlib.sha256()
    folders = [Path(folder) for folder in getattr(module, "__path__", ())]
    sources = [file for folder in folders for file in sorted(folder.rglob("*.py"))]
    for file in sources or [Path(getattr(module, "__file__", None) or "")]:
        with contextlib.suppress(OSError):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def fingerprint(value: object) -> str:
    """Return a digest of `value` and all that it reaches. It is the same in every process."""
    return Fingerprint().add(value).digest


class Fingerprint:
    """A digest that is being taken, and what it has met on the way.

    Without `contents` it passes over arrays, files and other bulk, which is enough to find code.

    Attributes:
        functions: The functions whose code counted.
        compiled: The compiled functions among those, callees first.
        read: What that code reads from globals and closures, by name.
        objects: Every object, list, class and function that was reached.
    """

    def __init__(self, contents: bool = True) -> None:
        self._contents = contents
        self.functions: list[FunctionType] = []
        self.compiled: list[Any] = []
        self.read: dict[str, Any] = {}
        self.objects: dict[int, Any] = {}
        self._hash, self._places = hashlib.sha256(), dict[int, int]()

    @property
    def digest(self) -> str:
        """The digest of all that was added. Checkpoints hold those of arrays, so keep them."""
        return self._hash.hexdigest()[:24]

    def _write(self, piece: str | bytes) -> None:
        self._hash.update(piece if isinstance(piece, bytes) else piece.encode("utf-8", "replace"))
        self._hash.update(b"\0")

    def add(self, value: Any) -> Self:
        """Add any value. One that is nested too deep to tell counts as changed."""
        try:
            self._add_value(value)
        except RecursionError:
            self._write(uuid.uuid4().hex)
        return self

    def _add_value(self, value: Any) -> None:
        if isinstance(value, enum.Enum):
            self.add((type(value), value.name, value.value))
        elif isinstance(value, _CONSTANTS):
            self._write(repr(value))
        elif isinstance(value, np.ndarray):
            self._write(f"{value.dtype}{value.shape}")
            if self._contents:
                self.add(value.tolist()) if value.dtype.hasobject else self._write(value.tobytes())
        elif isinstance(value, CodeType):
            self.add((value.co_code, value.co_names, value.co_varnames, value.co_consts))
        elif isinstance(value, ModuleType):
            self._add_name(value.__name__, value.__name__)
        elif isinstance(value, tuple | frozenset):  # whether these are shared is Python's choice
            self._add_container(value)
        elif id(value) in self._places:
            self._write(f"@{self._places[id(value)]}")
        elif not isinstance(value, Record):
            self.objects[id(value)], self._places[id(value)] = value, len(self._places)
            self._add_object(value)

    def _add_container(self, value: Any) -> None:
        self._write(f"{getattr(value, '_fields', '')}{len(value)}")
        if self._contents or len(value) < 100:
            items = sorted(value, key=_order) if isinstance(value, set | frozenset) else [*value]
            items += value.values() if isinstance(value, dict) else ()
            if {*map(type, items)} <= {int, float, str}:
                self._write(repr(items))  # quicker
            else:
                for item in items:
                    self.add(item)

    def _add_name(self, name: str, module: str | None) -> None:
        self._write(name)
        if self._contents and not is_library(module) and not is_own(module):
            self._write(package_digest(str(module).partition(".")[0]))

    def _add_object(self, value: Any) -> None:
        if isinstance(value, list | dict | set):
            self._add_container(value)
        elif isinstance(value, Dispatcher):
            self._add_compiled(value)
        elif isinstance(value, FunctionType):
            self._add_name(value.__qualname__, value.__module__)
            if is_own(value.__module__):
                self.add_code(value).add(vars(value))
            elif is_built_in(value) or not is_library(value.__module__):
                self.add(list(_closure(value).values()))
        elif isinstance(value, type):
            self._add_class(value)
        elif isinstance(value, BuiltinFunctionType):
            owner = value.__self__
            self.add((value.__qualname__, isinstance(owner, np.ndarray | dict) and owner))
        elif isinstance(value, MethodType):
            self.add((value.__func__, value.__self__))
        elif isinstance(value, property | functools.cached_property):
            self.add(value.fget if isinstance(value, property) else value.func)
        elif hasattr(value, "__wrapped__"):
            self.add(value.__wrapped__)
        elif self._contents or callable(value) or len(self.objects) < 5000:
            self.add((type(value), _pickled_state(value)))

    def _add_compiled(self, function: Any) -> None:
        self._write(f"{function.__qualname__} {sorted(function.targetoptions.items(), key=str)}")
        if is_built_in(function):
            self._write(_built_in_digest(function.py_func))
        elif not is_library(function.__module__):
            if not (original := getattr(function, "_original", function))._can_compile:
                self._write(str(original.nopython_signatures))  # as given, they convert numbers
            self.add_code(function.py_func).compiled.append(function)

    def _add_class(self, cls: type) -> None:
        if issubclass(cls, enum.Enum):
            self.add({name: member.value for name, member in cls.__members__.items()})
        for base in cls.__mro__:
            self._add_name(base.__qualname__, base.__module__)
            for name, member in sorted(vars(base).items()) if is_own(base.__module__) else ():
                if not name.startswith("__") or name == "__call__" or _is_written(member):
                    self.add(member)

    def add_code(self, function: Any) -> Self:
        """Add a function's bytecode, its defaults and all that it reads, wherever it is from."""
        self.functions.append(function)
        self.add((function.__code__, function.__defaults__, function.__kwdefaults__))
        uses, scope = names_used(function.__code__), function.__globals__
        # Only true globals: `search.x` must not tie a digest to a notebook's variable `x`.
        is_global = ("LOAD_GLOBAL", "LOAD_NAME").__contains__
        read = [(name, scope[name]) for use, name in uses if is_global(use) and name in scope]
        read += _closure(function).items()
        modules = set()
        for name, value in read:  # grows by the attributes of the modules in it
            if inspect.ismodule(value) and not is_library(value.__name__) and value not in modules:
                modules.add(value)
                read += [(f"{name}.{k}", vars(value)[k]) for _, k in uses if k in vars(value)]
            self.read[name] = value
            self.add(value)
        return self.add([_source(name) for use, name in uses if use == "IMPORT_NAME"])


@functools.cache
def _built_in_digest(function: FunctionType) -> str:
    return Fingerprint().add_code(function).digest


def _order(member: object) -> str:
    """Return a key that sorts the members of a set alike in every process."""
    if isinstance(member, tuple | frozenset):
        return str((list if isinstance(member, tuple) else sorted)(map(_order, member)))
    if is_own(type(member).__module__):  # its own repr might walk a whole graph
        member = [v for v in getattr(member, "__dict__", {}).values() if isinstance(v, _CONSTANTS)]
    return re.sub(r" at 0x\w+", "", repr(member))


def _closure(function: FunctionType) -> dict[str, Any]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not assigned yet
            values[name] = cell.cell_contents
    return values


def _source(module: str) -> bytes:
    """Return the text of a user's module that a function imports when it is called."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        found = None if is_library(module) else importlib.util.find_spec(module)
        if found and found.origin and _is_own_file(found.origin):
            return Path(found.origin).read_bytes()
    return b""


def _is_written(member: Any) -> bool:
    """Return whether a class's member is a method of its author's, and not of `dataclass`."""
    plain = isinstance(member, FunctionType) and not hasattr(member, "__wrapped__")
    return plain and member.__code__.co_filename != "<string>"


def _pickled_state(value: Any) -> Any:
    """Return what pickling would keep of an object."""
    try:
        reduce = copyreg.dispatch_table.get(type(value))  # as for a ufunc or a pattern
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
    except Exception:  # a lock or an open file, which holds no data
        return None
    if isinstance(reduced, str):
        return reduced
    return [list(piece) if isinstance(piece, Iterator) else piece for piece in reduced[1:]]


@functools.lru_cache(maxsize=4096)
def names_used(code: CodeType) -> tuple[tuple[str, str], ...]:
    """Return each name in some code, after the instruction that uses it."""
    uses = [(i.opname, i.argval) for i in dis.get_instructions(code) if i.opcode in dis.hasname]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            uses += names_used(constant)
    return tuple(dict.fromkeys(uses))
