"""The digests that decide whether a stored run may stand for a planned one.

They err towards running again: reusing the wrong row would be a silent error.
"""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nuptial
from nuptial.framework.budget import Budget
from nuptial.framework.component import Component, settings
from nuptial.framework.digest import DataWalk, is_own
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
    return DataWalk().digest(value)[:32]
