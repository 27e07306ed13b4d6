"""Converts cells to numbers and names, whichever way the file writes them."""

import contextlib
import math
import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.files.tables.columns import Column
from nuptial.files.tables.limits import LARGEST
from nuptial.files.writing import csv_text, from_csv_text

OTHER_MARK = {".": ",", ",": "."}
_LOOKALIKES = str.maketrans("．，−’\xa0\u2007\u202f", ".,-'   ")
_CURRENCY = re.compile(r"^(-?)[$€£¥₹] *| ?[$€£¥₹]$")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in OTHER_MARK.items()
}
# Where a mark cannot be grouping thousands, or the other one must be.
_DECIMAL = {
    mark: re.compile(
        rf"[{mark}](?:(?!\d{{3}}(?![\deE]))\d|(?<=\d{{4}}.)\d|(?<=[{other} ']\d{{3}}.)\d"
        rf"|(?<![\d.,]0.)(?<=0.)\d|(?<!\d.)\d)|[{other}]\d{{3}}[{other}]\d{{3}}"
    )
    for mark, other in OTHER_MARK.items()
}
_CLOCK = re.compile(r"\d+[-/:.]\d+[-/:.]\d|\d+:\d\d|\d+ days?,")
TWO_WAYS = re.compile(r"(?m)^[^\w\n]*[1-9]\d{0,2}([.,])\d{3}[^\w\n]*$")
# A text file cannot hold control characters, so names have Unicode's pictures of them there.
_PICTURES = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n"}
_CONTROLS = {picture: code for code, picture in _PICTURES.items()}
_PICTURE = re.compile("[\u2400-\u241f]")


class Unreadable(str):
    """A sheet's cell whose value cannot be read. Its text says why."""


def is_blank(cell: object) -> bool:
    """Return whether a cell is empty, or holds only white space."""
    return cell is None or isinstance(cell, str) and not cell.strip()


def is_number(cell: object) -> bool:
    """Return whether a cell is a number with either decimal mark."""
    return not (math.isnan(number(cell, ".")) and math.isnan(number(cell, ",")))


def begins_as_number(cell: object) -> bool:
    """Return whether a cell is a number, or a faulty one such as 2:30, rather than a word."""
    return isinstance(cell, Unreadable) or bool(re.match(r"\s*[-+$€£]?[.,]?\d", name(cell)))


def shown_mark(text: str) -> str | None:
    """Return the decimal mark, if a number in `text` can only be read one way."""
    return next((mark for mark in ".," if mark in text and _DECIMAL[mark].search(text)), None)


def numbers(cells: list[Any], mark: str) -> NDArray[np.float64]:
    """Return the value of each cell; NaN where it has none, so that `fault` can say why."""
    kinds = set(map(type, cells))
    with contextlib.suppress(ValueError, OverflowError):
        if kinds <= {int, float}:
            return np.array(cells, dtype=np.float64)
        if kinds == {str} and not re.search(f"[_{OTHER_MARK[mark]}]", "".join(cells)):
            plain = cells if mark == "." else (cell.replace(",", ".") for cell in cells)
            return np.fromiter(map(float, plain), np.float64, len(cells))
    return np.fromiter((number(cell, mark) for cell in cells), np.float64, len(cells))


def number(cell: Any, mark: str) -> float:
    """Return one cell's value, or NaN. Currency signs and grouped thousands are understood."""
    try:
        if type(cell) in (int, float):
            return float(cell)
        if isinstance(cell, str):
            if mark == "." and cell.replace(".", "", 1).isdecimal():
                return float(cell)
            text = _CURRENCY.sub(r"\1", cell.translate(_LOOKALIKES).strip())
            if _NUMBER[mark].fullmatch(text):
                return float(re.sub(f"[{OTHER_MARK[mark]} ']", "", text).replace(mark, "."))
    except OverflowError:
        return math.inf
    except ValueError:
        pass
    return math.nan


def in_range(values: NDArray[np.float64], column: Column) -> NDArray[np.bool_]:
    """Return, for each of the `values`, whether the `column` allows it."""
    fine = (values >= column.low) & (values <= column.high)
    return fine & (values == np.floor(values)) if column.kind == "whole" else fine


def fault(cell: Any, column: Column, mark: str) -> str:
    """Return why a cell is not `in_range`."""
    what, value, low = column.label, number(cell, mark), column.low
    shown = f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()[:40]
    if isinstance(cell, Unreadable):
        return f"{what} is missing; {cell}"
    if is_blank(cell):
        return f"{what} is missing; the cell is empty"
    if value > column.high:
        return f"{what} is {shown}; it must be at most {column.high:g}"
    if value < low:
        least = "above 0" if value <= 0 < low < 1e-6 else f"at least {low:g}"
        return f"{what} is {shown}; it must be {least if low else '0 or more'}"
    if not math.isnan(value):
        return f"{what} is {shown}; it must be a whole number"
    if not math.isnan(number(cell, OTHER_MARK[mark])):
        return f"{what} is {shown!r}, but the decimal mark is {mark!r}; use one mark throughout"
    if column.time in ("start", "end"):
        return f"{what} is {shown!r}; it must be a number, or a date such as 2026-03-31 14:30"
    if column.time == "duration":
        return f"{what} is {shown!r}; it must be a number, or a time such as 90 min or 1:30"
    if _CLOCK.match(shown):
        return (
            f"{what} is {shown!r}, a date or a time; give a plain number, with all times in one "
            "unit and dates counted from when work can start"
        )
    return f"{what} is {shown!r}; it must be a finite number"


def name(cell: Any) -> str:
    """Return a cell as a name; "" if it has none. A sheet holds the whole number 7 as 7.0."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        text = cell.encode(errors="replace").decode()  # JSON can spell half a character
        return unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) <= LARGEST:
        return str(int(cell))
    return "" if cell is None or isinstance(cell, list | dict) else str(cell)


def to_csv(text: str) -> str:
    """Return a user's text as a CSV cell that is safe to open and that reads back."""
    return csv_text(text if text.isprintable() else text.translate(_PICTURES))


def from_csv(cell: str) -> str:
    """Return the text that `to_csv` turned into `cell`."""
    return from_csv_text(cell).translate(_CONTROLS)


def has_escapes(text: str) -> bool:
    """Return whether `from_csv` could change any cell of `text`."""
    return "'" in text or _PICTURE.search(text) is not None
