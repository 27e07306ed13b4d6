"""The cells and options that hold dates, and the order of day, month and year that they share."""

import datetime
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from nuptial.files.tables import cells
from nuptial.files.tables.table import Table
from nuptial.files.times import dates
from nuptial.files.times.calendar import NO_DATE
from nuptial.framework.errors import InputError, unknown

_DASHED = re.compile(r"(?<![\d-])\d\d? ?- ?\d\d? ?- ?\d\d?(?!\d)")


class DateCell(NamedTuple):
    """A date or clock time as it was given. An option's `role` is its flag, such as "--start"."""

    table: Table
    role: str
    row: int
    given: object
    readings: dates.Readings

    def error(self, message: str) -> InputError:
        """Return an error that gives the place and the text of this date, and then `message`."""
        if self.role.startswith("--"):
            return InputError(f"{self.mention()} {message}")
        label = self.table.columns[self.role].label
        return self.table.error(self.role, self.row, f"{label} {self.text!r} {message}")

    def warn(self, message: str) -> None:
        """Warn with the text that `error` has."""
        warnings.warn(str(self.error(message)), stacklevel=2)

    def mention(self) -> str:
        """Return the words that name this date inside a sentence about another."""
        if self.role.startswith("--"):
            return f"{self.role} {self.text!r}"
        return f"{self.text!r} on {self.table.line(self.role, self.row)}"

    @property
    def text(self) -> str:
        """The date as the user wrote it."""
        return cells.name(self.given)


def option_dates(table: Table, name: str) -> list[DateCell]:
    """Return the dates of the option `name`, which is "start" or "holidays"."""
    given, found = table.request.times.get(name), []
    if isinstance(given, str) and name == "holidays":
        given = re.split("[,;]", given)
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [] if given is None else [given]
    for each in given:
        readings = dates.readings(str(each) if isinstance(each, np.datetime64) else each)
        if not readings or each != each:  # pandas' NaT is a datetime that differs from itself
            raise InputError(f"--{name} has {each!r}; give a date, such as '2026-03-02 08:00'")
        found.append(DateCell(table, f"--{name}", 0, each, readings))
    return found


def date_order(dated: Sequence[DateCell], chosen: str | None) -> str:
    """Return the order of day, month and year: the `chosen` one, or the one that all dates allow.

    If several orders give different dates, that is an error. A guess that matters gets a warning.
    """
    if chosen not in (None, *dates.ORDERS):
        raise unknown("date order", chosen, dates.ORDERS)
    telling = [c for c in dated if len(c.readings) < 3 or len(set(c.readings.values())) > 1]
    # A year of two digits comes first only where dashes or the user say so.
    dashed = any(_DASHED.search(cell.text) for cell in telling)
    left = [chosen] if chosen else list(dates.ORDERS if dashed else dates.ORDERS[:2])
    excluded_by: dict[str, DateCell] = {}
    for cell in telling:
        if not (fitting := [order for order in left if order in cell.readings]):
            why = "as --date-order says" if chosen else "as other dates are"
            raise cell.error(f"is not a date in the order {' or '.join(left)}, {why}")
        excluded_by |= {order: cell for order in left if order not in fitting}
        left = fitting
    for cell in telling:
        if len({cell.readings[order] for order in left}) > 1:
            ways = " or ".join(_in_words(cell, order) for order in left)
            flags = " or ".join(f"--date-order {order}" for order in left)
            raise cell.error(f"could be {ways}; give {flags}")
    if telling and not chosen:
        _warn_of_guess(dated, telling, left[0], excluded_by)
    return left[0]


def _warn_of_guess(
    dated: Sequence[DateCell],
    telling: Sequence[DateCell],
    order: str,
    excluded_by: dict[str, DateCell],
) -> None:
    """Warn of the first date that would be another day in an order that the user may have meant."""
    rivals = {other: f"because of {cell.mention()}" for other, cell in excluded_by.items()}
    if all("ymd" in cell.readings for cell in telling) and _span(dated, "ymd") < _span(
        dated, order
    ):
        rivals = {"ymd": "because a year of two digits usually comes last"} | rivals
    for other, why in rivals.items():
        for cell in telling:
            if cell.readings.get(other, cell.readings[order]) != cell.readings[order]:
                return cell.warn(
                    f"is read as {_in_words(cell, order)}, not {_in_words(cell, other)}, {why}; "
                    f"if that is right, give --date-order {order}, and if not, write the dates "
                    "as in 2026-03-31" + " or give --date-order ymd" * (other not in excluded_by)
                )
    if order == "ymd":  # a slip such as 31-02-26 is a date only in this order
        read = _in_words(telling[0], order)
        telling[0].warn(f"is read as {read}; if the year does come first, give --date-order ymd")


def _span(dated: Sequence[DateCell], order: str) -> int:
    """Return the days from the first date to the last. The right order keeps them close."""
    days = [dates.as_datetime(cell.readings[order], NO_DATE).toordinal() for cell in dated]
    return max(days) - min(days)


def _in_words(cell: DateCell, order: str) -> str:
    moment = cell.readings[order]
    return f"{moment:%d %B %Y}".lstrip("0") if isinstance(moment, datetime.date) else str(moment)
