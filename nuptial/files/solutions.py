"""Reads a solution that a user gives: items, lists of them, or a value for each."""

import itertools
import math
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nuptial.files.tables import cells
from nuptial.files.tables.columns import Column, Request, name_column, words
from nuptial.files.tables.delimited import SEPARATORS, rows
from nuptial.files.tables.extra_rows import TOTAL, has_units_row
from nuptial.files.tables.headers import remarks
from nuptial.files.tables.json_file import element_line, json_table, parse
from nuptial.files.tables.layout import Row
from nuptial.files.tables.limits import MAX_ROWS
from nuptial.files.tables.reading import is_json, opened, table_cells
from nuptial.files.tables.report import report
from nuptial.files.tables.table import Table, listed
from nuptial.framework.errors import InputError

_START = Column("start", ["start", "start time"], required=False)
_POSITION = Column("position", required=False)
_INLINE = "the sequence"
_BITS = {"false": 0, "true": 1, "no": 0, "yes": 1}
_SPACES = str.maketrans("\u2007\u202f", "  ", "\ufeff")  # which a text file does not keep

# Gives the headers that a saved answer has. It is called only for a table with unused columns.
Saved = Callable[[], Collection[str]]


class Order(NamedTuple):
    """Holds a sequence counted from 0, and the first item's start time if the file states one."""

    sequence: NDArray[np.int64]
    start: float | None


def read_sequence(
    given: str,
    labels: Sequence[object],
    item: str,
    size: int | None = None,
    most: ArrayLike = 1,
    unless: str = "",
    saved: Saved = tuple,
) -> Order:
    """Return the order in the file `given`, or else in `given` itself: names with commas between.

    `labels` are the items' names or numbers. There must be `size` of them, by default all, and
    each at `most` so many times. A table with a column called `unless` is more than an order.
    """
    items, size = _indices(labels, item), size or len(labels)
    request = _request(item, name_column(item, required=True), _START, _POSITION)
    table = _listed(given, request, "name", lambda cell: _key(cell) in items, size)
    if unless and any(words(title) == [unless] for title in table.unread):
        raise InputError(f"{table.source} has a column {unless!r}")
    start = cells.number(table.settings.get("start", table.cells.get("start", [None])[0]), ".")
    found = _items_of(table, items, size, most)
    _doubt_positions(table, [found])
    _report(table, saved)
    return Order(np.fromiter(found.values(), np.int64, size), None if np.isnan(start) else start)


def read_lists(
    given: str, labels: Sequence[object], item: str, count: int, group: str, saved: Saved = tuple
) -> list[list[int]]:
    """Return `count` lists of the items, read from nested JSON or a table with a column `group`."""
    column = Column("list", [group], label=group, kind="whole", low=1, high=count)
    request = _request(item, name_column(item, required=True), column, _POSITION)
    source, content = (given, opened(given, request)) if _is_file(given) else (_INLINE, given)
    if isinstance(content, str) and (is_json(content, source) or re.match(r"\s*\[", content)):
        table = _json_list(content, source, request, "name")
    else:
        table = Table(source, request, lambda *_: "")
        if source is not _INLINE:
            table = table_cells(content, source, request)
    if "list" not in table.cells:
        _unnest(table, count, group)
    found = _items_of(table, _indices(labels, item), len(labels))
    lists: list[list[int]] = [[] for _ in range(count)]
    for row, number in zip(found, _numbers(table, column, found, 1, count), strict=True):
        lists[int(number) - 1].append(row)
    _doubt_positions(table, lists)
    _report(table, saved)
    return [[found[row] for row in rows] for rows in lists]


def read_values(
    given: str,
    labels: Sequence[object],
    item: str,
    low: NDArray[Any],
    high: NDArray[Any],
    saved: Saved = tuple,
    options: Mapping[int, Sequence[object]] = {},
) -> NDArray[Any]:
    """Return a number for each item: listed in their order, or in a table's column "value".

    They have the type of the bounds. Bits may also be words, such as "yes". An item that has
    `options` is given by one of those, and gets its index.
    """
    whole, size = low.dtype.kind == "i", len(labels)
    bits = _BITS if whole and low.min() >= 0 and high.max() <= 1 else {}
    column = Column("value", "value, bit", label="the value", kind="whole" if whole else "number")
    request = _request(item, replace(column, label=""), name_column(item))
    labelled = {_key(each) for own in options.values() for each in own}
    table = _listed(
        given,
        request,
        "value",
        lambda c: cells.is_number(c) or _key(c).lower() in bits or _key(c) in labelled,
        size,
    )
    written = table.cells["value"]
    values = table.cells["value"] = [bits.get(_key(c).lower(), c) for c in written]
    rows: Iterable[int] = range(size)
    if "name" in table.cells:
        if len(values) == size + 1 and has_units_row(table):
            table.cells["name"][0] = ""  # a row without a name is skipped
        found = _items_of(table, _indices(labels, item), size)
        rows = sorted(found, key=found.__getitem__)
    elif len(values) != size:
        count = f"more than {size}" if len(values) > size else len(values)
        raise InputError(f"{table.source} has {count} values for {size} {request.items}")
    for index, row in enumerate(rows if options else ()):
        if known := [_key(each) for each in options.get(index, ())]:
            keys = [key for key in (_key(written[row]), _as_whole(written[row])) if key in known]
            if not keys:
                raise table.error("value", row, f"it must be one of {', '.join(known)[:200]}")
            values[row] = known.index(keys[0])
    solution = _numbers(table, column, rows, low, high).astype(low.dtype)
    _report(table, saved)
    return solution


def _report(table: Table, saved: Saved) -> None:
    """Report a table's columns. Those of a saved answer are worked out again, as users expect."""
    if table.columns:
        table.ignored = {_START.role, _POSITION.role}
        unread = table.unread
        derived = {tuple(words(str(header))) for header in (saved() if unread else ())}
        used = {role: each for role, each in table.columns.items() if role not in table.ignored}
        said = remarks(table.titles, {}, used, table.request)
        report(table, said, {}, [header for header in unread if tuple(words(header)) in derived])


def _request(item: str, *columns: Column) -> Request:
    request = Request(columns, item, layout="rows")
    request.has_flags = False  # they describe the instance's file
    return request


def _numbers(
    table: Table, column: Column, rows: Iterable[int], low: ArrayLike, high: ArrayLike
) -> NDArray[np.float64]:
    """Return the numbers in these rows of a column, each within its bounds."""
    given = {row: table.cells[column.role][row] for row in rows}
    mark = cells.shown_mark("\n".join(cell for cell in given.values() if isinstance(cell, str)))
    mark = mark or ("" if table.separator == ";" else ".")
    values = cells.numbers(list(given.values()), mark or ".")
    bounds = (np.broadcast_to(bound, len(given)).tolist() for bound in (low, high))
    for (row, cell), value, least, most in zip(
        given.items(), values.tolist(), *bounds, strict=True
    ):
        if isinstance(cell, str) and (match := cells.TWO_WAYS.match(cell)) and match[1] != mark:
            fault = f"{cell!r} could have decimals or thousands; add a 0, or leave out the mark"
        elif math.isnan(value):
            fault = cells.fault(cell, column, mark or ".")
        elif not least <= value <= most or column.kind == "whole" and not value.is_integer():
            kind = "a whole number " * (column.kind == "whole")
            fault = (
                f"{column.label} is {_key(cell)[:40]!r}; it must be {kind}from {least} to {most}"
            )
        else:
            continue
        raise table.error(column.role, row, fault)
    return values


def _unnest(table: Table, count: int, group: str) -> None:
    """Turn a column of lists into a row for each item, with the number of its list."""
    nested, line = table.cells.get("name"), table.line
    if not nested or not all(isinstance(each, list) for each in nested):
        raise InputError(
            f"{table.source} must be lists, as in [[1, 3], [], [2]], or a file with the columns "
            f"{group} and {table.request.item}"
        )
    if len(nested) > count:
        raise InputError(f"{table.source} has {len(nested)} lists; the problem has {count}")
    numbers = [k for k, each in enumerate(nested, 1) for _ in each]
    table.cells = {"name": [cell for each in nested for cell in each], "list": numbers}
    table.line = lambda role, row: (
        f"{line(role, numbers[row] - 1).split(' (')[0]}, list {numbers[row]}"
    )


def _doubt_positions(table: Table, lists: Iterable[Iterable[int]]) -> None:
    """Warn if a table's positions differ from the order of its rows, which is what counts."""
    if "position" not in table.cells:
        return
    positions = cells.numbers(table.cells["position"], ".").tolist()
    for before, row in itertools.chain.from_iterable(map(itertools.pairwise, lists)):
        if positions[row] < positions[before]:
            message = "the positions are out of order; the order of the rows is what counts"
            return table.warn("position", row, message)


def _is_file(given: str, is_value: bool = False) -> bool:
    file_like = re.fullmatch(r"(?i)[^,]*\.(csv|tsv|txt|xlsx|json|gz)", given) and not is_value
    return bool(file_like) or os.path.exists(given)


def _key(cell: object) -> str:
    """Return a name as it is after being saved and read in any format."""
    name = cells.name(cell)
    return name if name.isascii() else cells.from_csv(name.translate(_SPACES)).strip()


def _as_whole(cell: object) -> str:
    """Return `_key(cell)`, but "7" for the 7.0 that a program may have made of it."""
    value = cells.number(cell, ".")
    return cells.name(value) if value.is_integer() else _key(cell)


def _indices(labels: Sequence[object], item: str) -> dict[str, int]:
    items: dict[str, int] = {}
    for index, label in enumerate(labels):
        if items.setdefault(_key(label), index) != index:
            raise InputError(f"more than one {item} is called {_key(label)[:60]!r}; rename one")
    return items


def _listed(
    given: str, request: Request, role: str, valid: Callable[[object], bool], size: int
) -> Table:
    """Return the cells of `role`, from a plain list of `size` that are `valid`, or from a table."""
    if not _is_file(given, valid(given)):
        numbers = re.fullmatch(r"\[([-+.e\d, ]+)\]", given)  # as Python and --json print them
        text = numbers[1] if numbers and not valid(given) else given
        return _plain_list(text, _INLINE, request, role, valid, size)
    if isinstance(content := opened(given, request), bytes):
        return table_cells(content, given, request)
    if is_json(content, given) or re.match(r"\s*\[\s*[-+.e\d]+\s*,", content):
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
    text: str, source: str, request: Request, role: str, valid: Callable[[object], bool], size: int
) -> Table:
    """Return a table of values that are on a line each, or have separators between them."""
    lines = text.split("\n", MAX_ROWS)
    first = next((line for line in lines if line.strip()), "")
    marks = SEPARATORS if role == "name" else f";\t{SEPARATORS}"  # beside these, 1,5 is a number
    separator = next((each for each in marks if each in first.strip()), ",")
    records: Iterable[Row]
    if valid(first) and (role == "name" or separator not in first.strip()):  # 1,5 is two values
        records = enumerate(([line] for line in lines), start=1)
    elif '"' in text:
        records = rows(text, source, separator)
    else:  # no limit on the length of a line
        records = enumerate((line.split(separator, MAX_ROWS) for line in lines), start=1)
    filled = ((line, cell) for line, row in records for cell in row if not cells.is_blank(cell))
    found: list[Row] = list(itertools.islice(filled, size + 100))  # enough to find a fault
    values = [cell if valid(cell) else cells.from_csv(str(cell).strip()) for _, cell in found]
    unit = "line {0}" if len(lines) > 1 else "item {1}"
    table = Table(source, request, lambda _, i: unit.format(found[i][0], i + 1))
    table.cells, table.separator = {role: values}, separator
    return table


def _items_of(
    table: Table, items: dict[str, int], size: int, most: ArrayLike = 1
) -> dict[int, int]:
    """Return the item in each row that has one: `size` in all, and each at `most` so many times."""
    found: dict[int, int] = {}
    left = np.broadcast_to(most, len(items)).tolist()
    item, plural = table.request.item, table.request.items
    for row, cell in enumerate(table.cells["name"]):
        name = _key(cell)
        if name not in items and (name := _as_whole(cell)) not in items:
            if not name or TOTAL.fullmatch(name):  # rows of units or totals; no item goes missing
                continue
            known = listed(list(itertools.islice(items, 4)), 3)
            message = f"unknown {item} {name[:60]!r}; the {plural} are {known}"
            raise table.error("name", row, message)
        if not left[index := items[name]]:
            earlier = [each for each in found if found[each] == index]
            often = f"more than {len(earlier)} times"
            if len(earlier) == 1:
                often = f"twice, also at {table.line('name', earlier[0])}"
            raise table.error("name", row, f"{item} {name!r} comes {often}")
        found[row] = index
        left[index] -= 1
    if len(found) + sum(left) == size > len(found):
        missing = next(name for name, index in items.items() if left[index])
        raise InputError(
            f"{table.source} has {len(found)} of the {size} {plural}; {missing!r} is missing"
        )
    if len(found) != size:
        count = f"more than {size}" if len(found) > size else len(found)
        raise InputError(f"{table.source} has {count} {plural}; a solution has {size}")
    return found
