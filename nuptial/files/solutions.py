"""Reading a solution that a user gives: an order of items, or a value for each."""

import itertools
import os
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nuptial.files.tables import cells
from nuptial.files.tables.columns import Column, Request, name_column
from nuptial.files.tables.delimited import SEPARATORS, rows
from nuptial.files.tables.extra_rows import TOTAL
from nuptial.files.tables.json_file import element_line, json_table, parse
from nuptial.files.tables.layout import Row
from nuptial.files.tables.limits import MAX_ROWS
from nuptial.files.tables.reading import is_json, opened, table_cells
from nuptial.files.tables.table import Table, listed
from nuptial.framework.errors import InputError

_START = Column("start", ["start", "start time"], required=False)
_BITS = {"0": 0, "1": 1, "false": 0, "true": 1, "no": 0, "yes": 1}
_SPACES = str.maketrans("\u2007\u202f", "  ", "\ufeff")  # which a text file does not keep


class Order(NamedTuple):
    """A 0-based sequence, and the first item's start time if the file states one."""

    sequence: NDArray[np.int64]
    start: float | None


def read_sequence(given: str, labels: Sequence[object], item: str) -> Order:
    """The order in the file `given`, or else in `given` itself: names with commas between.

    `labels` are the items' names or numbers. Each must be there exactly once.
    """
    items = _indices(labels, item)
    request = Request([name_column(item, required=True), _START], item, layout="rows")
    table = _listed(given, request, "name", lambda cell: _key(cell) in items, len(items))
    start = cells.number(table.settings.get("start", table.cells.get("start", [None])[0]), ".")
    order = np.fromiter(_rows_of(table, items), np.int64, len(items))
    return Order(order, None if np.isnan(start) else start)


def read_bits(given: str, labels: Sequence[object], item: str) -> NDArray[np.int64]:
    """A 0 or 1 for each item: listed in their order, or in a table's column "value"."""
    request = Request([Column("value", "value, bit"), name_column(item)], item, layout="rows")
    table = _listed(given, request, "value", lambda c: _as_whole(c).lower() in _BITS, len(labels))
    values = table.cells["value"]
    if "name" in table.cells:
        found = _rows_of(table, _indices(labels, item))
    elif len(values) == len(labels):
        found = {index: index for index in range(len(labels))}
    else:
        count = f"more than {len(labels)}" if len(values) > len(labels) else len(values)
        raise InputError(f"{table.source} has {count} values for {len(labels)} {request.items}")
    bits = np.empty(len(labels), np.int64)
    for index, row in found.items():
        if (text := _as_whole(values[row])).lower() not in _BITS:
            raise table.error("value", row, f"the value is {text[:40]!r}; it must be 0 or 1")
        bits[index] = _BITS[text.lower()]
    return bits


def _key(cell: object) -> str:
    """A name as it is after being saved and read in any format."""
    name = cells.name(cell)
    return name if name.isascii() else cells.from_csv(name.translate(_SPACES)).strip()


def _as_whole(cell: object) -> str:
    """`_key`, but 7 for the 7.0 that a program may have made of it."""
    value = cells.number(cell, ".")
    return cells.name(value) if value.is_integer() else _key(cell)


def _indices(labels: Sequence[object], item: str) -> dict[str, int]:
    items: dict[str, int] = {}
    for index, label in enumerate(labels):
        if items.setdefault(_key(label), index) != index:
            raise InputError(f"more than one {item} is called {_key(label)[:60]!r}; rename one")
    return items


def _listed(
    given: str, request: Request, role: str, valid: Callable[[Any], bool], size: int
) -> Table:
    """The cells of `role`, from a plain list of `size` that are `valid`, or from a table."""
    file_like = re.fullmatch(r"(?i)[^,]*\.(csv|tsv|txt|xlsx|json|gz)", given) and not valid(given)
    if not (file_like or os.path.exists(given)):
        numbers = re.fullmatch(r"\[([\d, ]+)\]", given)  # as Python and --json print them
        text = numbers[1] if numbers and not valid(given) else given
        return _plain_list(text, "the sequence", request, role, valid, size)
    if isinstance(content := opened(given, request), bytes):
        return table_cells(content, given, request)
    if is_json(content, given) or re.match(r"\s*\[\s*\d+\s*,", content):
        return _json_list(content, given, request, role)
    try:
        plain = _plain_list(content, given, request, role, valid, size)
    except InputError:
        return table_cells(content, given, request)
    # A header is not an item's name.
    if len(plain.cells[role]) <= size and all(map(valid, plain.cells[role])):
        return plain
    try:
        return table_cells(content, given, request)
    except InputError:
        if any(map(valid, plain.cells[role][:2])):
            return plain
        raise


def _json_list(text: str, source: str, request: Request, role: str) -> Table:
    document = parse(text, source)
    key = "sequence" if isinstance(document, dict) and "sequence" in document else None
    values = document[key] if key else document
    if not isinstance(values, list) or any(isinstance(value, dict) for value in values):
        return json_table(document, text, source, request)
    table = Table(source, request, lambda _, i: element_line(text, key, request.item, i))
    table.cells, table.settings = {role: values}, document if key else {}
    return table


def _plain_list(
    text: str, source: str, request: Request, role: str, valid: Callable[[Any], bool], size: int
) -> Table:
    """Values on a line each, or with separators between them."""
    lines = text.split("\n", MAX_ROWS)
    first = next((line for line in lines if line.strip()), "")
    separator = next((each for each in SEPARATORS if each in first.strip()), ",")
    records: Any
    if valid(first):
        records = enumerate(([line] for line in lines), start=1)
    elif '"' in text:
        records = rows(text, source, separator)
    else:  # no limit on the length of a line
        records = enumerate((line.split(separator, MAX_ROWS) for line in lines), start=1)
    filled = ((line, cell) for line, row in records for cell in row if not cells.is_blank(cell))
    found: list[Row] = list(itertools.islice(filled, size + 100))  # enough to find a fault
    values = [cell if valid(cell) else cells.from_csv(str(cell).strip()) for _, cell in found]
    unit = "line {0}" if len(lines) > 1 else "item {1}"
    return Table(
        source, request, lambda _, i: unit.format(found[i][0], i + 1), cells={role: values}
    )


def _rows_of(table: Table, items: dict[str, int]) -> dict[int, int]:
    """The row of each item, in the order of the rows."""
    seen: dict[int, int] = {}
    item, plural = table.request.item, table.request.items
    for row, cell in enumerate(table.cells["name"]):
        name = _key(cell)
        if name not in items and (name := _as_whole(cell)) not in items:
            if not name or TOTAL.fullmatch(name):  # rows of units or totals; no item goes missing
                continue
            known = listed(list(itertools.islice(items, 4)), 3)
            message = f"unknown {item} {name[:60]!r}; the {plural} are {known}"
            raise table.error("name", row, message)
        if (first := seen.setdefault(items[name], row)) != row:
            earlier = table.line("name", first)
            raise table.error("name", row, f"{item} {name!r} comes twice, also at {earlier}")
    if len(seen) < len(items):
        missing = next(name for name, index in items.items() if index not in seen)
        raise InputError(
            f"{table.source} has {len(seen)} of the {len(items)} {plural}; {missing!r} is missing"
        )
    return seen
