"""Reads a spreadsheet's dates that lost their format, and so show as serial numbers of days."""

import datetime

import numpy as np
from numpy.typing import NDArray

from nuptial.files.tables import cells
from nuptial.files.tables.table import Table
from nuptial.files.times import durations
from nuptial.files.times.date_cells import option_dates

DATE_SYSTEM = "date_system"  # the key in `Request.times` under which a workbook states its own
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 30), 1904: datetime.datetime(1904, 1, 1)}
# Serial numbers count as dates if all are this near the start: long overdue, or ten years ahead.
_DAYS_BEFORE, _DAYS_AFTER = 500, 3500
_THIS_CENTURY = 36_500, 73_000  # the serial numbers of about the years 2000 and 2100


def restore_dates(table: Table, role: str) -> None:
    """Put dates in place of the serial numbers in the column `role`, if all lie near --start.

    Also put the text "24:00" in place of the date that a sheet has for it among clock times.
    """
    given = table.cells[role]
    if datetime.time in set(map(type, given)):
        for row, cell in enumerate(given):
            if isinstance(cell, datetime.date) and (found := durations.parts(cell)):
                given[row] = "{}:{:02}".format(*divmod(round(float(found[0][0]) / 60), 60))
    start = [each for cell in option_dates(table, "start") for each in cell.readings.values()]
    if not (start and isinstance(start[0], datetime.date)):
        return
    zero = _DAY_ZERO[table.request.times.get(DATE_SYSTEM) or 1900]
    rows, values = _numbers(table, role)
    ahead = values - (start[0].toordinal() - zero.toordinal())
    if rows and ((ahead > -_DAYS_BEFORE) & (ahead < _DAYS_AFTER)).all():
        for row, value in zip(rows, values.tolist(), strict=True):
            given[row] = zero + datetime.timedelta(minutes=round(value * 1440))
        message = f"{values[0]:g} is read as a spreadsheet's date, {given[rows[0]]}"
        table.warn(role, rows[0], f"{table.columns[role].label} {message}")


def warn_of_unread(table: Table, role: str) -> None:
    """Warn if most numbers in the column `role` look like dates, but `restore_dates` left them."""
    rows, values = _numbers(table, role)
    alike = (values > _THIS_CENTURY[0]) & (values < _THIS_CENTURY[1])
    if 2 * alike.sum() > np.count_nonzero(values):
        message = (
            f"{values[alike][0]:g} is read as that many {table.calendar.unit} after the start; if "
            "it is a spreadsheet's date, give its column a date format and save the file again"
        )
        table.warn(role, rows[alike.argmax()], f"{table.columns[role].label} {message}")


def _numbers(table: Table, role: str) -> tuple[list[int], NDArray[np.float64]]:
    """Return the rows of a column that hold numbers, and those numbers."""
    given = table.cells[role]
    values = np.fmin(cells.numbers(given, "."), cells.numbers(given, ","))
    rows = np.flatnonzero(~np.isnan(values))
    return rows.tolist(), values[rows]
