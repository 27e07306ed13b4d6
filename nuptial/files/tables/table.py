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
        titles: The file's name for each of them.
        cells: Their cells, as the file has them.
        unread: The file's names for the other columns.
        labels: Where there are no names, a spare column, in which "Total" may stand.
        separator: That of a delimited file.
        mark: The decimal mark.
        laid_out: Whether a person may have added rows that are not items.
        turned: Whether each item is a column of the file.
        settings: A JSON file's values for the whole table, by role or by key.
        calendar: What its times stand for.
        cut: Whether it is only the first rows of the file.
    """

    source: str
    request: Request
    line: Callable[[str, int], str]
    columns: dict[str, Column] = field(default_factory=dict)
    titles: dict[str, Any] = field(default_factory=dict)
    cells: dict[str, list[Any]] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    labels: list[Any] = field(default_factory=list)
    separator: str = ""
    mark: str = "."
    laid_out: bool = True
    turned: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    calendar: Calendar = field(default_factory=Calendar)
    cut: bool = False

    def error(self, role: str, index: int, message: str) -> InputError:
        """The error to raise about a cell: "FILE, line N: message"."""
        return InputError(f"{self.source}, {self.line(role, index)}: {message}")

    def warn(self, role: str, index: int, message: str) -> None:
        """Warn about a cell, in the same way."""
        warnings.warn(str(self.error(role, index, message)), stacklevel=2)


def listed(titles: list[str], most: int = 12) -> str:
    """Some titles for a message."""
    return ", ".join(repr(title[:30]) for title in titles[:most]) + ", ..." * (len(titles) > most)
