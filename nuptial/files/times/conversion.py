"""Converts a table's dates and durations to numbers in one unit, counted from one start."""

import datetime
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nuptial.files.tables import cells
from nuptial.files.tables.columns import plain
from nuptial.files.tables.headers import time_unit
from nuptial.files.tables.table import Table
from nuptial.files.times import dates, durations, serials
from nuptial.files.times.calendar import DAY, Calendar, working_days, working_hours
from nuptial.files.times.date_cells import DateCell
from nuptial.files.times.durations import CLOCK, UNITS, Parts
from nuptial.files.times.working_time import count_from_start
from nuptial.framework.errors import unknown

_NOTHING = re.compile(r"(?i)\s*(?:[-–—]+|none|n/?a|nat|null)\s*")


def convert(table: Table) -> dict[str, tuple[NDArray[np.float64], float]]:
    """Leave numbers in the cells of `table` that hold times, and set its calendar.

    Returns what to multiply and then divide each column's numbers by. A cell that is no time
    stays as it is, to be refused with the other faults.
    """
    timed = {role: column.time for role, column in table.columns.items() if column.time}
    if not timed:
        return {}
    options, dated, spans = table.request.times, {}, {}
    for role in timed:
        dated[role], spans[role] = _find_times(table, role)
    stated = {role: _stated_unit(table, role) for role in timed}
    calendar = replace(table.request.calendar, unit=_unit(table, stated, dated, spans), start=None)
    if options.get("working_hours") is not None:
        calendar = replace(calendar, hours=working_hours(options["working_hours"]))
    if options.get("working_days") is not None:
        calendar = replace(calendar, days=working_days(options["working_days"]))
    table.calendar = calendar = count_from_start(table, dated, calendar)
    factors, size = {}, calendar.seconds(calendar.unit)
    for role, column in ((role, table.cells[role]) for role in timed if calendar.unit):
        if calendar.start and timed[role] in ("start", "end") and not dated[role]:
            serials.warn_of_unread(table, role)
        _warn_of_days(table, role, spans[role], calendar)
        own = calendar.seconds(stated[role] or calendar.unit)
        above, below = (size, own) if timed[role] == "rate" else (own, size)
        factors[role] = np.full(len(column), float(above)), float(below)
        factors[role][0][list(dated[role])] = size
        for row, found in spans[role].items():
            if len(found) == 1:  # its number is read as any other, with the file's decimal mark
                column[row], factors[role][0][row] = found[0][0], calendar.seconds(found[0][1])
            else:
                amounts = ((cells.number(str(n).replace(",", "."), "."), u) for n, u in found)
                column[row] = sum(amount * calendar.seconds(unit) for amount, unit in amounts)
                factors[role][0][row] = 1
    return factors


def _find_times(table: Table, role: str) -> tuple[dict[int, DateCell], dict[int, Parts]]:
    """Return a column's dates, and its durations that have units, each by row."""
    column, given, dated, spans = table.columns[role], table.cells[role], {}, {}
    if column.time == "rate":
        return {}, {}
    if moments := column.time != "duration":
        serials.restore_dates(table, role)
    values = cells.numbers(given, ".")
    numbers = values[~np.isnan(values)]
    compact = moments and bool(((numbers > 2e7) & (numbers < 2.1e7)).all())  # as in 20260331
    compact = compact and all(dates.readings(each) for each in set(numbers.tolist()))
    known: dict[object, dates.Readings | Parts] = {}
    for row in np.flatnonzero(np.isnan(values) | compact).tolist():
        if isinstance(cell := given[row], list | dict):
            continue
        key = cell, id(getattr(cell, "tzinfo", None))  # an instant equals itself in any other zone
        if key not in known:
            known[key] = moments and dates.readings(cell) or durations.parts(cell)
        if isinstance(found := known[key], dict):
            dated[row] = DateCell(table, role, row, cell, found)
        elif found:
            spans[row] = found
            title = plain(table.titles[role])
            small = time_unit(title) in ("minutes", "seconds") or re.search(
                r"(?<!:)\bmm?:ss", title
            )
            if small and found[0][1] == CLOCK and str(cell).count(":") == 1:
                advice = "write it as h:mm:ss, or as a number"
                message = f"{cell!r} could be hours and minutes, or minutes and seconds; {advice}"
                raise table.error(role, row, f"{column.label} {message}")
        elif column.blank is not None and _NOTHING.fullmatch(str(cell)):
            given[row] = ""
    if dated and not compact and (plains := np.flatnonzero(np.abs(values) > 0)).size:
        number, date = cells.name(given[plains[0]])[:40], table.line(role, min(dated))
        message = f"{column.label} is the number {number}, but on {date} it is a date"
        raise table.error(role, plains[0], f"{message}; write them all in one way")
    if long := [row for row, found in spans.items() if found[0][1] == CLOCK]:
        if clock := next((c for c in dated.values() if _is_clock_time(c)), None):
            message = (
                f"{cells.name(given[long[0]])!r} is counted from the start, but {clock.mention()} "
                "is a time of day; if it is on a later day, write its date"
            )
            table.warn(role, long[0], f"{column.label} {message}")
    return dated, spans


def _is_clock_time(cell: DateCell) -> bool:
    return isinstance(cell.readings.get("dmy"), datetime.time)


def _warn_of_days(table: Table, role: str, spans: dict[int, Parts], calendar: Calendar) -> None:
    """Warn of the first duration whose days could be working days or days of 24 hours."""
    for row, found in spans.items() if calendar.seconds("days") < DAY else ():
        if durations.has_unclear_days(cell := table.cells[role][row]):
            hours = sum(float(amount) * calendar.seconds(unit) for amount, unit in found) / 3600
            day = 24 if found[0][1] == CLOCK else calendar.seconds("days") / 3600
            message = (
                f"{cells.name(cell)!r} is read as {hours:g} working hours, with {day:g} to a day; "
                "if that is wrong, write it in hours"
            )
            return table.warn(role, row, f"{table.columns[role].label} {message}")


def _stated_unit(table: Table, role: str) -> str | None:
    """Return the unit in a column's header, or in a row of units below it."""
    title, below = plain(table.titles[role]), cells.name(table.cells[role][0])[:50]
    alone = UNITS.get(title) if len(title) > 3 and table.columns[role].time == "duration" else None
    return (
        time_unit(title) or alone or (None if re.search(r"\d", below) else time_unit(f"in {below}"))
    )


def _unit(
    table: Table,
    stated: dict[str, str | None],
    dated: dict[str, dict[int, DateCell]],
    spans: dict[str, dict[int, Parts]],
) -> str | None:
    """Return the unit of the result: the user's, or else that of the durations."""
    if (given := table.request.times.get("unit") or table.request.calendar.unit) is not None:
        if str(given).lower() not in UNITS:
            raise unknown("unit", given, dict.fromkeys(UNITS.values()))
        return UNITS[str(given).lower()]
    roles = [role for role in stated if table.columns[role].time != "rate"]
    lengths = [role for role in roles if table.columns[role].time == "duration"]
    if unit := next(filter(None, map(stated.get, lengths)), None):
        return unit
    used = {unit for role in roles for found in spans[role].values() for _, unit in found}
    used |= {unit for role in roles if (unit := stated[role]) and not dated[role]}
    calendar = any(dated.values()) or table.request.times.get("start") is not None
    for role in roles:
        doubt = len(used) > 1 or CLOCK in used or spans[role] or calendar and role in lengths
        for row, cell in enumerate(table.cells[role] if doubt and not stated[role] else ()):
            if row not in dated[role] and cells.is_number(cell) and cells.number(cell, ".") != 0:
                message = f"{table.columns[role].label} {cells.name(cell)[:40]} has no unit"
                raise table.error(role, row, f"{message}; give one, as in --unit hours")
    if len(used) == 1 and CLOCK not in used:
        return used.pop()
    return "hours" if used or calendar else next(filter(None, stated.values()), None)
