"""Rows that people add to a table and that are not items: units, totals and averages."""

import functools
import math
import re

import numpy as np
from numpy.typing import NDArray

from nuptial.files.tables.cells import Unreadable, is_blank, is_number, name
from nuptial.files.tables.columns import is_numeric
from nuptial.files.tables.table import Table

Values = NDArray[np.float64]
_WORDS = (
    r"(?:grand |sub-? ?)?totals?|sum|average|mean|summe|gesamt|gesamtsumme|zwischensumme|suma|soma"
    r"|somme|totale|totaal|summa|razem|итого|всего|合计|合計|总计|합계"
)
TOTAL = re.compile(rf"(?i)\W*(?:{_WORDS})\W*")
_MENTIONS_TOTAL = re.compile(rf"(?i)\b(?:{_WORDS})\b")
_AVERAGE = re.compile("(?i)average|mean")
_UNIT = re.compile(
    r"(?i)[-–—]*|[(\[]\D*[)\]]|(?!n/a|#)(?:\D*|1 ?)(?:/|\bper )\D+|[$€£¥₹]|eur|usd|gbp|units?"
    r"|s|sec(?:ond)?s?|min(?:ute)?s?|h|hrs?|hours?|d|days?|weeks?|[kcm]?m|k?g|pcs|%"
)


def has_units_row(table: Table) -> bool:
    """Return whether the first row below the header gives units, such as "h" or "$/h"."""
    roles = [role for role, each in table.columns.items() if each.required and is_numeric(each)]
    row = [table.cells[role][0] for role in roles]
    texts = [str(cell).strip() for cell in row]
    if not (table.laid_out and any(texts)) or any(type(cell) is Unreadable for cell in row):
        return False
    if any(map(is_number, row)):
        return False
    has_names = table.request.name in table.cells
    label = name(next(iter(table.cells.get(str(table.request.name), table.labels)), ""))
    unnamed = has_names and not label and not re.search(r"\d|^#.", texts[0])
    return unnamed or all(_UNIT.fullmatch(text[:50]) for text in (label, *texts))


def item_rows(table: Table, labels: list[str], numbers: dict[str, Values]) -> NDArray[np.intp]:
    """Return the indices of the rows that are items, judged by their labels and these columns."""
    keep = np.ones(len(labels), dtype=bool)
    if not (table.laid_out and numbers):
        return np.flatnonzero(keep)
    roles, values = list(numbers), np.column_stack(list(numbers.values()))
    has_names = table.request.name in table.cells
    keep[0] = not has_units_row(table)
    named = has_names and any(labels)
    suspects = {i for i, label in enumerate(labels) if _MENTIONS_TOTAL.search(label)}
    suspects.update(i for i, label in enumerate(labels) if named and not label)
    suspects.update(np.flatnonzero(np.isnan(values[:, 0]))[:1000].tolist(), [len(labels) - 1])
    # The sums and then the count of the items so far, and of those since the last subtotal.
    whole, done = np.zeros(len(roles) + 1), int(not keep[0])
    section = whole
    for row in sorted(suspects - ({0} if not keep[0] else set())):
        with np.errstate(all="ignore"):
            part = np.append(np.nansum(values[done:row], axis=0), row - done)
            whole, section = whole + part, section + part
        if whole[-1] and _is_total(table, roles, row, labels[row], named, values, whole, section):
            keep[row], section = False, np.zeros_like(whole)
        done = row + (not keep[row])
    return np.flatnonzero(keep)


def _is_total(
    table: Table,
    roles: list[str],
    row: int,
    label: str,
    named: bool,
    rows: Values,
    whole: Values,
    section: Values,
) -> bool:
    """Return whether a row is a total, by its label and its numbers. If they disagree, it warns."""
    values, above, item = rows[row], rows[:row], table.request.item
    cells = [table.cells[role][row] for role in roles]
    marked = [isinstance(cell, str) and bool(TOTAL.fullmatch(cell)) for cell in cells]
    titled = bool(TOTAL.fullmatch(label)) or any(marked)
    empty = [
        mark or is_blank(cell) or titled and isinstance(cell, Unreadable)
        for mark, cell in zip(marked, cells, strict=True)
    ]
    summed = [
        any(_close(value, sums[i], sums[-1], label) for sums in (whole, section) if sums[-1])
        for i, value in enumerate(values)
    ]
    adds_up = all(a or b for a, b in zip(empty, summed, strict=True))
    last, one = row == len(rows) - 1, f"{'an' if item[0] in 'aeiou' else 'a'} {item}"
    tell = functools.partial(table.warn, roles[0], row)
    if titled:
        if adds_up:
            return True
        if summed[0] or any(empty):
            tell(f"{label!r} is left out as a totals row, though not all its numbers are sums")
            return True
        # A sum that is out of date would still be larger than any one value.
        if last and (_AVERAGE.search(label) or not values[0] <= np.nanmax(above[:, 0], initial=0)):
            message = f"{label!r} is not the sum of the rows above; delete it, or rename the {item}"
            raise table.error(roles[0], row, message)
        tell(f"{label!r} is not the sum of the rows above, so it is read as {one}")
    elif adds_up and any(summed) and whole[-1] > 1:
        if _MENTIONS_TOTAL.search(label) or any(empty) and last or named and not label:
            tell("left out as a totals row")
            return True
        if whole[-1] > 2 and all(summed):
            tell(f"this row is the sum of those above but is read as {one}; delete it if a total")
    return False


def _close(value: float, total: float, count: float, label: str) -> bool:
    """Return whether a value is the total, or the average, when rounded to two decimals."""
    expected = total / count if _AVERAGE.search(label) else total
    return math.isclose(value, expected, rel_tol=1e-9, abs_tol=min(0.0051, abs(expected) / 100))
