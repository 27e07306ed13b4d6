"""What a checkpoint notes of a run's problem and algorithm, to tell whether it fits another run."""

import hashlib
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from nuptial.framework.compiled.fingerprint import Fingerprint, fingerprint
from nuptial.framework.problem import FunctionProblem
from nuptial.framework.running.run import Run
from nuptial.framework.specs import describe

# How `describe` writes a setting that is not plain data, unless it is an array.
_OBJECT = re.compile(r"<(?!ndarray )(\w+) \w+>")


class Mismatch(Exception):
    """A checkpoint is of another run. The message says what differs."""


def setup_of(run: Run, version: int) -> dict[str, Any]:
    """Return what must be the same for a run to resume, as this version of the format has it."""
    problem, space = run.problem, run.search.space
    data = _data(run)
    return {
        "problem": {
            "size": problem.size,
            "maximize": problem.maximize,
            "data": {name: _digest(value, version) for name, value in data.items()},
            "encoding": {name: _digest(getattr(space, name), version) for name in ("low", "high")},
            "constrained": run.search.model.violation is not None,
        },
        "encoding": run.search.encoding,
        "algorithm": describe("algorithm", run.spec),
    }


def _data(run: Run) -> Mapping[str, Any]:
    """Return the problem's `data`, or else the arrays and floats among its public attributes."""
    if isinstance(run.problem, FunctionProblem):
        return run.problem.definition.data
    kept = {k: v for k, v in _attributes(run).items() if isinstance(v, np.ndarray | float)}
    return {name: value for name, value in kept.items() if np.asarray(value).dtype.kind in "biuf"}


def _attributes(run: Run) -> dict[str, Any]:
    named = vars(getattr(run.problem, "original", run.problem)).items()
    return {name: value for name, value in named if name[0] != "_" and name not in ("xl", "xu")}


def _digest(numbers: Any, version: int) -> str:
    values = np.asarray(numbers, "<f8")
    return fingerprint(values) if version > 2 else hashlib.sha256(values.tobytes()).hexdigest()[:16]


def inputs_of(run: Run) -> dict[str, str]:
    """Return the fingerprints of all else that the user's model depends on, by name.

    These are its code, the globals that it reads, and the problem's other attributes. Any of them
    may be a mere counter or log, so a change is only warned of.
    """
    problem = getattr(run.problem, "original", run.problem)
    functions = [each for each in vars(run.search.model).values() if callable(each)]
    reached = Fingerprint().add([type(problem), *functions])
    values = {f"the code of {each.__qualname__}": each.__code__ for each in reached.functions}
    if reached.functions:  # else the problem is built in, and `_data` has all that it reads
        attributes = _attributes(run).items() if not isinstance(problem, FunctionProblem) else ()
        values |= {k: v for k, v in [*reached.read.items(), *attributes] if not callable(v)}
    return {name: fingerprint(value) for name, value in values.items()}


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
