"""What words in a column stand for: rows to leave out, and the weights of priorities."""

import json
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nuptial.files.tables import cells
from nuptial.files.tables.columns import plain
from nuptial.files.tables.report import note
from nuptial.files.tables.table import Table, listed
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number
from nuptial.problems.orders.files.columns import TARDINESS
from nuptial.problems.orders.files.routing import split

PRIORITY = replace(
    TARDINESS,
    headers=["priority", "urgency", "importance", "rush", *TARDINESS.headers],
    required=True,
)
_FINISHED = re.compile(r"done|cancell?ed|completed?|closed|finished|shipped")


def _word(cell: Any) -> str:
    return plain(json.dumps(cell) if isinstance(cell, bool) else cells.name(cell))


def skip_rows(table: Table, given: Any) -> None:
    """Mark the rows of an unchecked table that have one of the values `given` for some column."""
    columns = table.others | {at: table.cells[role] for role, at in table.places.items()}
    if given is None:
        return _warn_of_finished(table)
    for header, values in _conditions(given).items():
        places = [at for at in columns if plain(table.headers.get(at, "")) == plain(header)]
        if len(places) != 1:
            among = listed(list(table.headers.values()))
            raise InputError(f"{table.source}: --skip needs one column {header!r} among {among}")
        found = list(map(_word, columns[places[0]]))
        rows = [row for row, word in enumerate(found) if word in values]
        table.left_out += rows
        table.filters.add(places[0])
        if rows:
            note(table.source, f"{len(rows):,} of {len(found):,} rows are left out by {header!r}")
        else:
            message = f"--skip leaves out no row, as {header!r} has only {listed(sorted({*found}))}"
            warnings.warn(f"{table.source}: {message}", stacklevel=2)
    for role, column in table.cells.items():  # so that their faults do not matter
        if table.columns[role].time and not table.columns[role].required:
            for row in table.left_out:
                column[row] = ""


def _conditions(given: Any) -> dict[str, set[str]]:
    if isinstance(given, str) and all("=" in part for part in given.split(";")):
        found: dict[str, set[str]] = {}
        for header, _, values in (part.partition("=") for part in given.split(";")):
            found.setdefault(header.strip(), set()).update(map(plain, values.split(",")))
            if "=" in values:
                raise InputError(f"--skip is {given!r}; put a semicolon between two columns")
        return found
    if not isinstance(given, Mapping):
        raise InputError(f"--skip is {given!r}; give a column and values, as in status=done,closed")
    lists = {str(k): v if isinstance(v, list | tuple | set) else [v] for k, v in given.items()}
    return {header: set(map(_word, values)) for header, values in lists.items()}


def _warn_of_finished(table: Table) -> None:
    for at, column in table.others.items():
        if found := sorted(filter(_FINISHED.fullmatch, set(map(_word, column[:10_000])))):
            flag = f"--skip {table.headers[at] + '=' + ','.join(found)!r}"
            message = (
                f"rows that are {listed(found)} are planned too; to leave them out, add {flag}"
            )
            warnings.warn(f"{table.source}: {message}", stacklevel=2)


def weigh(table: Table, given: Any) -> None:
    """Put the weights `given` in place of the words in an unchecked table's tardiness column."""
    column = table.cells.get("tardiness", [])
    if given is None:
        named = (c for c in column[1:] if isinstance(c, str) and re.fullmatch(r"[^\W\d]+", c))
        if (word := next(named, None)) and not any(map(cells.begins_as_number, column)):
            message = f"tardiness penalty is {word[:40]!r}; give each word a number"
            advice = f"as in --weights {word[:40]}=5,other=1"
            raise table.error("tardiness", column.index(word), f"{message}, {advice}")
        return
    weights, left_out = _weights(given), set(table.left_out)
    table.columns["tardiness"] = replace(table.columns["tardiness"], required=False)
    for row, cell in enumerate(column):
        if _word(cell) in weights:
            column[row] = weights[_word(cell)]
        elif not (cells.is_blank(cell) or row in left_out):
            message = f"--weights has no number for {cells.name(cell)[:40]!r}"
            raise table.error("tardiness", row, f"{message}, only for {listed(list(weights))}")


def _weights(given: Any) -> dict[str, float]:
    if isinstance(given, str) and all("=" in part for part in split(given, ",;")):
        pairs = (part.rpartition("=") for part in split(given, ",;"))
        given = {word: cells.number(value.strip(), ".") for word, _, value in pairs}
    if not (isinstance(given, Mapping) and given):
        raise InputError(f"--weights is {given!r}; give words and numbers, as in high=5,low=0.5")
    return {_word(k): float(number(f"the weight of {k!r}", v, low=0)) for k, v in given.items()}
