"""A table's wanted columns, taken from the rows of a delimited file or a sheet."""

import itertools
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from nuptial.framework.errors import InputError
from nuptial.problems.smwet.files.headers import ROLES, candidates
from nuptial.problems.smwet.files.limits import HEADER_ROWS, MAX_JOBS

Row = tuple[int, Sequence[Any]]  # its line in the file, and its cells


@dataclass(frozen=True)
class Wanted:
    """The roles that a table must have, those that it may have, and the user's column names."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    chosen: Mapping[str, str] = field(default_factory=dict)

    @property
    def needed(self) -> list[str]:
        """A column that the user named must be there too."""
        return [*self.required, *(role for role in self.optional if self.chosen.get(role))]


@dataclass
class Table:
    """Cells as the file has them, by role.

    Attributes:
        source: The file, with the sheet if it has any.
        titles: The file's name for each column.
        cells: Each column's cells.
        line: Where a cell is, from its role and index: "line 7" or "row 7".
        labels: Where there are no job names, a spare column, in which "Total" may stand.
        separator: That of a delimited file.
        laid_out: Whether a person may have added rows that are not jobs.
        settings: Values for the whole table: "due_date", "h" or "start".
    """

    source: str
    titles: dict[str, str]
    cells: dict[str, list[Any]]
    line: Callable[[str, int], str]
    labels: list[Any] = field(default_factory=list)
    separator: str = ""
    laid_out: bool = True
    settings: dict[str, Any] = field(default_factory=dict)

    def about(self, role: str, index: int, message: str) -> str:
        return f"{self.source}, {self.line(role, index)}: {message}"

    def error(self, role: str, index: int, message: str) -> InputError:
        return InputError(self.about(role, index, message))


@dataclass(frozen=True)
class Header:
    """The row that looks most like a header, which may yet lack columns."""

    line: int
    cells: Sequence[Any]
    found: dict[str, list[int]]
    missing: list[str]

    @property
    def rank(self) -> tuple[int, int]:
        return -len(self.missing), len(self.found)

    def positions(self, place: str, wanted: Wanted) -> dict[str, int]:
        """The column of each role, or an error if one is missing or in doubt."""
        titles = [str(cell).strip() for cell in self.cells]
        if self.missing:
            role = self.missing[0]
            named = f" {wanted.chosen[role]!r}" if role in wanted.chosen else ""
            seen = ", ".join(repr(title[:30]) for title in titles[:12] if title) or "nothing"
            raise InputError(
                f"{place}: no {ROLES[role]} column{named} among {seen}; "
                f"head one {ROLES[role]!r}, or name it with --column {role}=NAME"
            )
        positions = {}
        for role in (*wanted.required, *wanted.optional):
            found = self.found.get(role, [])
            if len(found) > 1 and role != "start":
                raise InputError(
                    f"{place}: both {titles[found[0]]!r} and {titles[found[1]]!r} could be the "
                    f"{ROLES[role]}; rename one, or choose with --column {role}=NAME"
                )
            if found:
                positions[role] = found[0]
        return positions


def is_blank(cell: object) -> bool:
    return cell is None or isinstance(cell, str) and not cell.strip()


def find_header(rows: Iterable[Row], wanted: Wanted) -> Header:
    """The first of the top rows that names the most columns. Titles and notes stand above it."""
    filled = (row for row in rows if not all(map(is_blank, row[1])))
    headers = []
    for line, cells in itertools.islice(filled, HEADER_ROWS):
        found = candidates(cells, wanted.chosen)
        headers.append(Header(line, cells, found, [r for r in wanted.needed if r not in found]))
        if not headers[-1].missing and len(found) > 2:
            break
    return max(headers, key=lambda header: header.rank, default=Header(1, [], {}, wanted.needed))


def collect(rows: Iterable[Row], header: Header, wanted: Wanted, source: str, unit: str) -> Table:
    """The wanted columns of the `rows` below `header`. `unit` is "line" or "row"."""
    positions = header.positions(f"{source}, {unit} {header.line}", wanted)
    width, lines = len(header.cells), array("q")
    table = Table(
        source,
        titles={role: str(header.cells[at]).strip() for role, at in positions.items()},
        cells={role: [] for role in positions},
        line=lambda _, index: f"{unit} {lines[index]}",
    )
    takers = [(table.cells[role].append, at) for role, at in positions.items()]
    if "name" not in positions:
        spare = [at for at in range(width) if at not in positions.values()]
        takers += [(table.labels.append, at) for at in spare[:1]]
    key = positions[wanted.required[0]]
    # With job names, a row that has only a note in some other column is not a job.
    telling = list(positions.values()) if "name" in positions else range(width)
    for line, cells in rows:
        if line <= header.line:
            continue
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        if not str(cells[key]).strip() and all(is_blank(cells[at]) for at in telling):
            continue
        if cells == header.cells and len(positions) > 1:  # repeated on each page of an export
            continue
        if len(lines) > MAX_JOBS:
            raise too_many(source)
        lines.append(line)
        for take, at in takers:
            take(cells[at])
    if not lines:
        raise InputError(f"{source}, {unit} {header.line}: there are no jobs below the header")
    return table


def too_many(source: object) -> InputError:
    return InputError(f"{source} has more than the limit of {MAX_JOBS:,} jobs")
