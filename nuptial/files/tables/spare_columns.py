"""Columns without a role: which belong to the kind "numbers", and which need a word."""

import re
import warnings
from dataclasses import replace

from nuptial.files.tables import cells
from nuptial.files.tables.columns import words
from nuptial.files.tables.extra_rows import TOTAL
from nuptial.files.tables.headers import counts, usual
from nuptial.files.tables.table import Table, listed

_INDEX = re.compile(r"|n|no|nr|num|number|index|row|position|unnamed \d+")


def sort_out(table: Table) -> None:
    """Leave of the kind "numbers" only true columns of numbers, and tell what is not used."""
    request = table.request
    if request.rest and not request.choices(request.rest):
        _sort_rest(table)
    if unused := [title for title in table.unread if _is_unused(table, title)]:
        verb = "is" if len(unused) == 1 else "are"
        warnings.warn(
            f"{table.source}: {listed(unused)} {verb} not used; the answer may not respect that",
            stacklevel=2,
        )


def rest_roles(table: Table) -> list[str]:
    return [role for role, column in table.columns.items() if column.kind == "numbers"]


def tell_layout(table: Table) -> None:
    """Any table of numbers also reads the other way round, so say which way it was read."""
    request, names = table.request, table.get(str(table.request.name)) or []
    rest = str(request.rest)
    titles, (rows, width) = table.titles[rest], table[rest].shape
    told = counts(titles, rest, request) or counts(names, request.name, request)
    if request.layout or request.choices(rest) or told and not table.turned or not table.laid_out:
        return
    this, other = ("column", "row") if table.turned else ("row", "column")
    warnings.warn(
        f"{table.source} was read with a {this} for each of {rows:,} {request.items} and a {other} "
        f"for each of {width:,} {rest}{f' ({listed(titles)})' if any(titles) else ''}; "
        f"if each {request.item} is a {other}, add --layout {other}s",
        stacklevel=2,
    )


def _is_unused(table: Table, title: str) -> bool:
    unused = table.request.unused
    return bool(unused and re.search(rf"\b(?:{unused})", " ".join(words(title[:200]))))


def _sort_rest(table: Table) -> None:
    request, headed = table.request, any(table.titles.values())
    first = True
    for role in rest_roles(table):
        title, column = table.titles[role], table.cells[role]
        filled = [cell for cell in column if not cells.is_blank(cell)]
        numbers = sum(map(cells.begins_as_number, filled[:1000]))
        textual = 2 * numbers <= len(filled[:1000]) and not any(map(cells.is_number, filled))
        nameless = first and request.name not in {None, *table.cells, *request.chosen}
        index = headed and (first or title) and _INDEX.fullmatch(" ".join(words(title)))
        known, _ = usual(title, request) or (request.rest, 0)
        other = index or known != request.rest or TOTAL.fullmatch(title) or _is_unused(table, title)
        if filled and (textual or other) and nameless and not table.labels:
            table.labels = column
        if filled and textual and nameless and request.name:
            table.cells[request.name], table.titles[request.name] = column, title
            table.columns[request.name] = replace(request.columns[request.name], required=False)
        elif textual or other:
            table.unread += [title] * bool(filled and title)
        elif nameless and not counts([title], request.rest, request):
            if len(column) > 2 and all(cells.name(c) == str(k) for k, c in enumerate(column, 1)):
                warnings.warn(
                    f"{table.source}: {table.columns[role].label} counts 1, 2, 3; if it numbers "
                    f"the {request.items}, add --column {request.name}={int(role.split()[-1]) + 1}",
                    stacklevel=2,
                )
        if textual or other:
            del table.cells[role], table.columns[role], table.titles[role]
        first = first and not filled
