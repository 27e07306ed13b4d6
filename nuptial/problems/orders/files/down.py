"""Reads the times when machines are down."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from nuptial.files.tables.checking import check
from nuptial.files.tables.columns import TIME_OPTIONS, Column, Request, plain
from nuptial.files.tables.reading import opened, table_cells
from nuptial.files.tables.table import Table, listed
from nuptial.files.text import FilePath
from nuptial.framework.errors import InputError
from nuptial.problems.orders.files import routing
from nuptial.problems.orders.files.columns import MACHINE

_MIDNIGHT = re.compile(r"[ T]0?0:00")
_LATER = re.compile(r"[ T](?!0?0:00)\d\d?:\d\d")
SINCE = Column("from", ["from, down from, start, start time, begin, since"], time="start")
UNTIL = Column("until", ["until, down until, to, end, end time, till"], time="end")


def read_down(
    source: FilePath, book: Table, machines: int | Sequence[str], options: dict[str, Any]
) -> list[tuple[int, float, float]]:
    """Return rows of a machine, a start and an end, in the times of the `book`.

    A row that names no machine is for all of them.
    """
    reading = {name: options.get(name) for name in ("encoding", "decimal", *TIME_OPTIONS)}
    start = book.calendar.start and book.calendar.start.replace(tzinfo=book.calendar.zone)
    given = reading["start"] if book.calendar.zone is None else None
    reading |= {"start": given or start, "unit": book.calendar.unit}
    wanted = [SINCE, UNTIL, replace(MACHINE, required=True)]
    request = Request(wanted, "down time", **reading, layout="rows")
    request.has_flags = False
    table = table_cells(opened(source, request), source, request)
    routing.prepare(table)
    since, until = ([*filter(None, map(routing.text, table.cells[r]))] for r in ("from", "until"))
    if all(map(_MIDNIGHT.search, until)) and any(map(_LATER.search, since)):
        table.columns["until"] = replace(UNTIL, time="start")  # so 00:00 is no date's whole day
    check(table)
    if (table.calendar.start, table.calendar.unit) != (book.calendar.start, book.calendar.unit):
        raise InputError(
            f"{table.source} has dates or units, but {book.source} has none; give --start, --unit"
        )
    names = [str(k + 1) for k in range(machines)] if isinstance(machines, int) else list(machines)
    numbers, rows = {plain(name): k for k, name in enumerate(names)}, []
    for route in routing.routes_of(table, table["until"]):
        if (since := table["from"][route.row]) > route.time and not math.isclose(since, route.time):
            raise table.error("until", route.row, "the down time ends before it begins")
        for name in route.machines or names:
            if plain(name) in numbers:
                rows.append((numbers[plain(name)], since, max(since, route.time)))
            else:
                message = (
                    f"the row has no effect on {name[:60]!r}; the machines are {listed(names)}"
                )
                table.warn("machine", route.row, message)
    return rows
