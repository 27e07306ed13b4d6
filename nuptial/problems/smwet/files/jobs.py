"""From a table to a checked job list, with the place of each fault."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.errors import InputError
from nuptial.problems.smwet.files import cells
from nuptial.problems.smwet.files.extra_rows import job_rows
from nuptial.problems.smwet.files.headers import JOB_NUMBERS, time_unit
from nuptial.problems.smwet.files.limits import MAX_JOBS
from nuptial.problems.smwet.files.table import Table, is_blank, too_many


class Jobs(NamedTuple):
    """What `SMWET` is made from. `values` has a column for each of JOB_NUMBERS."""

    values: NDArray[np.float64]
    names: list[str] | None
    due_date: float | None
    h: float | None


def checked_jobs(
    table: Table, due_date: float | None, h: float | None, decimal: str | None
) -> Jobs:
    """The jobs in `table`. A `due_date` or `h` that is given overrides the file's."""
    given = due_date is not None or h is not None
    numeric = [*JOB_NUMBERS, *(["due_date"] if "due_date" in table.cells and not given else [])]
    _check_units(table, numeric)
    mark = decimal or cells.decimal_mark(table, numeric)
    values = np.column_stack([cells.numbers(table.cells[role], mark) for role in JOB_NUMBERS])
    labels = [cells.name(cell) for cell in table.cells.get("name", table.labels)]
    rows = job_rows(table, labels or [""] * len(values), values)
    if not len(rows):
        raise table.error("processing", 0, "there are no jobs below the header")
    if len(rows) > MAX_JOBS:
        raise too_many(table.source)
    values = values[rows]
    fine = np.column_stack([cells.in_range(values[:, i], r) for i, r in enumerate(JOB_NUMBERS)])
    if not fine.all():
        job, column = divmod(int(fine.argmin()), 3)
        role, row = JOB_NUMBERS[column], rows[job]
        raise table.error(role, row, cells.fault(table.cells[role][row], role, mark))
    names = _names(table, labels, rows.tolist()) if "name" in table.cells else None
    listed = _common_due_date(table, rows.tolist(), mark, given)
    if not given:
        due_date, h = _stated_due_date(table, listed, mark)
    return Jobs(values + 0.0, names, due_date, h)  # adding 0.0 turns -0.0 into 0.0


def _names(table: Table, labels: list[str], rows: list[int]) -> list[str] | None:
    names = [labels[row] for row in rows]
    if not any(names):
        return None
    if not all(names) or len(set(names)) < len(names):
        seen: dict[str, int] = {}
        for name, row in zip(names, rows, strict=True):
            if not name:
                raise table.error("name", row, "job name is missing")
            if (first := seen.setdefault(name, row)) != row:
                raise table.error(
                    "name",
                    row,
                    f"duplicate job name {name[:60]!r}, also on {table.line('name', first)}; "
                    "rename one, or take names from another column with --column name=NAME",
                )
    return names


def _common_due_date(table: Table, rows: list[int], mark: str, overridden: bool) -> float | None:
    """The one value of the due date column, which may be filled in on some rows only."""
    column = table.cells.get("due_date", [])
    first: tuple[int, Any] | None = None
    for row in rows if column else ():
        if first and column[row] == column[first[0]] or is_blank(column[row]):
            continue
        value = cells.number(column[row], mark)
        if not (overridden or cells.in_range(np.array(value), "due_date") or _is_date(column[row])):
            raise table.error("due_date", row, cells.fault(column[row], "due_date", mark))
        key = cells.name(column[row]) if np.isnan(value) else value
        first = first or (row, key)
        if key != first[1]:
            this, that = (cells.name(column[each])[:40] for each in (row, first[0]))
            message = (
                f"due date {this!r} differs from {that!r} "
                f"on {table.line('due_date', first[0])}. This problem has one due date, common to "
                'all jobs; for a due date each, see the "tardiness" problem'
            )
            if not overridden:
                raise table.error("due_date", row, f"{message}, or override them with --due-date")
            message += ". The due date that you gave is used"
            warnings.warn(table.about("due_date", row, message), stacklevel=2)
            break
    if first is None or overridden:
        return None
    if isinstance(first[1], str):
        message = cells.fault(first[1], "due_date", mark)
        raise table.error("due_date", first[0], f"{message} (--due-date overrides the column)")
    return first[1]


def _is_date(cell: Any) -> bool:
    return cells.CLOCK.match(str(cell).strip()) is not None


def _stated_due_date(
    table: Table, listed: float | None, mark: str
) -> tuple[float | None, float | None]:
    """The file's due date or h, from its column and its settings, which must agree."""
    stated = {}
    for role in table.settings.keys() & {"due_date", "h"}:
        stated[role] = cells.number(table.settings[role], mark)
        if not cells.in_range(np.array(stated[role]), role):
            raise InputError(f"{table.source}: {cells.fault(table.settings[role], role, mark)}")
    if listed is not None and stated.setdefault("due_date", listed) != listed:
        raise InputError(
            f"{table.source}: the due date is {stated['due_date']:g} for the file but {listed:g} "
            "for its jobs; choose with --due-date"
        )
    if not stated:
        raise InputError(
            f"{table.source} has no due date; give one with --due-date, or as a share of the "
            "total processing time with --h (in Python: due_date= or h=)"
        )
    return (stated["due_date"], None) if "due_date" in stated else (None, stated["h"])


def _check_units(table: Table, roles: list[str]) -> None:
    """Units are not converted, so headers that state different ones need a word."""
    units = {role: unit for role in roles if (unit := time_unit(table.titles.get(role, "")))}
    pairs = [("processing", "due_date"), ("earliness", "tardiness")]
    harmless = [("processing", "earliness"), ("processing", "tardiness")]  # costs scale alike
    for one, other in pairs + harmless:
        if one in units and other in units and units[one] != units[other]:
            message = (
                f"{table.source}: {table.titles[one]!r} is in {units[one]} but "
                f"{table.titles[other]!r} in {units[other]}, and units are not converted"
            )
            if (one, other) in pairs:
                raise InputError(f"{message}; use one unit of time")
            warnings.warn(f"{message}: the costs shown are off by that factor", stacklevel=2)
            return
