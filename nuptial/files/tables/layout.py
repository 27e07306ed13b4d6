"""Finds a table's header, which may be below any titles, down the first column, or absent."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from nuptial.files.tables import cells
from nuptial.files.tables.columns import Request
from nuptial.files.tables.headers import are_numbered, candidates, usual
from nuptial.files.tables.limits import HEADER_ROWS, MAX_FIELDS
from nuptial.files.tables.table import Table, listed
from nuptial.framework.errors import InputError

Row = tuple[int, Sequence[Any]]  # its line in the file, and its cells


@dataclass(frozen=True)
class Header:
    """The row that looks most like a header, which may yet lack columns.

    Attributes:
        line: Where it is; for a table without one, the line above the first row.
        cells: Its titles, which are empty for a table without one.
        found: The positions of the columns that fit each role best.
        missing: The needed roles that have none.
        transposed: Whether it runs down the first column. Then lines and positions change places.
        doubt: What the user should be told was assumed.
        skipped: The rows above it that begin with a number.
    """

    line: int
    cells: Sequence[Any]
    found: dict[str, list[int]]
    missing: list[str]
    transposed: bool = False
    doubt: str = ""
    skipped: list[Row] = field(default_factory=list)

    @property
    def rank(self) -> tuple[int, bool, int]:
        """A key for sorting headers. The one that lacks the fewest columns ranks highest."""
        return -len(self.missing), not self.transposed, len(self.found)

    def table(
        self, source: str, place: str, request: Request, line: Callable[[str, int], str]
    ) -> tuple[Table, dict[str, int]]:
        """Return a table without its cells yet, and the position of each of its columns."""
        titles, place = [cells.name(cell) for cell in self.cells], f"{source}, {place}"
        table, positions = Table(source, request, line, transposed=self.transposed), {}
        for role, column in sorted(request.columns.items(), key=lambda pair: not pair[1].required):
            found = self.found.get(role, [])
            if len(found) > 1 and role != request.rest and not self.missing:
                flag = f", or choose with --column {role}=NAME" * request.has_flags
                raise InputError(
                    f"{place}: both {titles[found[0]]!r} and {titles[found[1]]!r} could be the "
                    f"{column.label}; rename one{flag}"
                )
            if found and role != request.rest:
                positions[role], table.columns[role] = found[0], column
        if rest := request.rest:
            spare = [at for at in range(len(titles)) if at not in positions.values()]
            for at in self.found.get(rest, spare):
                label = f"{request.columns[rest].label} {titles[at][:30] or at + 1!r}"
                table.columns[f"{rest} {at}"] = replace(request.columns[rest], label=label)
                positions[f"{rest} {at}"] = at
        if self.missing or not positions:
            raise InputError(f"{place}: {self._missing_message(titles, request)}")
        if len(positions) > MAX_FIELDS:
            raise InputError(f"{place}: more than the limit of {MAX_FIELDS:,} columns")
        table.titles = {role: titles[at] for role, at in positions.items()}
        table.headers = {at: title for at, title in enumerate(titles) if title}
        table.places, table.titled = dict(positions), set(table.headers.values())
        return table, positions

    def _missing_message(self, titles: list[str], request: Request) -> str:
        role = self.missing[0] if self.missing else str(request.rest)
        if role == request.rest and role not in request.chosen:
            return f"there are no columns of numbers for the {role}"
        label = request.columns[role].label
        named = f" {request.chosen[role]!r}" if role in request.chosen else ""
        seen = listed([title for title in titles if title])
        among = f"among {seen}" if seen else f"among the {len(titles)} without a header"
        flags = (
            f", name it with --column {role}=NAME (or its number, from 1), or give --problem if "
            "this is another problem"
        )
        return f"no {label} column{named} {among}; head one {label!r}{flags * request.has_flags}"


def top_rows(rows: Iterable[Row]) -> list[Row]:
    """Return the first rows that are not empty, among which the header is."""
    return list(itertools.islice((row for row in rows if _filled(row[1])), HEADER_ROWS))


def find_header(top: list[Row], request: Request) -> Header:
    """Return the header of the `top` rows. In a transposed table, it is their first column."""
    header = row_header(top, request)
    if request.layout == "rows" or request.layout is None and request.numbered:
        return header
    numeric = not request.rest and _is_numeric(header.cells)
    if not (request.layout or header.missing or numeric or _looks_transposed(top, header, request)):
        return header
    columns = transpose([(line, row[:HEADER_ROWS]) for line, row in top], request)
    other = replace(row_header(top_rows(columns), request), transposed=True)
    fits = request.layout or not header.missing or len(other.missing) < len(header.missing)
    if header.missing and other.missing and not request.layout:
        # Jobs called A and B look like the roles a and b, so longer names must agree.
        fits = fits and _long_names(other) >= _long_names(header)
    elif numeric and not (request.layout or header.missing):
        fits = not other.missing and len(other.found) > len(header.found)
    return other if fits else header


def transpose(rows: list[Row], request: Request) -> list[Row]:
    """Return the columns as rows, numbered from 1."""
    if not request.needed:  # any row would count, so titles must go
        most = max((_filled(row) for _, row in rows), default=0)
        rows = list(itertools.dropwhile(lambda row: 2 * _filled(row[1]) <= most, rows))
    return list(enumerate(itertools.zip_longest(*(row for _, row in rows), fillvalue=""), start=1))


def named_header(line: int, row: Sequence[Any], request: Request) -> Header:
    """Return a row as a header, with the columns that its names tell."""
    found = candidates(row, request)
    return Header(line, row, found, [role for role in request.needed if role not in found])


def row_header(top: list[Row], request: Request) -> Header:
    """Return the first row that names the most columns. Titles and notes stand above it."""
    headers: list[Header] = []
    for line, row in top:
        header = named_header(line, row, request)
        if len(header.found) == 1 and not request.rest and _is_below_header(row, headers):
            continue  # one usual name among numbers is a note, or a transposed table's label
        headers.append(header)
        if not header.missing and len(header.found) > 2:
            break
    # Of rows that lack columns, the widest is the one to show in the message.
    best = max(
        headers or [named_header(1, [], request)],
        key=lambda header: (header.rank, bool(header.missing) and _filled(header.cells)),
    )
    return _header_by_place(top, best, request) if request.by_place else best


def _long_names(header: Header) -> int:
    """Return the number of roles that a header names with more than one letter."""
    return sum(len(cells.name(header.cells[found[0]])) > 1 for found in header.found.values())


def _is_below_header(row: Sequence[Any], above: list[Header]) -> bool:
    """Return whether a row is mostly numbers, under a row of words more than half as wide."""
    return _is_numeric(row) and any(
        2 * _filled(each.cells) > _filled(row) and not _is_numeric(each.cells) for each in above
    )


def _is_numeric(row: Sequence[Any]) -> bool:
    """Return whether a row is mostly numbers, not counting one cell that may be its label."""
    return 2 * sum(map(cells.begins_as_number, row)) > max(1, _filled(row) - 1)


def _header_by_place(top: list[Row], named: Header, request: Request) -> Header:
    """Return the header, found as the row above the first numbers.

    `named` is the best by its names.
    """
    numbers = [sum(map(cells.begins_as_number, row)) for _, row in top]
    most, widest = max(numbers, default=0), max((_filled(row) for _, row in top), default=0)
    if not most:
        return replace(named, missing=named.missing or request.needed or [str(request.rest)])
    first = next(
        at
        for at, count in enumerate(numbers)
        if 2 * count > most or count and _filled(top[at][1]) == widest
    )
    line, row = top[first]
    if request.numbered and not named.missing and named.line < line:
        return named
    above = [each for each in top[:first] if 2 * _filled(each[1]) > widest]
    best = max(above, key=lambda each: _filled(each[1]), default=None)
    skipped = [each for each in top[:first] if cells.is_number(_first(each[1])) and each != best]
    header = _placed(line - 1, [""] * len(row), request)
    if request.header is False:
        return replace(header, skipped=top[:first])
    # A header may be numbers, as in "job,1,2,3" or "0,1,2".
    known = usual(cells.name(_first(row))[:200], request) is not None
    values = [cells.number(cell, ".") for cell in row if cells.is_number(cell)]
    start = next((k for k in (0, 1) if values and values == list(range(k, k + len(values)))), None)
    cornered = start is not None and _filled(row) < widest
    if best and (_filled(best[1]) >= _filled(row) or not known):
        header = _placed(*best, request)
    elif request.numbered and not named.missing and named.line == line:
        if request.header or known or start is not None or header.missing:
            header = named
    elif request.header or known or cornered or start == 0:
        header = _placed(line, row, request)
    if request.header is None and header.line == line and not (known and start is not None):
        header = replace(header, doubt="was read as the header; if it is not, add --no-header")
    elif request.header is None and header.line == line - 1 and not best and start is not None:
        header = replace(header, doubt="is where the table begins; if it is a header, add --header")
    return replace(header, skipped=skipped)


def _placed(line: int, row: Sequence[Any], request: Request) -> Header:
    """Return a row as a header, with the user's numbered columns at their places."""
    placed = {
        role: positions
        for role, positions in request.numbered.items()
        if 0 <= min(positions) and max(positions) < len(row)
    }
    taken = {at for positions in placed.values() for at in positions}
    found = candidates(["" if at in taken else cell for at, cell in enumerate(row)], request)
    found = {role: each for role, each in found.items() if role not in request.numbered} | placed
    return Header(line, row, found, [role for role in request.needed if role not in found])


def _looks_transposed(top: list[Row], header: Header, request: Request) -> bool:
    """Return whether, in a table of the kind "numbers", the labels show each item as a column."""
    if not request.rest or request.choices(request.rest) or not _filled(header.cells):
        return False
    corner, _ = usual(cells.name(_first(header.cells))[:200], request) or (None, 0)
    down = [_first(row) for line, row in top if line > header.line]
    across = [cell for cell in header.cells if not cells.is_blank(cell)]
    if are_numbered(across[1:], request.rest, request) or are_numbered(down, request.name, request):
        return False
    names = are_numbered(across[1:], request.name, request)
    return names or corner == request.rest or are_numbered(down, request.rest, request)


def _filled(row: Sequence[Any]) -> int:
    return len(row) - sum(map(cells.is_blank, row))


def _first(row: Sequence[Any]) -> Any:
    return next((cell for cell in row if not cells.is_blank(cell)), "")
