"""Telling the formats apart. Content decides, since files are often misnamed."""

import re
from pathlib import Path

from nuptial.files.text import FilePath, decode, read_bytes
from nuptial.framework.errors import InputError
from nuptial.problems.smwet.files.limits import MAX_BYTES
from nuptial.problems.smwet.files.orlib import is_orlib


def opened(path: FilePath, encoding: str | None) -> bytes | str:
    """A workbook's bytes, or the text of any other file."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old (xls) or password-protected workbook; save it as xlsx or CSV"
        )
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return data
    text = decode(data, path, encoding)
    if (fence := re.match(r"\s*```\w*", text)) and text.rstrip().endswith("\n```"):
        return text[fence.end() :].rstrip().removesuffix("```")  # pasted with its Markdown fence
    return text


def text_format(text: str, path: FilePath) -> str:
    """One of "json", "orlib" and "delimited"."""
    if Path(path).suffix.lower() == ".json" or re.match(r'\s*(\{\s*"|\[\s*[{"])', text):
        return "json"
    return "orlib" if is_orlib(text) else "delimited"
