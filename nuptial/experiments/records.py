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
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from nuptial.experiments.declarations import Declaration
from nuptial.experiments.hypervolume import hypervolumes
from nuptial.experiments.running.tasks import REAL_TYPE, SOLUTION_TYPES
from nuptial.experiments.store import OF_RUN, Store, expect, open_store
from nuptial.files.writing import atomic, csv_text
from nuptial.framework.errors import InputError
from nuptial.framework.objectives.front import Front, Point

if TYPE_CHECKING:
    import pandas

CSV_FILE = "runs.csv"
_MEASURES = ("cost", "evaluations", "seconds", "lower_bound", "optimal", "feasible", "stopped_by")
_COLUMNS = ("instance", "algorithm", "seed", *_MEASURES, "error", "violation")
_FRONT_COLUMNS = ("front_size", "hypervolume")
# What a sound store holds. SQLite lets any column hold anything, and keeps NaN as NULL.
_TYPES: dict[str, type | UnionType] = {
    **dict.fromkeys(("evaluations", "optimal", "feasible", "iterations"), int),
    **dict.fromkeys(("stopped_by", "versions", "error", "solution_type"), str),
    **dict.fromkeys(("solution", "trace"), bytes),
    **dict.fromkeys(("cost", "seconds"), float),
    **dict.fromkeys(("lower_bound", "violation"), float | None),
    **dict.fromkeys(("front_costs", "front_solutions"), bytes | None),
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
        solution: As in `Result`. An option of a choice that JSON cannot hold is given as text.
        ranked: Whether the instance has several objectives that are ranked.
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
    solution: Any = field(default_factory=lambda: np.empty(0, np.int64), repr=False)
    trace: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 3)), repr=False)
    configuration: dict[str, Any] = field(default_factory=dict, repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    budget: dict[str, float] = field(default_factory=dict, repr=False)
    iterations: int = 0
    stopped_by: str = ""
    violation: float | None = None
    front: Front = field(default_factory=lambda: Front([], ["cost"], [False]), repr=False)
    ranked: bool = field(default=False, repr=False)


def has_trade_offs(record: Record) -> bool:
    """Return whether a run's instance has several objectives that are not ranked."""
    return len(record.front.names) > 1 and not record.ranked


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
    more = ("maximize", "iterations", "solution")
    with open_store(out) as store:
        columns, rows = _table(store, more)
        frame = pandas.DataFrame([*rows], columns=columns)
    reals = {"cost", "seconds", "lower_bound", "violation", *_FRONT_COLUMNS}.intersection(columns)
    return frame.astype(dict.fromkeys(reals, float))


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
        maximize, declared = _instance(store, instance_label, instance)
        names, signs, ranked = declared.objectives or (("cost",), (-1 if maximize else 1,), False)
        senses = [sign < 0 for sign in signs]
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
            shared |= {"maximize": maximize, "ranked": ranked}
            for seed in filter(made.__contains__, seeds[label]):
                what = f"the run of {label!r} on {instance_label!r} with seed {seed}"
                found = _outcome(store, (instance, configuration, seed), declared, what)
                found["front"] = Front(found.pop("points", []), names, senses)
                found["versions"] = parsed(found["versions"], str)
                expect(found["versions"] is not None, f"the versions of {what}")
                yield Record(instance_label, label, seed, **shared, **found)


def _instance(store: Store, label: str, instance: int) -> tuple[bool, Declaration]:
    """Return whether an instance maximises, and what it declares. Older stores have no more."""
    row = dict(store.row("instances", "id", instance))
    declared = Declaration.from_json(row.get("variables"), row.get("objectives"))
    expect(row["maximize"] in (0, 1) and declared, f"the instance {label!r}")
    return row["maximize"] == 1, cast(Declaration, declared)


def _parsed(text: str, kind: type | UnionType) -> dict[str, Any] | None:
    """Return the JSON object in `text` if all its values are of the type `kind`, or else None."""
    with contextlib.suppress(TypeError, ValueError, RecursionError):
        table = json.loads(text)
        if isinstance(table, dict) and all(isinstance(value, kind) for value in table.values()):
            return table
    return None


def _outcome(
    store: Store, key: tuple[int, int, int], declared: Declaration, what: str
) -> dict[str, Any]:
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
    for name, kind, width in (("solution", stored, 1), ("trace", REAL_TYPE, 3)):
        expect(len(found[name]) % (width * np.dtype(kind).itemsize) == 0, f"the {name} of {what}")
    solution = _numbers(found["solution"], stored)
    trace = _numbers(found["trace"], REAL_TYPE).reshape(-1, 3)
    expect(len(solution) and declared.fits(solution[None]), f"the solution of {what}")
    expect(((trace[:, :2] >= 0) & (trace[:, :2] < _MAX_SPENT)).all(), f"the trace of {what}")
    found |= {"solution": declared.shown(solution), "trace": trace}
    costs, solutions = found.pop("front_costs", None), found.pop("front_solutions", None)
    what = f"the front of {what}"
    expect((costs is None) == (solutions is None) == (declared.objectives is None), what)
    if declared.objectives is None:
        return found | {"points": [Point((found["cost"],), found["solution"])] * found["feasible"]}
    width = len(declared.objectives.names)
    count, rest = divmod(len(costs), width * np.dtype(REAL_TYPE).itemsize)
    expect(not rest and len(solutions) == count * len(solution) * np.dtype(stored).itemsize, what)
    table = _numbers(costs, REAL_TYPE).reshape(count, width)
    flat = _numbers(solutions, stored).reshape(count, len(solution))
    expect(count >= found["feasible"] and not np.isnan(table).any() and declared.fits(flat), what)
    points = map(Point, map(tuple, table.tolist()), map(declared.shown, flat))
    return found | {"points": list(points)}


def _numbers(data: bytes, kind: str) -> NDArray[Any]:
    return np.frombuffer(data, kind).astype(np.float64 if "f" in kind else np.int64)


def _table(store: Store, more: Sequence[str] = ()) -> tuple[list[str], Iterator[dict[str, Any]]]:
    """Return the columns of runs.csv and then `more` fields, and a row for each of the runs."""
    instances, algorithms, seeds = store.plan()
    declared = (_instance(store, *each)[1].objectives for each in instances.items())
    with_fronts = any(objectives and not objectives.ranked for objectives in declared)

    def rows() -> Iterator[dict[str, Any]]:
        runs = records(store, instances, algorithms, seeds)
        for _, of_instance in itertools.groupby(runs, lambda record: record.instance):
            held = []  # a hypervolume depends on all the runs of its instance
            for record in of_instance:
                row = {name: getattr(record, name) for name in (*_COLUMNS, *more)}
                if has_trade_offs(record):
                    held.append((row, record.front.costs))
                else:
                    yield row
            if held:
                volumes, _ = hypervolumes([costs for _, costs in held], record.front.maximize)
                for (row, costs), volume in zip(held, volumes, strict=True):
                    measures = dict(zip(_FRONT_COLUMNS, (len(costs), volume), strict=True))
                    yield row | measures if row["error"] is None else row

    return [*_COLUMNS, *_FRONT_COLUMNS * with_fronts, *more], rows()


def export_csv(store: Store, out: str | os.PathLike[str]) -> int:
    """Write the runs of the store's plan to runs.csv, and count the infeasible ones.

    A failed run's measures are empty.
    """
    infeasible = 0
    with atomic(Path(out) / CSV_FILE, follow=False) as draft:
        with open(draft, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            columns, rows = _table(store)
            writer.writerow(columns)
            for row in rows:
                blank = () if row["error"] is None else _MEASURES
                writer.writerow(None if c in blank else _cell(row.get(c)) for c in columns)
                infeasible += row["error"] is None and not row["feasible"]
    return infeasible


def _cell(value: object) -> object:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return csv_text(value) if isinstance(value, str) else value
