"""Reads runs from the store, and exports them as runs.csv."""

import contextlib
import csv
import functools
import itertools
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nuptial.experiments.running.tasks import SOLUTION_TYPES, TRACE_TYPE
from nuptial.experiments.store import OF_RUN, Store, expect, open_store
from nuptial.files.writing import atomic, csv_text
from nuptial.framework.errors import InputError

if TYPE_CHECKING:
    import pandas

CSV_FILE = "runs.csv"
_MEASURES = ("cost", "evaluations", "seconds", "lower_bound", "optimal", "feasible", "stopped_by")
_COLUMNS = ("instance", "algorithm", "seed", *_MEASURES, "error", "violation")
# What a sound store holds. SQLite lets any column hold anything, and keeps NaN as NULL.
_TYPES: dict[str, type | UnionType] = {
    **dict.fromkeys(("evaluations", "optimal", "feasible", "iterations"), int),
    **dict.fromkeys(("stopped_by", "versions", "error", "solution_type"), str),
    **dict.fromkeys(("solution", "trace"), bytes),
    **dict.fromkeys(("cost", "seconds"), float),
    **dict.fromkeys(("lower_bound", "violation"), float | None),
}
_MAX_SPENT = 2.0**63  # more evaluations or seconds than this mean a damaged store


@dataclass(frozen=True, eq=False)
class Record:
    """Holds one run of a plan. Fields that are not listed here are as in `Result`.

    Attributes:
        instance: The instance's label.
        algorithm: The algorithm's label.
        maximize: Whether a higher cost is better.
        error: None unless the run failed. Its cost and seconds are then NaN, its arrays empty.
        configuration: The algorithm's name and all its settings.
        versions: Of Python and the packages, where the run took place.
        budget: The limits that the plan set; empty for the algorithm's default budget.
        violation: None for a failed run, and for an infeasible one in a store of version 1.
    """

    instance: str
    algorithm: str
    seed: int
    cost: float = math.nan
    evaluations: int = 0
    seconds: float = math.nan
    lower_bound: float | None = None
    optimal: bool = False
    feasible: bool = False
    maximize: bool = False
    error: str | None = None
    solution: NDArray[Any] = field(default_factory=lambda: np.empty(0, np.int64), repr=False)
    trace: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 3)), repr=False)
    configuration: dict[str, Any] = field(default_factory=dict, repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    budget: dict[str, float] = field(default_factory=dict, repr=False)
    iterations: int = 0
    stopped_by: str = ""
    violation: float | None = None


def read_runs(out: str | os.PathLike[str]) -> Iterator[Record]:
    """Yield the runs of the plan last run in a folder: by instance, then algorithm, then seed.

    Failed runs are included; those not yet made are left out.

    Args:
        out: The folder that the plan was run into.
    """
    with open_store(out) as store:
        yield from records(store, *store.plan())


def runs_frame(out: str | os.PathLike[str]) -> "pandas.DataFrame":
    """Return the runs of `read_runs` as a pandas DataFrame.

    It has the columns of runs.csv, and `maximize`, `iterations` and `solution`.

    Args:
        out: The folder that the plan was run into.
    """
    try:
        import pandas
    except ImportError:
        raise InputError("runs_frame needs pandas: pip install pandas") from None
    columns = [*_COLUMNS, "maximize", "iterations", "solution"]
    rows = [[getattr(record, name) for name in columns] for record in read_runs(out)]
    reals = dict.fromkeys(("cost", "seconds", "lower_bound", "violation"), float)
    return pandas.DataFrame(rows, columns=columns).astype(reals)


def planned_runs(out: str | os.PathLike[str]) -> dict[tuple[str, str], Sequence[int]]:
    """Return the planned seeds by instance and algorithm, for the plan last run in `out`."""
    with open_store(out) as store:
        instances, algorithms, seeds = store.plan()
    return {pairing: seeds[pairing[1]] for pairing in itertools.product(instances, algorithms)}


def records(
    store: Store,
    instances: dict[str, int],
    algorithms: dict[str, int],
    seeds: Mapping[str, Iterable[int]],
) -> Iterator[Record]:
    """Yield the stored runs of `instances` and `algorithms` (ids by label) with these `seeds`."""
    parsed = functools.cache(_parsed)
    for instance_label, instance in instances.items():
        maximize = store.row("instances", "id", instance)["maximize"]
        expect(maximize in (0, 1), f"the instance {instance_label!r}")
        for label, configuration in algorithms.items():
            made = store.seeds("runs", instance, configuration)
            made |= store.seeds("failures", instance, configuration)
            if not made:
                continue
            row, what = (
                store.row("configurations", "id", configuration),
                f"the settings of {label!r}",
            )
            settings, budget = parsed(row["algorithm"], object), parsed(row["budget"], int | float)
            expect(settings is not None and budget is not None, what)
            shared: dict[str, Any] = {"configuration": settings, "budget": budget}
            for seed in filter(made.__contains__, seeds[label]):
                what = f"the run of {label!r} on {instance_label!r} with seed {seed}"
                found = _outcome(store, (instance, configuration, seed), what)
                found["versions"] = parsed(found["versions"], str)
                expect(found["versions"] is not None, f"the versions of {what}")
                yield Record(instance_label, label, seed, maximize=maximize == 1, **shared, **found)


def _parsed(text: str, kind: type | UnionType) -> dict[str, Any] | None:
    """Return the JSON object in `text` if all its values are of the type `kind`, or else None."""
    with contextlib.suppress(TypeError, ValueError, RecursionError):
        table = json.loads(text)
        if isinstance(table, dict) and all(isinstance(value, kind) for value in table.values()):
            return table
    return None


def _outcome(store: Store, key: tuple[int, int, int], what: str) -> dict[str, Any]:
    latest = f"SELECT error, versions FROM failures {OF_RUN} ORDER BY rowid DESC LIMIT 1"
    rows = store.rows(f"SELECT * FROM runs {OF_RUN}", key) or store.rows(latest, key)
    expect(rows, what)
    found = {name: value for name, value in dict(rows[0]).items() if name in _TYPES}
    for name, value in found.items():
        expect(isinstance(value, _TYPES[name]), f"the {name} of {what}")
    if "error" in found:
        return found
    for name in ("evaluations", "seconds", "iterations"):
        expect(0 <= found[name] < _MAX_SPENT, f"the {name} of {what}")
    for name in ("optimal", "feasible"):
        expect(found[name] in (0, 1), f"the {name} flag of {what}")
        found[name] = bool(found[name])
    if found.get("violation") is None:
        found["violation"] = 0.0 if found["feasible"] else None
    violation, stored = found["violation"], found.pop("solution_type", SOLUTION_TYPES[0])
    expect(not violation or violation > 0 and not found["feasible"], f"the violation of {what}")
    expect(stored in SOLUTION_TYPES, f"the solution of {what}")
    for name, kind, width in (("solution", stored, 1), ("trace", TRACE_TYPE, 3)):
        expect(len(found[name]) % (width * np.dtype(kind).itemsize) == 0, f"the {name} of {what}")
    solution = np.frombuffer(found["solution"], stored).astype(float if "f" in stored else np.int64)
    trace = np.frombuffer(found["trace"], TRACE_TYPE).astype(np.float64).reshape(-1, 3)
    expect(len(solution), f"the solution of {what}")
    expect(((trace[:, :2] >= 0) & (trace[:, :2] < _MAX_SPENT)).all(), f"the trace of {what}")
    return found | {"solution": solution, "trace": trace}


def export_csv(store: Store, out: str | os.PathLike[str]) -> int:
    """Write the runs of the store's plan to runs.csv, and count the infeasible ones.

    A failed run's measures are empty.
    """
    infeasible = 0
    with atomic(Path(out) / CSV_FILE, follow=False) as draft:
        with open(draft, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(_COLUMNS)
            for record in records(store, *store.plan()):
                blank = () if record.error is None else _MEASURES
                writer.writerow(None if c in blank else _cell(getattr(record, c)) for c in _COLUMNS)
                infeasible += record.error is None and not record.feasible
    return infeasible


def _cell(value: object) -> object:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return csv_text(value) if isinstance(value, str) else value
