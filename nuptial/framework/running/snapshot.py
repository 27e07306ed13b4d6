"""A run between two iterations as plain data, and back."""

import dataclasses
from typing import Any

import numpy as np

from nuptial.framework.engine import walk
from nuptial.framework.errors import InputError
from nuptial.framework.result import Individual, Tally
from nuptial.framework.running.run import Run


def capture(run: Run) -> dict[str, Any]:
    """All that the rest of the run depends on, in JSON's types."""
    search = run.search
    return {
        "started": run.started,
        "iterations": run.iterations,
        "finished": run.finished,
        "evaluations": search.evaluations,
        "seconds": search._seconds,
        "best": _packed(search.best),
        "current": _packed(Individual(search.x, search.cost)),
        "lower_bound": search._bound,
        "message": search._note,
        "trace": search._trace[: search._points].tolist(),
        "next_trace_point": search._next_point,
        "kernel_random": search._random,
        "numpy_random": search.rng.bit_generator.state,
        "workers": {name: dataclasses.asdict(tally) for name, tally in search._tallies.items()},
        "state": _packed(run.algorithm._state()),
    }


def restore(run: Run, saved: dict[str, Any]) -> None:
    """Put a run that has not started where `capture` left another."""
    search = run.search
    walk.begin(search, *_unpacked(saved["best"]))
    walk.load(search, *_unpacked(saved["current"]))
    run.started, run.finished = saved["started"], saved["finished"]
    run.iterations = saved["iterations"]
    search.evaluations = saved["evaluations"]
    search._meter.started -= saved["seconds"]
    search._points, search._next_point = len(saved["trace"]), saved["next_trace_point"]
    search._trace[: search._points] = saved["trace"]
    search._random = saved["kernel_random"]
    search.rng.bit_generator.state = saved["numpy_random"]
    search._tallies = {name: Tally(**tally) for name, tally in saved["workers"].items()}
    run.algorithm._restore(_unpacked(saved["state"]))
    search.prove(saved["lower_bound"] if saved["lower_bound"] > -np.inf else None, saved["message"])
    run.review()


def _packed(value: Any) -> Any:
    if isinstance(value, Individual):
        return {"individual": [value.x.tolist(), value.cost]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return {"array": [value.ravel().tolist(), value.dtype.name, value.shape]}
    if isinstance(value, np.generic):
        return value.item()
    if type(value) in (list, tuple, set, dict):
        items = value.items() if isinstance(value, dict) else value
        return {type(value).__name__: [_packed(item) for item in items]}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise InputError(
        f"the algorithm keeps a {type(value).__name__}, which a checkpoint cannot hold; keep "
        "numbers, text, arrays and individuals, in lists, tuples, sets or dicts"
    )


def _unpacked(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    [(tag, content)] = value.items()
    if tag == "individual":
        return Individual(np.array(content[0], dtype=np.int64), content[1])
    if tag == "array":
        return np.array(content[0], dtype=content[1]).reshape(content[2])
    return {"list": list, "tuple": tuple, "set": set, "dict": dict}[tag](map(_unpacked, content))
