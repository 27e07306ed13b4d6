"""Checks the arguments of `OrderBook`, and gives them the form that it keeps."""

import contextlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.files.tables.limits import MAX_CELLS
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.validation import number
from nuptial.problems.inputs import LARGEST, Reals, checked_array, checked_names, real_array

MOST_MACHINES = 10_000
OBJECTIVES = ("penalty", "makespan")
_FLAT = "a flat list with a number for each job"
Names = tuple[str, ...] | None


def column(label: str, given: Any, size: int, low: float = 0, none: float = 0) -> Reals:
    """Return a number from `low` up for each job. The value `none` is allowed too."""
    values = real_array(label, np.full(size, given) if np.isscalar(given) else given, 1, _FLAT)
    if len(values) != size:
        raise InputError(f"{label} has {len(values)} values, but there are {size} jobs")
    missing = np.isnan(values) if np.isnan(none) else values == none
    checked_array(label, np.where(missing, 0, values), 1, _FLAT, low)
    return values + 0.0


def durations(given: Any) -> Reals:
    """Return a time for each job, or for each job and machine."""
    axes, shape = 1, f"{_FLAT}, or a table with a column for each machine"
    with contextlib.suppress(ValueError, TypeError):  # `real_array` says what is wrong
        axes += np.ndim(given) == 2
    times = real_array("duration", given, axes, shape)
    checked_array("duration", np.where((times == np.inf) & (axes > 1), 0, times), axes, shape)
    if axes > 1 and (idle := np.flatnonzero(times.min(axis=1) == np.inf)).size:
        raise InputError(f"duration[{idle[0]}] is infinite on every machine; give it a time on one")
    return times


def machines(given: Any, times: Reals) -> tuple[int, Names]:
    """Return the number of machines, and their names if they have any."""
    named = None
    if hasattr(given, "__len__") and not isinstance(given, str) and np.ndim(given):
        named, given = checked_names(given, len(given), "machine"), len(given)
    count = number("machines", given, 1, MOST_MACHINES, whole=True)
    if times.ndim > 1 and (count > 1 or named) and times.shape[1] != count:
        raise InputError(f"duration has {times.shape[1]} columns, but there are {count} machines")
    if times.ndim > 1:
        count = number("the number of machines", times.shape[1], 1, MOST_MACHINES, whole=True)
    return count, named


def check_size(steps: int, count: int) -> None:
    """Refuse a book whose table of a time for each step and machine would be too large."""
    if steps * count > MAX_CELLS:
        found = f"{steps:,} steps on {count:,} machines"
        raise InputError(f"{found} are too many; the limit is {MAX_CELLS:,} for the product")


def names(jobs: Any, steps: Any, size: int) -> tuple[Names, Names]:
    """Return the name of each step's job, and of each step."""
    if steps is None:
        return None if jobs is None else checked_names(jobs, size, "job"), None
    texts = []
    for label, given in (("names", jobs), ("steps", steps)):
        if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != size:
            raise InputError(
                f"with steps, {label} must be a list of a name for each of {size} steps"
            )
        texts.append(tuple(map(str, given)))
    (job, step), count = Counter(zip(*texts, strict=True)).most_common(1)[0]
    if count > 1:
        raise InputError(f"the job {job!r} has more than one step called {step!r}")
    return texts[0], texts[1]


def step_labels(jobs: Any, steps: Any, size: int) -> Sequence[object]:
    """Return what users call each item of a solution: "Knob/Turn", "Knob", or a number from 1.

    A job's only step has the job's name.
    """
    if steps is None:
        return jobs or range(1, size + 1)
    counts, pairs = Counter(jobs), zip(jobs, steps, strict=True)
    return [f"{job}/{step}" if counts[job] > 1 else job for job, step in pairs]


def objective(given: Any) -> str:
    """Return `given` if it is one of the `OBJECTIVES`."""
    if not isinstance(given, str) or given not in OBJECTIVES:
        raise unknown("objective", given, OBJECTIVES)
    return given


def down_times(given: Any, count: int) -> Reals:
    """Return the rows of a machine, a start and an end, in order and with overlaps joined."""
    if given is None or hasattr(given, "__len__") and not len(given):
        return np.zeros((0, 3))
    shape = f"a list of rows (machine, from, until), with machines from 0 to {count - 1}"
    rows, joined = checked_array("down", given, 2, shape, -LARGEST), list[list[float]]()
    if rows.shape[1] != 3 or not np.isin(rows[:, 0], np.arange(count)).all():
        raise InputError(f"down must be {shape}")
    if (wrong := np.flatnonzero(rows[:, 2] < rows[:, 1])).size:
        raise InputError(f"down[{wrong[0]}] ends before it begins")
    for machine, since, until in sorted(rows.tolist()):
        if joined and joined[-1][0] == machine and since <= joined[-1][2]:
            joined[-1][2] = max(joined[-1][2], until)
        elif since < until:
            joined.append([machine, since, until])
    return np.array(joined).reshape(-1, 3)


def setups(family: Any, given: Any, size: int) -> tuple[Any, Reals]:
    """Return each job's family and the setup times. Both end with an entry for the start."""
    if given is None:
        if family is not None:
            raise InputError("family needs setups, the times between the families")
        return np.append(np.zeros(size, np.int64), 1), np.zeros((2, 1))
    times = checked_array("setups", given, 2, "a table with a row and a column for each family")
    rows, count = times.shape
    if rows not in (count, count + 1):
        raise InputError(f"setups has {rows} rows and {count} columns; give one of each a family")
    if family is None and count != size:
        raise InputError(f"setups has {count} columns for {size} jobs; give each job's family")
    kinds = np.arange(size) if family is None else column("family", family, size)
    if (wrong := np.flatnonzero((kinds >= count) | (kinds % 1 > 0))).size:
        fault = f"family[{wrong[0]}] is {kinds[wrong[0]]:g}"
        raise InputError(f"{fault}; it must be a whole number from 0 to {count - 1}")
    start = np.zeros((count + 1 - rows, count))
    return np.append(kinds, count).astype(np.int64), np.vstack([times, start])
