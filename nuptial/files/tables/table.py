"""A table as a reader finds it and as a problem gets it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from nuptial.files.tables.columns import Column, Request
from nuptial.files.times.calendar import Calendar
from nuptial.framework.errors import InputError


@dataclass(eq=False, repr=False)
class Table(dict[str, Any]):
    """The checked values of each role; empty until `checking.check` has filled it.

    Attributes:
        source: The file, with the sheet if it has any.
        request: What was asked for.
        line: Where a cell is, from its role and index: "line 7" or "row 7".
        columns: The columns found. Those of the kind "numbers" have a role each.
        titles: The header of each of those columns.
        cells: Their cells, as the file has them.
        headers: The header of each column of the file, by position. A column that has cells but
            no header is called "column 4", or so.
        titled: Those of the headers that the file itself has.
        places: The position of each role's column.
        origins: Each position with the list of cells that was read there.
        others: The cells of the columns without a role, by position, if the request keeps them.
        labels: Where there are no names, a spare column, in which "Total" may stand.
        separator: That of a delimited file.
        mark: The decimal mark.
        laid_out: Whether a person may have added rows that are not items.
        transposed: Whether each item is a column of the file.
        settings: A JSON file's values for the whole table, by role or by key.
        keys_of_settings: The role of each key that stands beside a JSON file's table.
        taken: The settings that the reader uses.
        ignored: The roles that the reader looks at, but that have no effect on the problem.
        units: The unit of time that each role's header states, if any.
        calendar: What its times stand for.
        cut: Whether it is only the first rows of the file.
        repeats: Whether several rows may have one name.
        left_out: The indices of the rows that the user wants left out.
        filters: The positions of the columns by which they were chosen.
        rows: The index among the cells of each row that is kept.
    """

    source: str
    request: Request
    line: Callable[[str, int], str]
    columns: dict[str, Column] = field(default_factory=dict)
    titles: dict[str, Any] = field(default_factory=dict)
    cells: dict[str, list[Any]] = field(default_factory=dict)
    headers: dict[int, str] = field(default_factory=dict)
    titled: set[str] = field(default_factory=set)
    places: dict[str, int] = field(default_factory=dict)
    origins: list[tuple[int, list[Any]]] = field(default_factory=list)
    others: dict[int, list[Any]] = field(default_factory=dict)
    labels: list[Any] = field(default_factory=list)
    separator: str = ""
    mark: str = "."
    laid_out: bool = True
    transposed: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    keys_of_settings: dict[str, str] = field(default_factory=dict)
    taken: set[str] = field(default_factory=set)
    ignored: set[str] = field(default_factory=set)
    units: dict[str, str | None] = field(default_factory=dict)
    calendar: Calendar = field(default_factory=Calendar)
    cut: bool = False
    repeats: bool = False
    left_out: list[int] = field(default_factory=list)
    filters: set[int] = field(default_factory=set)
    rows: Any = None

    @property
    def unread(self) -> list[str]:
        """The headers of the columns, and the keys of the settings, that are not used."""
        used = {at for role, at in self.places.items() if role not in self.ignored} | self.filters
        headers = [header for at, header in sorted(self.headers.items()) if at not in used]
        keys = self.keys_of_settings.items()
        return headers + [key for key, role in keys if role not in self.taken]

    def header(self, role: str) -> str:
        """Return what the file calls the column of a role."""
        return self.headers.get(self.places.get(role, -1)) or self.titles.get(role) or role

    def follow_cells(self) -> None:
        """Bring `places` up to date after a reader has dropped cells or given them another role."""
        if self.origins:
            origin = {id(cells): at for at, cells in self.origins}
            held = ((role, id(cells)) for role, cells in self.cells.items())
            self.places = {role: origin[cells] for role, cells in held if cells in origin}

    def set_aside(self, role: str) -> None:
        """Take its role from a column, if there is one, before the table is checked."""
        if role in self.cells:
            self.others[self.places.pop(role)] = self.cells.pop(role)
            del self.columns[role], self.titles[role]

    def error(self, role: str, index: int, message: str) -> InputError:
        """Return the error to raise about a cell: "FILE, line N: message"."""
        return InputError(f"{self.source}, {self.line(role, index)}: {message}")

    def warn(self, role: str, index: int, message: str) -> None:
        """Warn about a cell, in the same way."""
        warnings.warn(str(self.error(role, index, message)), stacklevel=2)


def listed(titles: list[str], most: int = 12) -> str:
    """Return the first `most` titles in quotes, for a message."""
    shown = (repr(title[:100]) + "..." * (len(title) > 100) for title in titles[:most])
    return ", ".join(shown) + ", ..." * (len(titles) > most)
