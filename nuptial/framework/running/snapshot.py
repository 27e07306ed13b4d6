"""Snapshots: a run between two iterations, as plain data. A checkpoint holds one.

A snapshot has the run's iterations, the attributes of the algorithm, and what `State.save` gives:
the current solution, the incumbent, the trace, the budget that is spent, the penalty weights, the
tallies, the random numbers and the components' memory. Where flights overlap, it also has the tasks
that are under way, which a resumed run does again.
"""

import math
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm as PymooAlgorithm

from nuptial.framework.budget import UNLIMITED
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.incumbent import TRACE_ROWS
from nuptial.framework.engine.steps import adopt_trial
from nuptial.framework.errors import InputError
from nuptial.framework.generations.population import Population
from nuptial.framework.parallel.tasks import restored_handout
from nuptial.framework.result import Individual, split_ranking_cost
from nuptial.framework.running.assembly import inner_algorithms
from nuptial.framework.running.run import Run
from nuptial.framework.validation import number

_CONTAINERS: dict[str, Any] = {"list": list, "tuple": tuple, "set": set, "dict": dict}


def capture(run: Run) -> dict[str, Any]:
    """Return all that the rest of the run depends on, in JSON's types."""
    search = run.state.save()
    for part in search["current"], search["incumbent"]:
        part["x"] = part["x"].tolist()
    search["memory"] = _packed(search["memory"])
    steps = {"started": run.started, "iterations": run.iterations, "finished": run.finished}
    if run.dispatcher.ahead:
        steps["ahead"] = _packed(run.dispatcher.ahead.save())
    return steps | {"search": search, "state": _packed(_attributes(run.algorithm))}


def restore(run: Run, saved: dict[str, Any]) -> None:
    """Put a run that has not started where `capture` left another."""
    space, attributes = run.search.space, _unpacked(saved["state"], run.search.space)
    search = saved.get("search") or _upgraded(saved, run, attributes["own"])
    _check(search, space)
    run.state.restore(search | {"memory": _unpacked(search["memory"], space)})
    adopt_trial(run.state)
    _set_attributes(run.algorithm, attributes)
    if "ahead" in saved:
        ahead = _unpacked(saved["ahead"], space)
        run.dispatcher.ahead = restored_handout(run.state, ahead, run.algorithm.workers)
    run.started, run.finished, run.resumed = bool(saved["started"]), bool(saved["finished"]), True
    run.iterations = number("iterations", saved["iterations"], 0, UNLIMITED, whole=True)
    run.check_limits()


def _check(search: dict[str, Any], space: Encoding) -> None:
    """Raise an error for what no search could have saved. Kernels trust all of it."""
    budget, best, rows = search["budget"], search["incumbent"], search["trace"]["rows"]
    for part in best, search["current"]:
        space.checked(np.array(part["x"]), "a solution")
    number("evaluations", budget["evaluations"], 0, UNLIMITED, whole=True)
    number("seconds", budget["seconds"], 0, 1e12)
    number("the trace", len(rows), 1, TRACE_ROWS)
    number("the last gain", rows[-1][0], 0, UNLIMITED)
    number("the next row of the trace", search["trace"]["next_row_at"], 0)
    for tally in search["tallies"].values():
        for name in ("calls", "evaluations", "successes", "records"):
            number(f"a worker's {name}", tally[name], 0, UNLIMITED, whole=True)
        tally |= {name: float(tally[name]) for name in ("improvement", "weight")}
    bound, cost = budget["lower_bound"], math.inf if best["violation"] else best["cost"]
    if not (bound <= cost or math.isclose(bound, cost, abs_tol=1e-9)):
        raise ValueError(f"its lower bound, {bound:g}, is above its best cost")


def _upgraded(old: dict[str, Any], run: Run, attributes: dict[str, Any]) -> dict[str, Any]:
    """Return the search in a snapshot of version 1 or 2, which ranked solutions by one number."""
    rules, space = run.state.functions.rules, run.search.space
    best, current = _unpacked(old["best"], space), _unpacked(old["current"], space)
    cost, violation = split_ranking_cost(best.cost, rules > 0)
    if "penalty" in old:
        here, weight, factor, *sums, seen, broken, held, last = old["penalty"]
        held += seen - broken  # which those versions added only at the next update
        penalty = [[each] for each in (weight, factor, *sums, seen, broken, held, last)]
    else:  # version 1, which has no checksum to vouch for it either
        here, penalty = split_ranking_cost(current.cost, rules > 0)[1], run.state.penalty.save()
        if is_built_in(type(run.algorithm)):
            _check_solutions(attributes, space)
    rows = [[*row[:2], *split_ranking_cost(row[2], rules > 0)] for row in old["trace"]]
    return {
        "current": {"x": current.x, "objective": current.cost, "violations": [here] * rules},
        "incumbent": {"x": best.x, "cost": cost, "violation": violation},
        "trace": {"rows": rows, "next_row_at": old["next_trace_point"]},
        "budget": {key: old[key] for key in ("evaluations", "seconds", "lower_bound", "message")},
        "penalty": penalty,
        "tallies": old["workers"],
        "memory": old.get("memory") or _packed([{}, {}]),
    } | {key: old[key] for key in ("kernel_random", "numpy_random")}


def _check_solutions(attributes: dict[str, Any], space: Encoding) -> None:
    """Check a built-in algorithm of version 1, whose arrays of whole numbers are all solutions."""
    if attributes.get("population") == []:
        raise ValueError("its population is empty")
    values = list(attributes.values())
    for value in values:  # grows
        if type(value) is list:
            values += value
        elif isinstance(value, np.ndarray) and value.dtype.kind != "f":
            space.checked(value)


def _attributes(algorithm: Any) -> dict[str, Any]:
    """Return what an algorithm has assigned to itself, and the same for those inside it."""
    own = {
        name: value
        for name, value in vars(algorithm).items()
        if name not in algorithm._set_up_names
    }
    # An algorithm may adapt a parameter, such as a temperature, as it runs.
    numbers = {name: getattr(algorithm, name) for name in algorithm.__dataclass_fields__}
    own |= {name: value for name, value in numbers.items() if isinstance(value, int | float)}
    inner = sum(inner_algorithms(algorithm).values(), [])
    return {"own": own, "inner": [_attributes(each) for each in inner]}


def _set_attributes(algorithm: Any, saved: dict[str, Any]) -> None:
    vars(algorithm).update(saved["own"])
    for pair in zip(sum(inner_algorithms(algorithm).values(), []), saved["inner"], strict=True):
        _set_attributes(*pair)


def _packed(value: Any) -> Any:
    """Return a value in JSON's types. A container becomes a dict whose one key is its type."""
    if isinstance(value, Population):
        return _packed(value.members())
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
    name = type(value).__name__
    if isinstance(value, PymooAlgorithm) and not is_built_in(value):
        raise InputError(f"a checkpoint cannot hold the state of pymoo's {name}; leave it out")
    raise InputError(
        f"the algorithm keeps a {name}, which a checkpoint cannot hold; keep numbers, text, "
        "arrays and individuals, in lists, tuples, sets or dicts"
    )


def _unpacked(value: Any, space: Encoding) -> Any:
    if not isinstance(value, dict):
        return value
    [(tag, content)] = value.items()
    if tag == "individual":
        if np.isnan(cost := float(content[1])):
            raise ValueError("a cost is NaN")
        return Individual(space.checked(np.array(content[0]), "a solution"), cost)
    if tag == "array":
        if np.dtype(content[1]).kind not in "biuf":
            raise ValueError(f"an array holds {content[1]!r}")
        return np.array(content[0], dtype=content[1]).reshape(content[2])
    return _CONTAINERS[tag](_unpacked(item, space) for item in content)
