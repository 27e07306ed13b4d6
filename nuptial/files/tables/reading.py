"""A table from a file of any format. Content decides, since files are often misnamed."""

import re
from collections.abc import Sequence
from typing import Any

from nuptial.files.tables.checking import check
from nuptial.files.tables.columns import Column, Request
from nuptial.files.tables.delimited import read_delimited
from nuptial.files.tables.json_file import json_table, parse
from nuptial.files.tables.limits import MAX_BYTES
from nuptial.files.tables.table import Table
from nuptial.files.tables.workbook import read_workbook
from nuptial.files.text import FilePath, decode, read_bytes, unpacked_name
from nuptial.framework.errors import InputError


def read_table(
    path: FilePath, wanted: Sequence[Column], item: str = "row", unused: str = "", **options: Any
) -> Table:
    """The wanted columns of a CSV, TSV, xlsx or JSON file, however it was saved; see "Tables".

    Args:
        path: The file, of up to 300 MB and 2,000,000 rows.
        wanted: The columns to look for.
        item: What messages call a row, such as "job".
        unused: A regular expression for words in the headers of columns that the problem cannot
            honour, such as "release|setup". A file that has one gets a warning.
        **options: What the user says about the file: `columns`, `sheet`, `encoding`, `decimal`,
            `header` and `layout`. A problem's `read` passes its own `**options` on.

    Returns:
        A dict from each role that the file has to its values: an array of numbers, or a list of
            texts. Its `error(role, row, message)` makes an `InputError` with the file and line,
            and its `titles` has the file's header for each role.
    """
    request = Request(wanted, item, unused, **options)
    return check(table_cells(opened(path, request), path, request))


def opened(path: FilePath, request: Request, limit_bytes: int = MAX_BYTES) -> bytes | str:
    """A workbook's bytes, or the text of any other file."""
    data = read_bytes(path, limit_bytes)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old (xls) or password-protected workbook; save it as xlsx or CSV"
        )
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return data
    if request.sheet is not None:
        raise InputError(f"{path} is not a workbook; it has no sheet {request.sheet!r}")
    text = decode(data, path, request.encoding)
    if (fence := re.match(r"\s*```\w*", text)) and text.rstrip().endswith("\n```"):
        return text[fence.end() :].rstrip().removesuffix("```")  # pasted with its Markdown fence
    return text


def is_json(text: str, path: FilePath) -> bool:
    named = unpacked_name(path).suffix.lower() == ".json"
    return named or re.match(r'\s*(\{\s*"|\[\s*[{"])', text) is not None


def table_cells(content: bytes | str, path: FilePath, request: Request) -> Table:
    """The table in what `opened` gave, not yet checked."""
    if request.instance not in (None, 1):
        raise InputError(
            f"{path} holds one list of {request.items}; there is no instance {request.instance}"
        )
    if isinstance(content, bytes):
        return read_workbook(content, str(path), request)
    if is_json(content, path):
        return json_table(parse(content, str(path)), content, str(path), request)
    return read_delimited(content, str(path), request)
