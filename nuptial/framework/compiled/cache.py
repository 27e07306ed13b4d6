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
from typing import Any

import numba
import numpy as np
from numba.core import config
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from nuptial.framework.compiled.fingerprint import fingerprint
from nuptial.framework.compiled.libraries import DRAFT, DraftStore
from nuptial.framework.compiled.refresh import is_built_in


def _settings() -> tuple[Any, ...]:
    """Those of Numba's environment variables that change machine code."""
    config.reload_config()
    return config.BOUNDSCHECK, config.OPT, config.DEBUGINFO_DEFAULT


_SETTINGS = _settings()


def is_checked(function: Callable[..., Any]) -> bool:
    """Whether a kernel checks its indices: a user's does, unless NUMBA_BOUNDSCHECK decides."""
    return not is_built_in(function) if _SETTINGS[0] is None else bool(_SETTINGS[0])


@functools.cache
def _runtime() -> str:
    """A digest of the code that reaches kernels through types, not through their globals."""
    folders = Path(__file__).parent, Path(__file__).parents[1] / "engine"
    sources = sorted(source for folder in folders for source in folder.glob("*.py"))
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources))
    return f"{numba.__version__}-{np.__version__}-{digest.hexdigest()}"


class KernelCache(NullCache):
    """Keeps `function`'s machine code beside `home`'s source, or in the user's cache folder."""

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
        """A file's first line. It covers the contents too, since damaged machine code crashes."""
        code = fingerprint((self.function, self.options), files=True)
        source = f"{code} {self.home.__module__} {_runtime()} {path.name}"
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
        path = self.path(self.store, signature, compiled.library.codegen)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        with contextlib.suppress(OSError):  # a full disk only costs speed
            try:
                contents = dumps(self.store.reduce(compiled))
                draft.write_bytes(self.stamp(path, contents) + b"\n" + contents)
                os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)
