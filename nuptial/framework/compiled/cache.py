"""The disk cache of kernels.

Numba's own cache watches one file, so it runs old code after a helper elsewhere is edited, and
it adds files as functions move or change. This one is stamped with everything that the function
reaches, and keeps one file for each function, signature and kind of CPU, replaced atomically.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from types import CodeType
from typing import Any

import numba
import numpy as np
from numba.core import config
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from nuptial.framework.compiled.fingerprint import Fingerprint, is_built_in, package_digest
from nuptial.framework.compiled.libraries import DRAFT, DraftStore


def _settings() -> tuple[Any, ...]:
    """Return those of Numba's environment variables that change machine code."""
    config.reload_config()
    return config.BOUNDSCHECK, config.OPT, config.DEBUGINFO_DEFAULT


_SETTINGS = _settings()


def is_checked(function: Callable[..., Any]) -> bool:
    """Return whether a kernel checks indices. A user's does, unless NUMBA_BOUNDSCHECK decides."""
    return not is_built_in(function) if _SETTINGS[0] is None else bool(_SETTINGS[0])


def _versions() -> str:
    """Return a digest of the code that reaches kernels through types, and not their globals."""
    ours = (package_digest(f"nuptial.framework.{name}") for name in ("compiled", "engine"))
    return "-".join([numba.__version__, np.__version__, *ours])


def _lines(code: CodeType) -> list[Any]:
    return [*code.co_lines(), *(_lines(c) for c in code.co_consts if isinstance(c, CodeType))]


class KernelCache(NullCache):
    """The machine code of `function`, kept beside the source of `home` or in a cache folder."""

    def __init__(
        self, function: Callable[..., Any], home: Callable[..., Any], options: Any, form: str
    ) -> None:
        self.function = function
        self.home = home
        self.options = options
        self.form = form

    @functools.cached_property
    def store(self) -> CompileResultCacheImpl | None:
        # Closures share a name, and so would share a file and a symbol.
        if "<" in self.home.__qualname__:
            return None
        try:
            return (DraftStore if self.form == DRAFT else CompileResultCacheImpl)(self.home)
        except RuntimeError:
            return None  # no source file, or no writable folder

    def flush(self) -> None:
        # Called before compiling again: code from the disk could share a symbol with the old.
        self.store = None

    def stamp(self, path: Path, contents: bytes) -> bytes:
        """Return a file's first line. It covers the contents too, since damaged code crashes."""
        code = Fingerprint().add_code(self.function).add(self.options)
        compiled = [self.function, *(each.py_func for each in code.compiled)]
        for function in [each for each in code.functions if not is_built_in(each)]:
            file = Path(function.__code__.co_filename)
            code.add(f"{file} {_lines(function.__code__)}")  # error messages hold these places
            if function not in compiled and file.is_file():
                code.add(file.read_bytes())  # Numba may compile an `@overload` in its place
        source = f"{code.digest} {self.home.__module__} {_versions()} {path.name}"
        return hashlib.sha256(source.encode() + contents).hexdigest().encode()

    def path(self, store: CompileResultCacheImpl, signature: Any, codegen: Any) -> Path:
        target = f"{sys.implementation.cache_tag} {codegen.magic_tuple()} {_SETTINGS}"
        key = f"{signature} {self.function.__name__} {self.form} {target}"
        source = Path(self.home.__code__.co_filename).stem
        name = re.sub(r"\W", "_", f"{source}_{self.home.__qualname__}")
        digest = hashlib.sha256(key.encode()).hexdigest()[:12]
        return Path(store.locator.get_cache_path()) / f"{name}-{digest}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        if is_built_in(self.home):
            # A refresh imports all that Numba can compile, which takes most of a second. Our own
            # kernels link against nothing that it registers, but for the memory manager.
            rtsys.initialize(context)
        else:
            context.refresh()
        if self.store is None:
            return None
        try:
            path = self.path(self.store, signature, context.codegen())
            stamp, _, contents = path.read_bytes().partition(b"\n")
            if stamp == self.stamp(path, contents):
                return self.store.rebuild(context, pickle.loads(contents))
        except Exception:  # missing, or it names something that is gone: compile again
            pass
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self.store is None or compiled.library.has_dynamic_globals or compiled.lifted:
            return
        if _settings() != _SETTINGS:  # changed while we ran, so the code may be of both kinds
            return
        callees = Fingerprint().add_code(self.function).compiled
        if any(type(f) is CPUDispatcher and "_nuptial_copy" not in vars(f) for f in callees):
            return  # one that has no checked copy may hold old values of its globals
        path = self.path(self.store, signature, compiled.library.codegen)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        with contextlib.suppress(OSError):  # a full disk only costs speed
            try:
                contents = dumps(self.store.reduce(compiled))
                draft.write_bytes(self.stamp(path, contents) + b"\n" + contents)
                os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)
