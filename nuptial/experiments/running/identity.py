"""The fingerprints that decide whether a stored run may stand for a planned one.

They err towards running again: reusing the wrong row would be a silent error.
"""

from collections.abc import Iterator
from typing import Any

from nuptial.framework.budget import Budget
from nuptial.framework.compiled.fingerprint import fingerprint, package_digest
from nuptial.framework.component import Component, settings
from nuptial.framework.specs import Resolved, parts, resolve


def instance_digest(problem: Any) -> str:
    """Return a fingerprint of a problem's data and code. Its name does not count."""
    state = problem.__getstate__()
    if isinstance(state, dict):
        state = {key: value for key, value in state.items() if key != "_name"}
    return fingerprint([type(problem), state])


def configuration_digest(algorithm: Any, budget: Budget) -> str:
    """Return a fingerprint of a budget, an algorithm with all its parts, and Nuptial itself."""
    pieces: list[Any] = [package_digest("nuptial"), budget]
    for place, (name, component, entry) in components("algorithm", algorithm):
        if isinstance(component, Component):
            own = settings(component)
            for key, _, _ in parts(component):
                del own[key]
            component = type(component), own
        pieces.append((place, name, entry and entry.encodings, component))
    return fingerprint(pieces)


def components(kind: str, spec: Any, place: str = "") -> Iterator[tuple[str, Resolved]]:
    """Yield a component and every part that it may use, each with its place in the tree."""
    resolved = resolve(kind, spec)
    yield place, resolved
    for key, declared, given in parts(resolved.component):
        for value in (declared.by_encoding or {}).values() if given is None else [given]:
            for each in [] if value is None else value if declared.many else [value]:
                yield from components(declared.kind, each, f"{place}/{key}")
