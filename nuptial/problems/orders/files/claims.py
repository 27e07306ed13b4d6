"""Decides whether a job list is an order book."""

import contextlib
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.files.tables import cells
from nuptial.files.tables.columns import OPTIONS, TIME_OPTIONS, Column, Request
from nuptial.files.tables.limits import MAX_ROWS
from nuptial.files.tables.reading import first_rows, opened
from nuptial.files.tables.table import Table
from nuptial.files.text import FilePath
from nuptial.files.times import dates, durations
from nuptial.framework.errors import InputError
from nuptial.problems.orders.files import instances, routing
from nuptial.problems.orders.files.columns import DURATION, RELEASE, book_columns, with_roles
from nuptial.problems.orders.files.quantities import time_column
from nuptial.problems.scheduling import jobs

_OWN_OPTIONS = ("machines", "setups", "objective", "products", "down", "skip", "weights")
_FLAGS = ("ready", "released", "available")


def order_book_reason(path: FilePath, options: Mapping[str, Any]) -> str | None:
    """Return why a job list is an order book; None if it has one machine and one due date."""
    if own := [name for name in (*_OWN_OPTIONS, *TIME_OPTIONS) if name in options]:
        return f"--{own[0].replace('_', '-')} is given"
    reading = with_roles({name: options[name] for name in OPTIONS if name in options})
    common = jobs.PROCESSING, jobs.EARLINESS, jobs.TARDINESS, jobs.DUE_DATE
    optional = (replace(each, required=False) for each in (*common[1:], RELEASE))
    time = time_column(path, reading)
    wanted = [time, *optional, jobs.NAME]
    chosen = reading.get("columns") or {}
    if isinstance(chosen, Mapping) and any(map(chosen.get, ("deadline", "family"))):
        return "it has deadlines or families"
    if reason := _shop_reason(path, time, reading):
        return reason
    table = first_rows(path, wanted, "job", reading)
    if table is not None and "due_date" not in table.cells and not table.settings:
        # It may be under a header that only a book knows.
        table = first_rows(path, book_columns(time), "job", reading)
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


def _shop_reason(path: FilePath, time: Column, reading: dict[str, Any]) -> str | None:
    """Return what a file has that only a shop's book can have, or None."""
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        content = opened(path, Request([DURATION], encoding=reading.get("encoding")))
        if kind := instances.kind_of(content, reading):
            return f"it is a {kind}"
    if time.role != DURATION.role:
        return "it has quantities"
    if (table := first_rows(path, book_columns(time), "job", reading)) is None:
        return None
    routing.drop_false_friends(table)
    given = {role: {*map(routing.text, column)} for role, column in table.cells.items()}
    if len({name.casefold() for name in given.get("machine", ())} - {""}) > 1:
        return "it names machines"
    if any(not routing.NOTHING.fullmatch(text) for text in given.get("after", ())):
        return "its jobs wait for others"
    if any(given.get("fixed_start", ())):
        return "it has fixed starts"
    return (
        "it has steps"
        if given.keys() & {"step", "step_number"} and routing.repeats(table)
        else None
    )
