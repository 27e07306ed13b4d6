"""What an order book remembers of the table that it was read from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from nuptial.files.tables import cells
from nuptial.files.tables.columns import words
from nuptial.files.tables.headers import role_of
from nuptial.files.tables.table import Table
from nuptial.files.times.calendar import Calendar
from nuptial.problems.orders.files.routing import is_saved, text
from nuptial.problems.orders.files.steps import Steps

# The columns that an answer works out, and those that it writes from the book's attributes.
DERIVED = "machine position start end setup early_by late_by past_deadline penalty".split()
_WRITTEN = "job step step_number machines after fixed_start duration due earliness tardiness"
_TAKEN = [*DERIVED, *_WRITTEN.split(), "release", "deadline"]


@dataclass(frozen=True)
class Origin:
    """What a table adds to the arguments of `OrderBook`, for the answer to show.

    Attributes:
        calendar: What the times stand for.
        columns: The cells of the columns that the book has no attribute for, by header.
        rows: The row of each step in those.
        alternatives: The row for a step and a machine, where that is another.
    """

    calendar: Calendar = Calendar()
    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    rows: Any = None
    alternatives: Mapping[tuple[int, int], int] = field(default_factory=dict)

    def cells(self, steps: Sequence[int], machines: Sequence[int]) -> dict[str, list[Any]]:
        """Return the cells of `columns` for some steps on their machines."""
        pairs = zip(steps, machines, strict=True) if self.columns else ()
        rows = [self.alternatives.get(pair, self.rows[pair[0]]) for pair in pairs]
        return {header: [column[row] for row in rows] for header, column in self.columns.items()}


def origin_of(table: Table, kept: Mapping[int, list[Any]], steps: Steps) -> Origin:
    """Return the origin of a checked table. `kept` has the cells of some columns, by position."""
    columns, rows = {"family": table["family"]} if "family" in table else {}, table.rows.tolist()
    for at in sorted(kept.keys() & table.headers.keys()):
        header = table.headers[at]
        key = "_".join(words(header))
        if key in DERIVED and is_saved(table):
            continue
        # A saved table must not have two columns that could be read for one role.
        unread = header in table.unread and role_of(header, table.request) in table.request.chosen
        header = f"given {header}" if key in _TAKEN or unread else header
        header = f"{header} ({at + 1})" if header in columns else header
        columns[header] = _plain([kept[at][row] for row in rows])
    return Origin(table.calendar, columns, steps.rows, steps.alternatives)


def _plain(column: list[Any]) -> list[Any]:
    """Return cells as they are, but as numbers if that changes none of their texts."""
    if {*map(type, column)} != {str}:
        odd = list, dict, bool, cells.Unreadable
        return [
            text(c) * (type(c) is not cells.Unreadable) if isinstance(c, odd) else c for c in column
        ]
    numbers = cells.numbers(column[:1], ".").tolist()
    if not column[0] or cells.name(numbers[0]) == column[0]:
        numbers = cells.numbers(column, ".").tolist()
        if all(not c or cells.name(n) == c != "nan" for c, n in zip(column, numbers, strict=True)):
            return numbers
    return column
