"""Reads an order book from a table, and decides whether a job list is an order book."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.files.tables import cells
from nuptial.files.tables.checking import check
from nuptial.files.tables.columns import OPTIONS, TIME_OPTIONS, Column, Request
from nuptial.files.tables.limits import MAX_ROWS
from nuptial.files.tables.reading import first_rows, opened, table_cells
from nuptial.files.tables.report import warn_of_guess
from nuptial.files.tables.table import Table, listed
from nuptial.files.text import FilePath, unpacked_name
from nuptial.files.times import dates, durations
from nuptial.files.times.calendar import Calendar
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number
from nuptial.problems.inputs import LARGEST
from nuptial.problems.orders.setup_files import read_setups
from nuptial.problems.scheduling import jobs

DURATION = replace(jobs.PROCESSING, time="duration")
DUE = replace(
    jobs.DUE_DATE,
    headers=[
        f"{jobs.DUE_DATE.headers[0]}, due at, due by, due on, due day, date due, due datetime",
        "delivery date, promised date, promise date, ship date, required date, target date",
        "d, dj, di",
        "target, target time",
    ],
    low=-LARGEST,
    required=False,
    time="end",
)
RELEASE = Column(
    "release",
    [
        "release, release date, release dates, release time, release day, released, ready, "
        "ready date, ready time, earliest start, not before, start after, available from, rj, ri",
        "arrival, arrival date, arrival time, available, earliest, r",
    ],
    required=False,
    blank=0,
    time="start",
)
DEADLINE = Column(
    "deadline",
    ["deadline, deadlines, hard deadline, deadline date", "latest end, latest finish, latest"],
    required=False,
    blank=math.inf,
    time="end",
)
FAMILY = Column(
    "family",
    ["family, job family, product family, setup family, setup group, setup class"],
    kind="text",
    required=False,
)
EARLINESS = replace(jobs.EARLINESS, required=False, time="rate")
TARDINESS = replace(
    jobs.TARDINESS,
    headers=[*jobs.TARDINESS.headers, "weight, weights, w, wj, wi", "penalty"],
    required=False,
    time="rate",
)
COLUMNS = (DURATION, DUE, RELEASE, DEADLINE, EARLINESS, TARDINESS, FAMILY, jobs.NAME)
# The usual headers of these two are their roles as well.
_ROLES = {"duration": "processing", "due": "due_date", "weight": "tardiness"}
_FLAGS = ("ready", "released", "available")


def order_book_reason(path: FilePath, options: Mapping[str, Any]) -> str | None:
    """Return why a job list is an order book; None if it has one machine and one due date."""
    if own := [name for name in ("machines", "setups", *TIME_OPTIONS) if name in options]:
        return f"--{own[0].replace('_', '-')} is given"
    reading = _reading({name: options[name] for name in OPTIONS if name in options})
    common = jobs.PROCESSING, jobs.EARLINESS, jobs.TARDINESS, jobs.DUE_DATE
    optional = (replace(each, required=False) for each in (*common[1:], RELEASE))
    wanted = [DURATION, *optional, jobs.NAME]
    chosen = reading.get("columns") or {}
    if isinstance(chosen, Mapping) and any(map(chosen.get, ("deadline", "family"))):
        return "it has deadlines or families"
    table = first_rows(path, wanted, "job", reading)
    if table is not None and "due_date" not in table.cells and not table.settings:
        table = first_rows(path, COLUMNS, "job", reading)  # under the names that only a book knows
    if table is None:
        return None
    filled = {
        role: [c for c in column if not cells.is_blank(c)] for role, column in table.cells.items()
    }
    dues = filled.get("due_date", ())
    numeric = bool(options.keys() & {"due_date", "h"}) or any(map(cells.is_number, dues))
    if _has_releases(table, numeric) or (
        table.cut
        and "release" in filled
        and _has_releases(first_rows(path, wanted, "job", reading, MAX_ROWS), numeric)
    ):
        return "it has releases"
    if options.keys() & {"due_date", "h"}:
        return None
    if not filled.get("due_date"):
        # A book needs no penalties, so its reader asks only for what is really lacking.
        bare = not filled.keys() & {"earliness", "tardiness"} and not table.settings
        return "it has no penalty columns" if bare else None
    mark = cells.shown_mark("\n".join(map(str, filled["due_date"]))) or "."
    values = cells.numbers(filled["due_date"], mark)
    if len(set(values[~np.isnan(values)])) > 1:
        return "its jobs have their own due dates"
    for cell in (*filled["due_date"], *filled["processing"]):
        if not cells.is_number(cell) and (dates.readings(cell) or durations.parts(cell)):
            return "it has dates or units"
    missing = [role for role in ("earliness", "tardiness") if role not in filled]
    return f"it has no {missing[0]} column" if missing else None


def _has_releases(table: Table | None, numeric: bool) -> bool:
    """Return whether a job has to wait.

    Flags are no times, nor are dates beside a `numeric` due date.
    """
    if table is None:
        return False
    given = {cells.name(cell) for cell in table.cells.get("release", ())} - {""}
    if given <= {"0", "1"} and str(table.titles.get("release")).lower() in _FLAGS:
        return False
    return any(
        any(cells.number(cell, mark) > 0 for mark in ".,")
        if cells.is_number(cell)
        else durations.parts(cell) or (not numeric and dates.readings(cell))
        for cell in given
    )


def read(
    path: FilePath, setups: Any, due_date: float | None, h: float | None, options: dict[str, Any]
) -> tuple[dict[str, Any], Calendar, list[str] | None]:
    """Return the arguments of `OrderBook`, what its times stand for, and each job's family."""
    if due_date is not None and h is not None:
        raise InputError("give a due date or h, not both")
    given = due_date is not None or h is not None
    wanted = [replace(DUE, kind="text", time="") if given and c is DUE else c for c in COLUMNS]
    request = Request(wanted, "job", **_reading(options))
    content = opened(path, request)
    jobs.refuse_counted_table(content, path, request)
    table = table_cells(content, path, request)
    if given:
        table.ignored.add("due_date")
    else:
        _find_due_dates(table)
    if setups is None:
        table.ignored.add("family")
    check(table)
    if h is not None:
        due_date = number("h", h, low=0) * math.fsum(table["processing"]) * (1 + 1e-15)
    arguments = {
        "duration": table["processing"],
        "due": number("due_date", due_date, low=0) if given else table["due_date"],
        "names": table.get("name"),
        "name": unpacked_name(path).stem,
    }
    optional = ("earliness", "tardiness", "release", "deadline")
    arguments |= {role: table[role] for role in optional if role in table}
    _warn_of_assumptions(table, given)
    families = table.get("family")
    if setups is not None:
        arguments["family"], arguments["setups"] = read_setups(setups, table, options)
    elif families and len(set(families)) > 1:
        message = f"{table.titles['family']!r} has no effect without --setups FILE"
        warnings.warn(f"{table.source}: {message}", stacklevel=2)
    return arguments, table.calendar, families


def _reading(options: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(columns := options.get("columns"), Mapping):
        return options
    return {**options, "columns": {_ROLES.get(role, role): to for role, to in columns.items()}}


def _find_due_dates(table: Table) -> None:
    """Give the table due dates: its own column, a JSON file's one date, or else the deadlines."""
    if "due_date" in table.cells:
        pass
    elif "due_date" in table.settings:
        table.cells["due_date"] = [table.settings["due_date"]] * len(table.cells["processing"])
        table.titles["due_date"], line = "due date", table.line
        table.taken.add("due_date")
        table.line = lambda role, row: line("processing" if role == "due_date" else role, row)
    elif "deadline" in table.cells:
        table.cells["due_date"], title = list(table.cells["deadline"]), table.titles["deadline"]
        table.titles["due_date"], line = title, table.line
        table.line = lambda role, row: line("deadline" if role == "due_date" else role, row)
        if "deadline" not in table.request.chosen:
            table.cells["due_date"] = table.cells.pop("deadline")
            del table.columns["deadline"]
            message = f"{title!r} is read as the due date, which a job may miss at a price"
            advice = f"if none may, add --column deadline={title!r}"
            warn_of_guess(table, title, f"{message}; {advice}")
    else:
        among = f" among {listed(table.unread)}" if table.unread else ""
        raise InputError(
            f"{table.source} has no due date column{among}; head one 'due', name it with "
            "--column due=NAME, or give all jobs one with --due-date"
        )
    table.columns["due_date"] = replace(DUE, required=True)


def _warn_of_assumptions(table: Table, overridden: bool) -> None:
    usual = {"earliness": "ending early costs 0", "tardiness": "each unit of time late costs 1"}
    for role, meaning in usual.items():
        if role not in table and role not in table.request.chosen:
            among = f" among {listed(table.unread)}" if table.unread else ""
            message = f"no {role} column{among}, so {meaning}; name one with --column {role}=NAME"
            warnings.warn(f"{table.source}: {message}", stacklevel=2)
    if overridden:
        if len(set(table.get("due_date", ()))) > 1:
            table.warn("due_date", 0, "the due dates differ, but the one that you gave is used")
        return
    due = table["due_date"]
    if 36_500 < due.min() <= due.max() < 73_000 and table["processing"].sum() < due.min() / 10:
        message = "is read as a number; if it is a spreadsheet's date, give --start"
        if not table.calendar.start:
            table.warn("due_date", 0, f"due date {due[0]:g} {message}")
