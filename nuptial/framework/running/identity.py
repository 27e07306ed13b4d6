"""What a checkpoint notes of a run's problem and algorithm, to tell whether it fits another run."""

import functools
import hashlib
import inspect
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping
from types import FunctionType
from typing import Any

import numpy as np

from nuptial.framework.compiled.fingerprint import Fingerprint, fingerprint, is_library, is_own
from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.encoding import layout_of
from nuptial.framework.problem import FunctionProblem, Problem
from nuptial.framework.running.run import Run
from nuptial.framework.specs import describe

# How `describe` writes a setting that is not plain data, unless it is an array.
_OBJECT = re.compile(r"<(?!ndarray )(\w+) \w+>")
_UNREAD = re.compile(r"__|_(name|models)$")  # attributes that are Python's, or a `Problem`'s own


class Mismatch(Exception):
    """A checkpoint is of another run. The message says what differs."""


def setup_of(run: Run, version: int) -> dict[str, Any]:
    """Return what must be the same for a run to resume, as this version of the format has it."""
    problem, space = run.problem, run.search.space
    data, pins = data_of(problem), run.search.model.pinned or {}
    return {
        "problem": {
            "size": problem.size,
            "maximize": problem.maximize,
            "objectives": run.objectives
            and [*map(list, run.objectives[:2]), run.objectives.ranked],
            "data": {name: _digest(value, version) for name, value in data.items()},
            "encoding": {name: _digest(getattr(space, name), version) for name in ("low", "high")},
            "variables": [[each.name, [*each.shape]] for each in layout_of(space) or ()],
            "pinned": sorted([int(key), float(value)] for key, value in pins.items()),
            "constrained": run.search.model.violation is not None,
        },
        "encoding": run.search.encoding,
        "algorithm": describe("algorithm", run.spec),
    }


@functools.singledispatch
def data_of(problem: Problem) -> Mapping[str, Any]:
    """Return a problem's `data`, or else the arrays and floats among its public attributes."""
    if isinstance(problem, FunctionProblem):
        return problem.definition.data
    named = vars(getattr(problem, "original", problem)).items()
    kept = {k: v for k, v in named if isinstance(v, np.ndarray | float) and k not in ("xl", "xu")}
    return {k: v for k, v in kept.items() if k[0] != "_" and np.asarray(v).dtype.kind in "biuf"}


def _digest(numbers: Any, version: int) -> str:
    values = np.asarray(numbers, "<f8")
    return fingerprint(values) if version > 2 else hashlib.sha256(values.tobytes()).hexdigest()[:16]


def inputs_of(run: Run) -> dict[str, list[object]]:
    """Return all else that the model depends on, by name: code, globals and attributes.

    Objects and dicts are taken apart, so that a counter in one does not hide a setting beside it.
    """
    problem = getattr(run.problem, "original", run.problem)
    inputs = defaultdict[str, list[object]](list)
    functions = [each for each in vars(run.search.model).values() if callable(each)]
    reached = Fingerprint(contents=False).add([problem, *functions])
    named = list(reached.read.items())
    for each in reached.functions:
        named += [(f"the code of {each.__qualname__}", each.__code__)]
        named += [(f"a default of {each.__qualname__}", (each.__defaults__, each.__kwdefaults__))]
    for each in reached.objects.values():
        kind = each if isinstance(each, type | FunctionType) else type(each)
        own, installed = is_own(kind.__module__), not is_library(kind.__module__)
        if isinstance(each, functools.partial):
            named += [*each.keywords.items(), ("an argument of a partial", each.args)]
        elif own or each is problem and (installed or each is not run.problem):
            for owner in getattr(each, "__mro__", [each]):
                fields = getattr(owner, "__dict__", {}).items()
                named += [(f"{kind.__name__}.{k}", v) for k, v in fields if not _UNREAD.match(k)]
        if installed and not own:
            inputs[f"the package of {kind.__name__}"] = [kind]
    for name, value in named:
        if not (inspect.isroutine(value) or isinstance(value, type) or is_compiled(value)):
            inputs[name].append(value)
        for key in value if isinstance(value, dict) and len(value) < 100 else ():
            inputs[f"{name}[{key!r}]" if isinstance(key, str) else name].append(value[key])
    return inputs


def compare(saved: Any, current: Any, place: str) -> None:
    """Raise `Mismatch` where two set-ups differ. A later release may add keys, which pass."""
    if isinstance(saved, dict) and isinstance(current, dict):
        for key, value in saved.items():
            compare(value, current.get(key), f"{place} {key}")
    elif isinstance(saved, list) and isinstance(current, list) and len(saved) == len(current):
        for value, other in zip(saved, current, strict=True):
            compare(value, other, place)
    elif saved != current:
        # An object's fingerprint covers its counters too, and may differ between releases.
        old, new = (_OBJECT.fullmatch(str(each)) for each in (saved, current))
        if not (old and new and old[1] == new[1]):
            raise Mismatch(f"its{place} is {saved!r}, not {current!r}; use the same settings")
        warnings.warn(f"the checkpoint's{place} may not be that of this run", stacklevel=2)
