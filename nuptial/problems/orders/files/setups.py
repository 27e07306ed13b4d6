"""Reads setup times from a grid of families, or from a list with a row for each pair."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nuptial.files.tables import cells
from nuptial.files.tables.checking import check
from nuptial.files.tables.columns import Column, Request, plain
from nuptial.files.tables.headers import time_unit, usual
from nuptial.files.tables.reading import as_source, first_rows, opened, table_cells
from nuptial.files.tables.table import Table, listed
from nuptial.files.text import FilePath
from nuptial.framework.errors import InputError
from nuptial.problems.inputs import Reals

START = "start"
BEFORE = Column("before", ["from, from family, from job, before, previous"], kind="text")
AFTER = Column("after", ["to, to family, to job, after, next"], kind="text")
TIME = Column(
    "setup",
    ["setup, setup time, changeover, changeover time", "time, duration, minutes, hours"],
    low=0,
    blank=math.nan,
    time="duration",
)


class _Setups(NamedTuple):
    """The families before and after that a file names, and the setup times between them.

    `times(row, columns)` gives the times from one family to several, with NaN where there is none.
    """

    table: Table
    rows: list[str]
    columns: list[str]
    times: Callable[[int, Sequence[int]], Reals]


def read_setups(
    source: object, book: Table, given: list[str], options: dict[str, Any]
) -> tuple[list[int], Reals]:
    """Return the number of each of the families `given`, and the times between them.

    The last row is for the start. In a `book` without a family column, they are the jobs' names.
    """
    kind = "family" if "family" in book else "job"
    table, rows, columns, times = _read(as_source(source), book, options)
    if kind == "family" and len({*map(plain, rows)}) == len({*rows}):  # then case tells nothing
        spelling = {plain(name): name for name in given}
        given = [spelling[plain(name)] for name in given]
    names = {name: k for k, name in enumerate(dict.fromkeys(given))}
    sides = {"row": _places(table, rows, "rows"), "column": _places(table, columns, "columns")}
    found: dict[str, list[int]] = {side: [] for side in sides}
    for name in names:
        for side, places in sides.items():
            if (place := places.get(name, places.get(plain(name)))) is None:
                raise InputError(
                    f"{table.source} has no {side} for the {kind} {name[:60]!r} of {book.source}, "
                    f"only {listed(rows if side == 'row' else columns)}"
                )
            found[side].append(place)
    start = None if START in map(plain, names) else sides["row"].get(START)
    needed: list[Reals] = []
    # Row by row, so that a short list of many families is refused before their square is made.
    for k, (name, row) in enumerate(zip([*names, START], [*found["row"], start], strict=True)):
        needed.append(np.zeros(len(names)) if row is None else times(row, found["column"]))
        needed[k][k : k + 1] = np.nan_to_num(needed[k][k : k + 1])
        if (missing := np.isnan(needed[k])).any():
            after = list(names)[missing.argmax()]
            raise InputError(
                f"{table.source} has no setup time from {name[:60]!r} to {after[:60]!r}; "
                "if there is none, write 0"
            )
    return [names[name] for name in given], np.array(needed)


def _read(source: FilePath, book: Table, options: dict[str, Any]) -> _Setups:
    """Return the setups of a grid or a list, in the unit of the `book`."""
    reading = {name: options.get(name) for name in ("encoding", "decimal")} | {"layout": "rows"}
    listing = first_rows(source, [BEFORE, AFTER, TIME], "setup", reading) is not None
    if listing:
        request = Request([BEFORE, AFTER, TIME], "setup", **reading)
    else:
        request = Request([replace(TIME, kind="numbers")], "setup", **reading, header=True)
    request.calendar, request.has_flags = book.calendar, False
    table = table_cells(opened(source, request), source, request)
    grid = {} if listing else _name_grid(table)
    check(table)
    if table.calendar.unit != book.calendar.unit:
        raise InputError(
            f"{table.source} is in {table.calendar.unit}, but the times of {book.source} have no "
            "unit; give theirs, as in --unit hours"
        )
    if listing:
        return _from_list(table)
    sides = table["before"], grid.values()
    before, after = ([cells.from_csv(name) for name in side] for side in sides)
    times = np.column_stack([table[role] for role in grid])
    return _Setups(table, before, after, lambda row, columns: times[row, columns])


def _from_list(table: Table) -> _Setups:
    """Return the setups of a table with a row for each pair, in memory for those pairs only."""
    rows, columns = (
        {name: k for k, name in enumerate(sorted(set(table[role])))} for role in ("before", "after")
    )
    at = np.fromiter(map(rows.get, table["before"]), np.int64)
    to = np.fromiter(map(columns.get, table["after"]), np.int64)
    pairs, which = np.unique(at * len(columns) + to, return_inverse=True)
    known = np.empty(len(pairs))
    known[which] = table["setup"]
    if (lost := np.flatnonzero(np.abs(known[which] - table["setup"]) > 0)).size:
        raise table.error("setup", lost[0], "this pair has another time further down; keep one")

    def times(row: int, wanted: Sequence[int]) -> Reals:
        keys = row * len(columns) + np.asarray(wanted)
        found = np.searchsorted(pairs, keys).clip(max=len(pairs) - 1)
        return np.where(pairs[found] == keys, known[found], np.nan)

    return _Setups(table, list(rows), list(columns), times)


def _name_grid(table: Table) -> dict[str, str]:
    """Return the family of each column of times. Any name will do, even "total"."""
    used = [role for role, column in table.cells.items() if not all(map(cells.is_blank, column))]
    texts = [role for role in used if not any(map(cells.begins_as_number, table.cells[role]))]
    texts = [role for role in texts if any(cells.name(c).strip("-–—") for c in table.cells[role])]
    headed = [role for role in used if usual(table.titles[role], Request([BEFORE]))]
    used = headed or used  # the column of the families before comes first
    named = [role for role in table.cells if table.titles[role] and role not in (*used[:1], *texts)]
    if not (used and named):
        raise InputError(f"{table.source} needs a header that names the families")
    grid, unit = (
        {role: table.titles[role] for role in named},
        time_unit(f"in {table.titles[used[0]]}"),
    )
    table.cells = {"before": table.cells[used[0]]} | {role: table.cells[role] for role in grid}
    table.columns = {"before": BEFORE} | {r: replace(table.columns[r], kind="number") for r in grid}
    table.titles = dict.fromkeys(grid, f"setup ({unit or ''})")
    table.request.rest, table.laid_out = None, False
    return grid


def _places(table: Table, names: list[str], sides: str) -> dict[str, int]:
    """Return where each name stands; in any case, unless that alone tells two apart."""
    exact: dict[str, int] = {}
    for place, name in enumerate(names):
        if name and exact.setdefault(name, place) != place:
            raise InputError(f"{table.source} has two {sides} for {name[:60]!r}; keep one")
    loose = {plain(name): place for name, place in exact.items()}
    return loose | exact if len(loose) == len(exact) else exact
