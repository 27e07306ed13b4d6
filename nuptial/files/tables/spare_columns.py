"""Columns that no header gives a role: those of the kind "numbers", and the items' numbers."""

import re
import warnings
from dataclasses import replace

from nuptial.files.tables import cells
from nuptial.files.tables.columns import words
from nuptial.files.tables.extra_rows import TOTAL
from nuptial.files.tables.headers import are_numbered, role_of, usual
from nuptial.files.tables.report import warn_of_guess
from nuptial.files.tables.table import Table, listed

_ERROR = re.compile(r"#(?:\S+[!?]|N/A)$")
_INDEX = re.compile(r"|n|no|nr|num|number|index|row|position|unnamed \d+")


def drop_other_columns(table: Table) -> None:
    """Drop from the kind "numbers" each column that holds text, totals or another quantity."""
    request = table.request
    if request.rest and not request.choices(request.rest):
        _drop_from_rest(table)
    table.follow_cells()


def name_by_first_column(table: Table, labels: list[str], rows: list[int]) -> None:
    """Take an unused first column for the names if row numbers would be mistaken for its numbers.

    Otherwise the order that the file calls 3 could be shown as 1, which is another order's number.
    """
    request, first = table.request, min(table.headers, default=None)
    role, header = request.name, table.headers.get(first or 0, "")
    if role is None or role in (*table.columns, *request.chosen) or request.rest:
        return
    if first in table.places.values() or header not in table.titled or role_of(header, request):
        return
    names = [labels[row] for row in rows]
    if not all(map(str.isdecimal, names)) or len(set(names)) < len(names):
        return
    numbers = [str(k) for k in range(1, len(rows) + 1)]
    if names != numbers and 2 * len({*names} & {*numbers}) > len(names):
        table.cells[role], table.titles[role], table.places[role] = table.labels, header, first or 0
        table.columns[role] = request.columns[role]
        message = (
            f"{listed([header])} is read as the {request.columns[role].label}, as it numbers the "
            f"{request.items}; to number them by row instead, add --column {role}=''"
        )
        warn_of_guess(table, header, message)


def rest_roles(table: Table) -> list[str]:
    """Return the roles of the columns of the kind "numbers"."""
    return [role for role, column in table.columns.items() if column.kind == "numbers"]


def warn_of_layout(table: Table) -> None:
    """Warn which way round a table of numbers was read, unless its headers leave no doubt."""
    request, rest = table.request, str(table.request.rest)
    titles, (rows, width) = table.titles[rest], table[rest].shape
    in_turn = all(
        are_numbered([title], rest, request) and re.findall(r"[1-9]\d*", title) == [str(k)]
        for k, title in enumerate(titles, start=1)
    )
    if request.layout or request.choices(rest) or in_turn and not table.transposed:
        return
    this, other = ("column", "row") if table.transposed else ("row", "column")
    found = f"{width:,} {rest}" + f" ({listed(titles)})" * any(titles)
    message = (
        f"a {this} for each of {rows:,} {request.items} and a {other} for each of {found}; "
        f"if each {request.item} is a {other}, add --layout {other}s"
        if table.laid_out
        else f"a key for each of {found}; choose and order them with --column {rest}=A,B,C"
    )
    warnings.warn(f"{table.source} was read with {message}", stacklevel=2)


def _is_unused(table: Table, title: str) -> bool:
    unused = table.request.unused
    return bool(unused and re.search(rf"\b(?:{unused})", " ".join(words(title[:200]))))


def _drop_from_rest(table: Table) -> None:
    request, headed = table.request, any(table.titles.values())
    first = leading = True  # until a column with any cells, and one that is kept
    for role in rest_roles(table):
        title, column = table.titles[role], table.cells[role]
        filled = [cell for cell in column if not cells.is_blank(cell)]
        numbers = sum(
            cells.begins_as_number(c) or bool(_ERROR.match(str(c))) for c in filled[:1000]
        )
        textual = 2 * numbers <= len(filled[:1000]) and not any(map(cells.is_number, filled))
        textual = textual and not are_numbered([title], request.rest, request)
        nameless = first and request.name not in {None, *table.cells, *request.chosen}
        index = headed and (first or title and leading) and _INDEX.fullmatch(" ".join(words(title)))
        known, _ = usual(title, request) or (request.rest, 0)
        other = index or known != request.rest or TOTAL.fullmatch(title) or _is_unused(table, title)
        if filled and (textual or other) and nameless and not table.labels:
            table.labels = column
        if filled and textual and nameless and request.name:
            table.cells[request.name], table.titles[request.name] = column, title
            table.columns[request.name] = replace(request.columns[request.name], required=False)
        elif (
            not (textual or other) and nameless and not are_numbered([title], request.rest, request)
        ):
            if len(column) > 2 and all(cells.name(c) == str(k) for k, c in enumerate(column, 1)):
                warnings.warn(
                    f"{table.source}: {table.columns[role].label} counts 1, 2, 3; if it numbers "
                    f"the {request.items}, add --column {request.name}={int(role.split()[-1]) + 1}",
                    stacklevel=2,
                )
        if textual or other:
            del table.cells[role], table.columns[role], table.titles[role]
        first, leading = first and not filled, leading and role not in table.cells
