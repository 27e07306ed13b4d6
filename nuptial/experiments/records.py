"""Reading runs from the store, and their export as runs.csv."""

import csv
import functools
import itertools
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.experiments.running.tasks import SOLUTION_TYPE, TRACE_TYPE
from nuptial.experiments.store import OF_RUN, Store, open_store
from nuptial.files.writing import atomic, csv_text

CSV_FILE = "runs.csv"
_MEASURES = ("cost", "evaluations", "seconds", "lower_bound", "optimal", "feasible", "stopped_by")
_COLUMNS = ("instance", "algorithm", "seed", *_MEASURES, "error")


@dataclass(frozen=True, eq=False)
class Record:
    """One run of a plan. Fields not listed here are as in `Result`.

    Attributes:
        instance: The instance's label.
        algorithm: The algorithm's label.
        maximize: Whether a higher cost is better.
        error: None unless the run failed. Its cost and seconds are then NaN, its arrays empty.
        configuration: The algorithm's name and all its settings.
        versions: Of Python and the packages, where the run took place.
        budget: The limits that the plan set; empty for the algorithm's default budget.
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
    solution: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64), repr=False)
    trace: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 3)), repr=False)
    configuration: dict[str, Any] = field(default_factory=dict, repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    budget: dict[str, float] = field(default_factory=dict, repr=False)
    iterations: int = 0
    stopped_by: str = ""


def read_runs(out: str | os.PathLike[str]) -> Iterator[Record]:
    """The runs of the plan last run in the folder `out`: by instance, algorithm, then seed.

    Failed runs are included; those not yet made are left out.
    """
    with open_store(out) as store:
        yield from records(store, *store.plan())


def planned_runs(out: str | os.PathLike[str]) -> dict[tuple[str, str], Sequence[int]]:
    """The seeds of each instance and algorithm of that plan, whether run or not."""
    with open_store(out) as store:
        instances, algorithms, seeds = store.plan()
    return {pairing: seeds[pairing[1]] for pairing in itertools.product(instances, algorithms)}


def records(
    store: Store,
    instances: dict[str, int],
    algorithms: dict[str, int],
    seeds: Mapping[str, Iterable[int]],
) -> Iterator[Record]:
    """The stored runs of some instances and algorithms, given as ids by label."""
    parsed = functools.cache(json.loads)
    for instance_label, instance in instances.items():
        [(maximize,)] = store.rows("SELECT maximize FROM instances WHERE id = ?", [instance])
        for label, configuration in algorithms.items():
            query = "SELECT algorithm, budget FROM configurations WHERE id = ?"
            settings, budget = map(parsed, store.rows(query, [configuration])[0])
            shared = {"maximize": bool(maximize), "configuration": settings, "budget": budget}
            for seed in map(int, seeds[label]):
                if found := _outcome(store, (instance, configuration, seed)):
                    found["versions"] = parsed(found["versions"])
                    yield Record(instance_label, label, seed, **shared, **found)


def _outcome(store: Store, key: tuple[int, int, int]) -> dict[str, Any] | None:
    for row in store.rows(f"SELECT * FROM runs {OF_RUN}", key):
        return {name: row[name] for name in (*_MEASURES, "iterations", "versions")} | {
            "optimal": bool(row["optimal"]),
            "feasible": bool(row["feasible"]),
            "solution": np.frombuffer(row["solution"], SOLUTION_TYPE).astype(np.int64),
            "trace": np.frombuffer(row["trace"], TRACE_TYPE).astype(np.float64).reshape(-1, 3),
        }
    latest = f"SELECT error, versions FROM failures {OF_RUN} ORDER BY rowid DESC LIMIT 1"
    return next(map(dict, store.rows(latest, key)), None)


def export_csv(store: Store, out: str | os.PathLike[str]) -> None:
    """Write the runs of the store's plan to runs.csv. A failed run's measures are empty."""
    with atomic(Path(out) / CSV_FILE) as draft:
        with open(draft, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(_COLUMNS)
            for record in records(store, *store.plan()):
                blank = () if record.error is None else _MEASURES
                writer.writerow(None if c in blank else _cell(getattr(record, c)) for c in _COLUMNS)


def _cell(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return csv_text(value) if isinstance(value, str) else value
