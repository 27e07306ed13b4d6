"""A table from a file of any format. Content decides, since files are often misnamed."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from nuptial.files.reuse import forget, reused
from nuptial.files.tables.checking import check
from nuptial.files.tables.collecting import collect
from nuptial.files.tables.columns import Column, Request
from nuptial.files.tables.delimited import read_delimited
from nuptial.files.tables.json_file import json_table, parse
from nuptial.files.tables.layout import Row, find_header, top_rows
from nuptial.files.tables.limits import MAX_BYTES
from nuptial.files.tables.table import Table
from nuptial.files.tables.workbook import read_workbook
from nuptial.files.text import FilePath, decode, read_bytes, unpacked_name
from nuptial.framework.errors import InputError


@dataclass(frozen=True)
class Frame:
    """A DataFrame where a path is expected."""

    frame: Any

    def __fspath__(self) -> str:
        return "DataFrame"

    __str__ = __fspath__

    def rows(self) -> list[Row]:
        """Return the header as row 0, then the cells.

        An index that is not a count is a column too.
        """
        frame = self.frame
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            unnamed = not any(frame.index.names) and frame.index.nlevels == 1
            frame = frame.rename_axis("id") if unnamed and "id" not in frame else frame
            frame = frame.reset_index(allow_duplicates=True)
        values = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
        plain = ([_plain(cell) for cell in row] for row in values)
        return list(enumerate([[_plain(title) for title in frame.columns], *plain]))


def _plain(cell: Any) -> Any:
    if isinstance(cell, np.generic | Decimal):
        return float(cell) if isinstance(cell, Decimal) else cell.item()
    return cell


def as_source(given: Any) -> FilePath:
    """Return a path as it is, and a pandas DataFrame as a `Frame`."""
    if hasattr(given, "columns") and hasattr(given, "reset_index"):
        return Frame(given)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{repr(given)[:100]} is neither a file, a DataFrame nor a benchmark name")
    return given


def read_table(
    path: FilePath, wanted: Sequence[Column], item: str = "row", unused: str = "", **options: Any
) -> Table:
    """Return the wanted columns of a CSV, TSV, xlsx or JSON file; see "Tables".

    A `UserWarning` names every column that is not used. The logger "nuptial" says at level INFO
    which column was taken for which role.

    Args:
        path: The file, or a pandas DataFrame, of up to 300 MB and 2,000,000 rows.
        wanted: The columns to look for.
        item: What messages call a row, such as "job".
        unused: A regular expression for words in the headers of columns that the kind "numbers"
            must not take, such as "release|setup".
        **options: What the user says about the file: `columns`, `sheet`, `encoding`, `decimal`,
            `header` and `layout`; and where a column has a `time`: `start`, `unit`, `date_order`,
            `working_hours`, `working_days` and `holidays`. A problem's `read` passes its own
            `**options` on.

    Returns:
        A dict from each role that the file has to its values: an array of numbers, or a list of
            texts. Its `error(role, row, message)` makes an `InputError` with the file and line,
            its `titles` has the file's header for each role, and its `calendar` the `unit` and
            `start` of its times.
    """
    request, path = Request(wanted, item, unused, **options), as_source(path)
    return check(table_cells(opened(path, request), path, request))


def first_rows(
    path: FilePath, wanted: Sequence[Column], item: str, options: dict[str, Any], most: int = 1000
) -> Table | None:
    """Return the first rows of a table, without checks or warnings; None if it is unreadable."""
    try:
        with warnings.catch_warnings(action="ignore"):
            request = Request(wanted, item, **options)
            request.enough = most
            return table_cells(opened(path, request), path, request)
    except InputError:
        return None


def opened(path: FilePath, request: Request, limit_bytes: int = MAX_BYTES) -> bytes | str:
    """Return a workbook's bytes, or the text of any other file. A `Frame` has neither."""
    if isinstance(path, Frame):
        return b""
    data = reused(read_bytes)(os.fspath(path), limit_bytes)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old (xls) or password-protected workbook; save it as xlsx or CSV"
        )
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return data
    if request.sheet is not None:
        raise InputError(f"{path} is not a workbook; it has no sheet {request.sheet!r}")
    text = reused(decode)(data, os.fspath(path), request.encoding)
    if (fence := re.match(r"\s*```\w*", text)) and text.rstrip().endswith("\n```"):
        return text[fence.end() :].rstrip().removesuffix("```")  # pasted with its Markdown fence
    return text


def is_json(text: str, path: FilePath) -> bool:
    """Return whether a file is JSON, judged by its name or by how its `text` begins."""
    named = unpacked_name(path).suffix.lower() == ".json"
    return named or re.match(r'\s*(\{\s*"|\[\s*[{"])', text) is not None


def table_cells(content: bytes | str, path: FilePath, request: Request) -> Table:
    """Return the table in what `opened` gave, not yet checked."""
    if request.instance not in (None, 1):
        raise InputError(
            f"{path} holds one list of {request.items}; there is no instance {request.instance}"
        )
    if isinstance(path, Frame):
        rows = path.rows()
        table = collect(rows, find_header(top_rows(rows), request), request, str(path), "row")
    elif isinstance(content, bytes):
        table = read_workbook(content, str(path), request)
    elif is_json(content, path):
        table = json_table(parse(content, str(path)), content, str(path), request)
    else:
        table = read_delimited(content, str(path), request)
    if request.enough is None:
        forget()
    return table
