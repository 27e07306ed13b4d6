"""Compiling a user's kernels again when what they read has changed.

Numba freezes a function's globals when it compiles it. Left alone, a cost function would go on
using the old matrix, and a kernel that calls it would be cached with that inside.
"""

import weakref
from typing import Any

from nuptial.framework.compiled.fingerprint import LIBRARIES, Walk

_compiled_as: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


def is_built_in(function: Any) -> bool:
    return str(getattr(function, "__module__", None)).startswith("nuptial.")


def refresh(function: Any, itself: bool = True) -> str:
    """Bring a compiled function and its callees up to date. Gives a digest of what it computes."""
    if is_built_in(function):
        return ""
    walk, digest = _walked(function)
    if _compiled_as.get(function) != digest:
        for each in walk.compiled:
            if (itself or each is not function) and not is_built_in(each):
                _refresh_one(each)
    return digest


def note_compiled(function: Any) -> None:
    """Record what a kernel reads now, as its first machine code is made or loaded."""
    if not function.overloads and not is_built_in(function):
        _note(function, _walked(function)[1])


def _note(function: Any, digest: str) -> None:
    if _compiled_as.get(function) != digest and hasattr(function, "_compiler"):
        function._compiler._failed_cache.clear()  # a name that it lacked may be there now
    _compiled_as[function] = digest


def _walked(function: Any) -> tuple[Walk, str]:
    walk = Walk(LIBRARIES | {"nuptial"}, files=False)
    return walk, walk.digest(function)


def _refresh_one(function: Any) -> None:
    walk, digest = _walked(function)
    # One that was compiled unseen is suspect only if it reads values.
    known = _compiled_as.get(function, None if walk.reads_values else digest)
    _note(function, digest)
    if known != digest and getattr(function, "overloads", None):
        function.recompile()
