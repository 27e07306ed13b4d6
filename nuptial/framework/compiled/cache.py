"""The disk cache of kernels.

Numba's own cache watches one file, so it runs old code after a helper elsewhere is edited, and
it adds files as functions move or change. This one is stamped with everything that the function
reaches, and keeps one file for each function and signature, replaced atomically.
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
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from nuptial.framework.compiled.fingerprint import fingerprint
from nuptial.framework.compiled.refresh import is_built_in


@functools.cache
def _runtime() -> str:
    """A digest of the code that reaches kernels through types, not through their globals."""
    folders = Path(__file__).parent, Path(__file__).parents[1] / "engine"
    sources = sorted(source for folder in folders for source in folder.glob("*.py"))
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources))
    return f"{numba.__version__}-{digest.hexdigest()}"


class KernelCache(NullCache):
    """Keeps `function`'s machine code beside `home`'s source, or in the user's cache folder."""

    def __init__(self, function: Callable[..., Any], home: Callable[..., Any]) -> None:
        self.function = function
        self.home = home

    @functools.cached_property
    def store(self) -> CompileResultCacheImpl | None:
        # Closures share a name, and so would share a file and a symbol.
        if "<" in self.home.__qualname__:
            return None
        try:
            return CompileResultCacheImpl(self.home)
        except RuntimeError:
            return None  # no source file, or no writable folder

    def flush(self) -> None:
        # Called before compiling again: code from the disk could share a symbol with the old.
        self.store = None

    def stamp(self, codegen: Any) -> str:
        code = fingerprint(self.function, files=True)
        return f"{code} {self.home.__module__} {_runtime()} {codegen.magic_tuple()}"

    def path(self, store: CompileResultCacheImpl, signature: Any) -> Path:
        key = f"{signature} {self.function.__name__} {sys.implementation.cache_tag}"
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
            with self.path(self.store, signature).open("rb") as file:
                if pickle.load(file) == self.stamp(context.codegen()):
                    return self.store.rebuild(context, pickle.load(file))
        except Exception:  # missing or damaged, in whatever way: compile again
            pass
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self.store is None or compiled.library.has_dynamic_globals or compiled.lifted:
            return
        path = self.path(self.store, signature)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        with contextlib.suppress(OSError):  # a full disk only costs speed
            try:
                stamp = pickle.dumps(self.stamp(compiled.codegen))
                draft.write_bytes(stamp + dumps(self.store.reduce(compiled)))
                os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)
