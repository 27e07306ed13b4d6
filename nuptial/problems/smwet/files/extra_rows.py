"""Rows that people add to a table and that are not jobs: units, totals and averages."""

import math
import re
import warnings

import numpy as np
from numpy.typing import NDArray

from nuptial.problems.smwet.files.headers import JOB_NUMBERS
from nuptial.problems.smwet.files.table import Table, is_blank

_WORDS = (
    r"(?:grand |sub-? ?)?totals?|sum|average|mean|summe|gesamt|gesamtsumme|zwischensumme|suma|soma"
    r"|somme|totale|totaal|summa|razem|итого|всего|合计|合計|总计|합계"
)
TOTAL = re.compile(rf"(?i)\W*(?:{_WORDS})\W*")
_MENTIONS_TOTAL = re.compile(rf"(?i)\b(?:{_WORDS})\b")
_AVERAGE = re.compile("(?i)average|mean")
_UNIT = re.compile(
    r"(?i)[-–—]*|[(\[]\D*[)\]]|(?!n/a|#)(?:\D*|1 ?)(?:/|\bper )\D+|[$€£¥₹]|eur|usd|gbp|units?"
    r"|s|sec(?:ond)?s?|min(?:ute)?s?|h|hrs?|hours?|d|days?|weeks?"
)


def job_rows(table: Table, labels: list[str], values: NDArray[np.float64]) -> NDArray[np.intp]:
    """The indices of the rows that are jobs. `values` has a column for each of JOB_NUMBERS."""
    count = len(values)
    keep = np.ones(count, dtype=bool)
    if not table.laid_out:
        return np.flatnonzero(keep)
    keep[0] = not _is_units(table, labels[0], values[0])
    named = "name" in table.cells and any(labels)
    suspects = {i for i, label in enumerate(labels) if _MENTIONS_TOTAL.search(label)}
    suspects.update(i for i, label in enumerate(labels) if named and not label)
    suspects.update(np.flatnonzero(np.isnan(values[:, 0]))[:1000].tolist(), [count - 1])
    # The count and the sums of the jobs so far, and of those since the last subtotal.
    whole, section, done = np.zeros(4), np.zeros(4), int(not keep[0])
    for row in sorted(suspects - ({0} if not keep[0] else set())):
        with np.errstate(all="ignore"):
            part = np.append(np.nansum(values[done:row], axis=0), row - done)
            whole, section = whole + part, section + part
        if whole[3] and _is_total(table, row, labels[row], named, values, whole, section):
            keep[row], section = False, np.zeros(4)
        done = row + (not keep[row])
    return np.flatnonzero(keep)


def _is_units(table: Table, label: str, values: NDArray[np.float64]) -> bool:
    cells = [str(table.cells[role][0]).strip() for role in JOB_NUMBERS]
    if not (np.isnan(values).all() and any(cells)):
        return False
    unnamed = "name" in table.cells and not label and not re.search(r"\d", cells[0])
    return unnamed or all(_UNIT.fullmatch(text[:50]) for text in (label, *cells))


def _is_total(
    table: Table,
    row: int,
    label: str,
    named: bool,
    rows: NDArray[np.float64],
    whole: NDArray[np.float64],
    section: NDArray[np.float64],
) -> bool:
    """Both the label and the numbers must say so; where only one does, the user is told."""
    values, above = rows[row], rows[:row]
    cells = [table.cells[role][row] for role in JOB_NUMBERS]
    marked = [isinstance(cell, str) and bool(TOTAL.fullmatch(cell)) for cell in cells]
    empty = [mark or is_blank(cell) for mark, cell in zip(marked, cells, strict=True)]
    summed = [
        any(_close(values[i], sums[i], sums[3], label) for sums in (whole, section) if sums[3])
        for i in range(3)
    ]
    adds_up = all(a or b for a, b in zip(empty, summed, strict=True))
    last = row == len(table.cells["processing"]) - 1

    def tell(message: str) -> None:
        warnings.warn(table.about("processing", row, message), stacklevel=2)

    if TOTAL.fullmatch(label) or any(marked):
        if adds_up:
            return True
        if summed[0] or any(empty):
            tell(f"{label!r} is left out as a totals row, though not all its numbers are sums")
            return True
        # A sum that is out of date would still be longer than any one job.
        if last and (_AVERAGE.search(label) or not values[0] <= np.nanmax(above[:, 0], initial=0)):
            message = f"{label!r} is not the sum of the rows above; delete it, or rename the job"
            raise table.error("processing", row, message)
        tell(f"{label!r} is not the sum of the rows above, so it is read as a job")
    elif adds_up and any(summed) and whole[3] > 1:
        if _MENTIONS_TOTAL.search(label) or any(empty) and last or named and not label:
            tell("left out as a totals row")
            return True
        if whole[3] > 2 and all(summed):
            tell("this row is the sum of those above but is read as a job; delete it if a total")
    return False


def _close(value: float, total: float, count: float, label: str) -> bool:
    """Equal but for the rounding of a cell to two decimals."""
    expected = total / count if _AVERAGE.search(label) else total
    return math.isclose(value, expected, rel_tol=1e-9, abs_tol=min(0.0051, abs(expected) / 100))
