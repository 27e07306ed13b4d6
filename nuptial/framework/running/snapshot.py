"""A run between two iterations as plain data, and back."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nuptial.framework.budget import UNLIMITED
from nuptial.framework.compiled.refresh import is_built_in
from nuptial.framework.encoding import Encoding
from nuptial.framework.errors import InputError
from nuptial.framework.result import Individual
from nuptial.framework.running.run import Run
from nuptial.framework.validation import number

_CONTAINERS: dict[str, Any] = {"list": list, "tuple": tuple, "set": set, "dict": dict}


def capture(run: Run) -> dict[str, Any]:
    """All that the rest of the run depends on, in JSON's types."""
    books = run.books.capture()
    return {
        "started": run.started,
        "iterations": run.iterations,
        "finished": run.finished,
        **books,
        **{key: _packed(books[key]) for key in ("best", "current")},
        "state": _packed(run.algorithm._state()),
        "memory": _packed(_memory(run)),
    }


def restore(run: Run, saved: dict[str, Any]) -> None:
    """Put a run that has not started where `capture` left another."""
    space = run.search.space
    members = {key: _unpacked(saved[key], space) for key in ("best", "current")}
    run.books.restore(saved | members)
    run.started, run.finished, run.resumed = bool(saved["started"]), bool(saved["finished"]), True
    run.iterations = number("iterations", saved["iterations"], 0, UNLIMITED, whole=True)
    state = _unpacked(saved["state"], space)
    if "memory" in saved:
        for ours, theirs in zip(_memory(run), _unpacked(saved["memory"], space), strict=True):
            ours.update(theirs)
    elif is_built_in(type(run.algorithm)):  # version 1 has no checksum to vouch for it
        _check_own(state["own"], space)
    run.algorithm._restore(state)
    run.review()


def _memory(run: Run) -> list[dict[str, Any]]:
    return [run.search.memory, run.search.learned]


def _check_own(state: dict[str, Any], space: Encoding) -> None:
    """Each array of whole numbers that a built-in algorithm kept in version 1 is a solution."""
    if state.get("population") == []:
        raise ValueError("its population is empty")
    for array in _arrays(list(state.values())):
        if array.dtype.kind != "f":
            space.checked(array)


def _arrays(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif type(value) is list:
        for item in value:
            yield from _arrays(item)


def _packed(value: Any) -> Any:
    if isinstance(value, Individual):
        return {"individual": [value.x.tolist(), value.cost]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return {"array": [value.ravel().tolist(), value.dtype.name, value.shape]}
    if isinstance(value, np.generic):
        return value.item()
    if type(value) in _CONTAINERS.values():
        items = value.items() if isinstance(value, dict) else value
        return {type(value).__name__: [_packed(item) for item in items]}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise InputError(
        f"the algorithm keeps a {type(value).__name__}, which a checkpoint cannot hold; keep "
        "numbers, text, arrays and individuals, in lists, tuples, sets or dicts"
    )


def _unpacked(value: Any, space: Encoding) -> Any:
    if not isinstance(value, dict):
        return value
    [(tag, content)] = value.items()
    if tag == "individual":
        if np.isnan(cost := float(content[1])):
            raise ValueError("a cost is NaN")
        return Individual(space.checked(content[0], "a solution"), cost)
    if tag == "array":
        if np.dtype(content[1]).kind not in "biuf":
            raise ValueError(f"an array holds {content[1]!r}")
        return np.array(content[0], dtype=content[1]).reshape(content[2])
    return _CONTAINERS[tag](_unpacked(item, space) for item in content)
