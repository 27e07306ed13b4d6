"""Saves a table, with facts about it, as CSV, TSV, xlsx or JSON."""

import csv
import datetime
import importlib.util
import io
import json
import math
from collections.abc import Iterator, Mapping, Sequence, Sized
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.files.tables.cells import to_csv
from nuptial.files.tables.columns import plural
from nuptial.files.tables.json_file import OURS, VERSION
from nuptial.files.text import FilePath
from nuptial.files.writing import atomic, check_writable
from nuptial.framework.errors import ComponentError, InputError, missing_extra

Columns = Mapping[str, Any]  # by heading: the values, or one value for all rows
SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767  # the limits of xlsx


def length(columns: Columns) -> int:
    """Return how many rows `columns` have."""
    sizes = {key: len(column) for key, column in columns.items() if not _is_single(column)}
    if len(set(sizes.values())) != 1:
        raise ComponentError(f"an answer's table needs columns of one length, but they are {sizes}")
    return max(sizes.values())


def values_at(column: Any, rows: Sequence[int] | NDArray[np.intp]) -> list[Any]:
    """Return the values of `column` in these `rows`, as Python's own types."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        return column[rows].tolist()
    if not (_is_single(column) or isinstance(column, Sequence)):
        column = list(column)
    values = [column] * len(rows) if _is_single(column) else [column[row] for row in rows]
    return [value.item() if isinstance(value, np.number | np.bool_) else value for value in values]


def finite(value: object) -> object:
    """Return `value`, or None if it is infinite or NaN, which JSON lacks."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(value: object, escaped: bool = True) -> str:
    """Return `value` as JSON, in which NumPy's values count as Python's."""
    return json.dumps(value, ensure_ascii=escaped, default=_plain)


def check(path: FilePath, columns: Columns) -> None:
    """Raise an `InputError` if `write` could not write these `columns` to `path`."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"cannot write {path}: its name must end in {', '.join(SUFFIXES)}")
    if suffix == ".xlsx":
        if importlib.util.find_spec("xlsxwriter") is None:
            raise missing_extra("xlsx", f"writing {path}")
        large = length(columns) >= _SHEET_ROWS or len(columns) > _SHEET_COLUMNS
        if large or max(map(len, _texts(columns))) > _CELL_LENGTH:
            raise InputError(
                f"cannot write {path}: a sheet holds {_SHEET_ROWS - 1:,} rows with names of up to "
                f"{_CELL_LENGTH:,} characters; write CSV instead"
            )
    check_writable(path)


def write(path: FilePath, kind: str, item: str, columns: Columns, facts: Mapping[str, Any]) -> None:
    """Write in the format of the path's ending. xlsx and JSON also keep the `facts`."""
    check(path, columns)
    facts = {"format": OURS + kind, "version": VERSION, **facts}
    suffix = Path(path).suffix.lower()
    with atomic(path) as temporary:
        if suffix == ".xlsx":
            _write_workbook(temporary, kind.capitalize(), columns, facts)
        elif suffix == ".json":
            _write_json(temporary, plural(item), columns, facts)
        else:
            _write_delimited(temporary, "," if suffix == ".csv" else "\t", columns)


def _is_single(column: object) -> bool:
    return isinstance(column, str) or not isinstance(column, Sized)


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _texts(columns: Columns) -> Iterator[str]:
    yield from map(str, columns)
    for column in columns.values():
        if not (isinstance(column, np.ndarray) and column.dtype.kind in "biuf"):
            values = [column] if _is_single(column) else column
            yield from (value for value in values if isinstance(value, str))


def _cell(value: object) -> datetime.datetime | float | str | None:
    """Return `value` as a number, a date, a text or None."""
    if type(value) is datetime.datetime and value.year > 1900 and not value.tzinfo:
        return value
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e16:
            return int(value)
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    return int(value) if isinstance(value, int) else None if value is None else str(value)


def _rows(columns: Columns) -> Iterator[tuple[object, ...]]:
    size = length(columns)
    for first in range(0, size, 50_000):  # in blocks, as Python's numbers take far more room
        rows = range(first, min(first + 50_000, size))
        yield from zip(*(map(_cell, values_at(c, rows)) for c in columns.values()), strict=True)


def _write_delimited(path: Path, separator: str, columns: Columns) -> None:
    # Excel takes a file for UTF-8 only if it has the mark; other programs prefer none.
    plain = all(text.isascii() and text.isprintable() for text in _texts(columns))
    encoding = "utf-8" if plain else "utf-8-sig"
    with open(path, "w", encoding=encoding, errors="replace", newline="") as file:
        csv.writer(file, delimiter=separator).writerow(to_csv(str(key)) for key in columns)
        writer = csv.writer(file, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
        for row in _rows(columns):
            writer.writerow([to_csv(value) if isinstance(value, str) else value for value in row])


def _write_json(path: Path, items: str, columns: Columns, facts: Mapping[str, Any]) -> None:
    """Write JSON with a row on each line. A fact that is the same in all rows is written once."""
    columns = {
        k: column for k, column in columns.items() if not (_is_single(column) and k in facts)
    }
    encode = json.JSONEncoder(ensure_ascii=False, default=_plain).encode
    with open(path, "w", encoding="utf-8", errors="backslashreplace") as file:
        file.write("{\n")
        file.writelines(f" {encode(key)}: {encode(value)},\n" for key, value in facts.items())
        file.write(f" {encode('rows' if items in facts else items)}: [")
        for at, row in enumerate(_rows(columns)):
            file.write(",\n  "[not at :] + encode(dict(zip(columns, row, strict=True))))
        file.write("\n ]\n}\n")


class _InFull(float):
    """Makes xlsxwriter write all 17 digits that a float may need, where it would write 16."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


def _write_workbook(path: Path, title: str, columns: Columns, facts: Mapping[str, Any]) -> None:
    import xlsxwriter

    def put(row: int, column: int, value: object, style: object) -> None:
        if isinstance(value, str):
            value = value.encode(errors="replace").decode()
            if value.startswith("<r>"):  # whole, xlsxwriter would take it for its own XML
                sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], style)
            else:
                sheet.write_string(row, column, value, style)
        elif isinstance(value, datetime.datetime):
            sheet.write_datetime(row, column, value, dated)
        else:
            sheet.write(row, column, _InFull(value) if isinstance(value, float) else value)

    packed = io.BytesIO()  # so that a full disk is our OSError, not the library's own
    with xlsxwriter.Workbook(packed, {"constant_memory": True}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        dated = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        sheet = book.add_worksheet(title)
        sheet.freeze_panes(1, 0)
        for at, (key, column) in enumerate(columns.items()):
            [first] = values_at(column, range(length(columns))[:1]) or [0]
            least = 11 if isinstance(first, int | float) else 17
            sheet.set_column(
                at, at, 30 if isinstance(first, str) else max(least, len(str(key)) + 2)
            )
            put(0, at, str(key), bold)
        for row, values in enumerate(_rows(columns), start=1):
            for at, value in enumerate(values):
                put(row, at, value, text)
        sheet = book.add_worksheet("Summary")
        sheet.set_column(0, 1, 20)
        for row, key in enumerate(key for key in facts if _is_single(facts[key])):
            (value,) = values_at(facts[key], [0])
            value = str(value) if key == "seed" else value  # a cell keeps 15 digits
            put(row, 0, key, bold)
            put(row, 1, value if isinstance(value, bool) else _cell(value), text)
    path.write_bytes(packed.getvalue())
