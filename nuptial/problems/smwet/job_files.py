"""A job list with one due date, from a file of any format."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.files.tables import cells
from nuptial.files.tables.checking import check
from nuptial.files.tables.columns import Column, Request
from nuptial.files.tables.reading import is_json, opened, table_cells
from nuptial.files.tables.table import Table
from nuptial.files.text import FilePath, unpacked_name
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number
from nuptial.problems.scheduling import jobs
from nuptial.problems.smwet.orlib import ASSUMED, is_orlib, read_orlib
from nuptial.problems.smwet.scaling import SHORTEST

NUMBERS = replace(jobs.PROCESSING, low=SHORTEST), jobs.EARLINESS, jobs.TARDINESS
# It may be filled in on some rows only.
DUE_DATE = replace(jobs.DUE_DATE, required=False, blank=math.nan)


def read(
    path: FilePath,
    *,
    instance: int | None = None,
    due_date: float | None = None,
    h: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    layout: str | None = None,
) -> dict[str, Any]:
    """Return the arguments of `SMWET`. A `due_date` or `h` that is given overrides the file's."""
    if due_date is not None and h is not None:
        raise InputError("give a due date or h, not both")
    if instance is not None:
        instance = number("instance", instance, low=1, whole=True)
    given = due_date is not None or h is not None
    request = Request(
        [*NUMBERS, jobs.NAME, replace(DUE_DATE, kind="text") if given else DUE_DATE],
        "job",
        **{"instance": instance, "columns": columns, "sheet": sheet, "encoding": encoding},
        **{"decimal": decimal, "header": header, "layout": layout},
    )
    name, content, assumed = unpacked_name(path).stem, opened(path, request), ""
    jobs.refuse_counted_table(content, path, request)
    plain = isinstance(content, str) and not (request.by_place or is_json(content, path))
    if plain and layout != "columns" and isinstance(content, str) and is_orlib(content):
        table, instance = read_orlib(content, str(path), request)
        name, assumed = f"{name}-k{instance}", f". {ASSUMED}"
    else:
        table = table_cells(content, path, request)
    (table.ignored if given else table.taken).update({"due_date", "h"})
    check(table)
    jobs.check_units(table)
    listed = _common_due_date(table, given)
    if not given:
        due_date, h = _stated_due_date(table, listed, assumed)
    numbers = {column.role: table[column.role] for column in NUMBERS}
    return {**numbers, "due_date": due_date, "h": h, "names": table.get("name"), "name": name}


def _common_due_date(table: Table, overridden: bool) -> float | None:
    """Return the one value of the due date column.

    An overridden column is text, as it may be dates.
    """
    column = table.get("due_date", [])
    if overridden:
        values = {text: cells.number(text, table.mark) for text in set(column)}
        column = [text if math.isnan(values[text]) else values[text] for text in column]
        filled = [row for row, value in enumerate(column) if value != ""]
    else:
        filled = np.flatnonzero(~np.isnan(column)).tolist()
    if (row := next((row for row in filled if column[row] != column[filled[0]]), None)) is not None:
        this, that = (cells.name(column[each])[:40] for each in (row, filled[0]))
        message = (
            f"due date {this!r} differs from {that!r} on {table.line('due_date', filled[0])}. This "
            "problem has one due date, common to all jobs; for a due date each, give "
            "--problem orders"
        )
        if not overridden:
            raise table.error("due_date", row, f"{message}, or override them with --due-date")
        table.warn("due_date", row, f"{message}. The due date that you gave is used")
    return float(column[filled[0]]) if filled and not overridden else None


def _stated_due_date(
    table: Table, listed: float | None, assumed: str
) -> tuple[float | None, float | None]:
    """Return the file's due date or h, from its column and its settings, which must agree."""
    stated = {}
    for column in (DUE_DATE, Column("h", low=0)):
        if (cell := table.settings.get(column.role)) is not None:
            stated[column.role] = cells.number(cell, table.mark)
            if not cells.in_range(np.array(stated[column.role]), column):
                raise InputError(f"{table.source}: {cells.fault(cell, column, table.mark)}")
    if listed is not None and stated.setdefault("due_date", listed) != listed:
        raise InputError(
            f"{table.source}: the due date is {stated['due_date']:g} for the file but {listed:g} "
            "for its jobs; choose with --due-date"
        )
    if not stated:
        raise InputError(
            f"{table.source} has no due date; give one with --due-date, or as a share of the "
            f"total processing time with --h (in Python: due_date= or h=){assumed}"
        )
    return (stated["due_date"], None) if "due_date" in stated else (None, stated["h"])
