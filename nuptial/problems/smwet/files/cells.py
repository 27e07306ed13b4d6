"""From cells to numbers and names, whichever way the file writes them."""

import contextlib
import math
import re
import unicodedata
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.problems.smwet.files.headers import ROLES
from nuptial.problems.smwet.files.table import Table, is_blank
from nuptial.problems.smwet.scaling import LARGEST, SHORTEST

_OTHER = {".": ",", ",": "."}
_LOOKALIKES = str.maketrans("．，−’", ".,-'")
_CURRENCY = re.compile(r"^(-?)[$€£¥₹] *| ?[$€£¥₹]$")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER.items()
}
# Where a mark cannot be grouping thousands, or the other one must be.
_DECIMAL = {
    mark: re.compile(
        rf"[{mark}](?:(?!\d{{3}}(?![\deE]))\d|(?<=\d{{4}}.)\d|(?<=[{other} ']\d{{3}}.)\d"
        rf"|(?<![\d.,]0.)(?<=0.)\d|(?<!\d.)\d)|[{other}]\d{{3}}[{other}]\d{{3}}"
    )
    for mark, other in _OTHER.items()
}
CLOCK = re.compile(r"\d+[-/:.]\d+[-/:.]\d|\d+:\d\d|\d+ days?,")
_TWO_WAYS = re.compile(r"(?m)^[^\w\n]*[1-9]\d{0,2}([.,])\d{3}[^\w\n]*$")


def decimal_mark(table: Table, roles: Sequence[str]) -> str:
    """The decimal mark of these columns. 1,234 needs another cell to show what it means."""
    texts = {role: _joined(table.cells[role]) for role in roles}
    everything = "\n".join(texts.values())
    mark = next((m for m in ".," if m in everything and _DECIMAL[m].search(everything)), None)
    if mark is None and table.separator not in (";", "\t") and "," not in everything:
        return "."
    for role, text in texts.items():
        if mark and _OTHER[mark] not in text:
            continue
        for match in _TWO_WAYS.finditer(text):
            if match[1] == mark:
                continue
            index = table.cells[role].index(match[0]) if match[0] in table.cells[role] else 0
            shown = f"{ROLES[role]} {match[0].strip()!r}"
            advice = "give the decimal mark with --decimal . or --decimal ,"
            if mark is None and ("," in everything or table.separator == ";"):
                readings = (
                    f"{number(match[0], match[1]):g} or {number(match[0], _OTHER[match[1]]):g}"
                )
                raise table.error(role, index, f"{shown} could be {readings}; {advice}")
            reading = f"{shown} is read as {number(match[0], mark or '.'):g}; if wrong, {advice}"
            warnings.warn(table.about(role, index, reading), stacklevel=2)
            return mark or "."
    return mark or "."


def numbers(cells: list[Any], mark: str) -> NDArray[np.float64]:
    """The value of each cell; NaN where it has none, so that `fault` can say why."""
    kinds = set(map(type, cells))
    with contextlib.suppress(ValueError, OverflowError):
        if kinds <= {int, float}:
            return np.array(cells, dtype=np.float64)
        if kinds == {str} and not re.search(f"[_{_OTHER[mark]}]", "".join(cells)):
            plain = cells if mark == "." else (cell.replace(",", ".") for cell in cells)
            return np.fromiter(map(float, plain), np.float64, len(cells))
    return np.fromiter((number(cell, mark) for cell in cells), np.float64, len(cells))


def number(cell: Any, mark: str) -> float:
    """One cell's value, or NaN. Currency signs and grouped thousands are understood."""
    try:
        if type(cell) in (int, float):
            return float(cell)
        if isinstance(cell, str):
            if mark == "." and cell.replace(".", "", 1).isdecimal():
                return float(cell)
            text = _CURRENCY.sub(r"\1", cell.translate(_LOOKALIKES).strip())
            if _NUMBER[mark].fullmatch(text):
                return float(re.sub(f"[{_OTHER[mark]} ']", "", text).replace(mark, "."))
    except OverflowError:
        return math.inf
    except ValueError:
        pass
    return math.nan


def in_range(values: NDArray[np.float64], role: str) -> NDArray[np.bool_]:
    return (values >= (SHORTEST if role == "processing" else 0)) & (values <= LARGEST)


def fault(cell: Any, role: str, mark: str) -> str:
    """Why a cell is not `in_range`."""
    what, value = ROLES.get(role, role), number(cell, mark)
    shown = f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()[:40]
    if is_blank(cell):
        return f"{what} is missing; the cell is empty or holds an error"
    if value > LARGEST:
        return f"{what} is {shown}; it must be at most {LARGEST:.0e}"
    if 0 < value < SHORTEST:
        return f"{what} is {shown}; it must be at least {SHORTEST:g}"
    if not math.isnan(value):
        return f"{what} is {shown}; it must be {'above 0' if role == 'processing' else '0 or more'}"
    if not math.isnan(number(cell, _OTHER[mark])):
        return f"{what} is {shown!r}, but the decimal mark is {mark!r}; use one mark throughout"
    if CLOCK.match(shown):
        return (
            f"{what} is {shown!r}, a date or a time; give a plain number, with all times in one "
            "unit and the due date counted from when work can start"
        )
    return f"{what} is {shown!r}; it must be a finite number"


def name(cell: Any) -> str:
    """A cell as a job's name; "" if it has none. A sheet holds the whole number 7 as 7.0."""
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        text = cell.encode(errors="replace").decode()  # JSON can spell half a character
        return unicodedata.normalize("NFC", text.replace("\xa0", " ")).strip()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) <= LARGEST:
        return str(int(cell))
    return "" if cell is None or isinstance(cell, list | dict) else str(cell)


def _joined(cells: list[Any]) -> str:
    return "\n".join([cell for cell in cells if type(cell) is str])
