"""From a table's dates and durations to numbers in one unit, counted from one start."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.files.tables import cells
from nuptial.files.tables.columns import plain
from nuptial.files.tables.headers import time_unit
from nuptial.files.tables.table import Table
from nuptial.files.times import dates, durations
from nuptial.files.times.calendar import NO_DATE, Calendar, working_days, working_hours
from nuptial.files.times.durations import CLOCK, UNITS
from nuptial.framework.errors import InputError, unknown

Readings = dict[str, dates.Moment]
_NOTHING = re.compile(r"(?i)\s*(?:[-–—]+|none|n/?a|nat|null)\s*")
_SERIAL_ZERO = datetime.datetime(1899, 12, 30)
_MIDNIGHT = datetime.time()


def convert(table: Table) -> dict[str, tuple[NDArray[np.float64], float]]:
    """Leave numbers in the cells of times, and set the table's calendar.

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
    table.calendar = calendar = _read_dates(table, dated, calendar)
    factors, size = {}, calendar.seconds(calendar.unit)
    for role, column in ((role, table.cells[role]) for role in timed if calendar.unit):
        own = calendar.seconds(stated[role] or calendar.unit)
        above, below = (size, own) if timed[role] == "rate" else (own, size)
        factors[role] = np.full(len(column), float(above)), float(below)
        factors[role][0][list(dated[role])] = size
        for row, found in spans[role].items():
            if len(found) == 1:  # its number is read as any other, with the file's decimal mark
                column[row], factors[role][0][row] = found[0][0], calendar.seconds(found[0][1])
            else:
                each = (
                    cells.number(n.replace(",", "."), ".") * calendar.seconds(u) for n, u in found
                )
                column[row], factors[role][0][row] = sum(each), 1
    return factors


def _find_times(table: Table, role: str) -> tuple[dict[int, Readings], dict[int, list[Any]]]:
    """By row, a column's dates, and its durations with units."""
    column, given, dated, spans = table.columns[role], table.cells[role], {}, {}
    if column.time == "rate":
        return {}, {}
    if column.time != "duration":
        _mend_serials(table, role)
    values, moments = cells.numbers(given, "."), column.time != "duration"
    numbers = values[~np.isnan(values)]
    compact = moments and bool(((numbers > 2e7) & (numbers < 2.1e7)).all())  # as in 20260331
    compact = compact and all(dates.readings(each) for each in set(numbers.tolist()))
    known: dict[Any, Any] = {}
    for row in np.flatnonzero(np.isnan(values) | compact).tolist():
        if isinstance(cell := given[row], list | dict):
            continue
        if cell not in known:
            known[cell] = moments and dates.readings(cell) or durations.parts(cell)
        if isinstance(found := known[cell], dict):
            dated[row] = found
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
    return dated, spans


def _mend_serials(table: Table, role: str) -> None:
    """A sheet's dates that have lost their format count days, and all lie near the start."""
    start = [each for found in _option(table.request.times, "start") for each in found.values()]
    if not (start and isinstance(start[0], datetime.date)):
        return
    given, today = table.cells[role], start[0].toordinal() - _SERIAL_ZERO.toordinal()
    values = np.fmin(cells.numbers(given, "."), cells.numbers(given, ","))
    rows = np.flatnonzero(~np.isnan(values)).tolist()
    if rows and (np.abs(values[rows] - today - 1500) < 2000).all():
        for row in rows:
            given[row] = _SERIAL_ZERO + datetime.timedelta(minutes=round(values[row] * 1440))
        message = f"{values[rows[0]]:g} is read as a spreadsheet's date, {given[rows[0]]}"
        table.warn(role, rows[0], f"{table.columns[role].label} {message}")


def _stated_unit(table: Table, role: str) -> str | None:
    """The unit in a column's header, or in a row of units below it."""
    title, below = plain(table.titles[role]), cells.name(table.cells[role][0])[:50]
    alone = UNITS.get(title) if len(title) > 3 and table.columns[role].time == "duration" else None
    return (
        time_unit(title) or alone or (None if re.search(r"\d", below) else time_unit(f"in {below}"))
    )


def _unit(table: Table, stated: dict[str, Any], dated: Any, spans: Any) -> str | None:
    """The unit of the result: the user's, or else that of the durations."""
    if (given := table.request.times.get("unit") or table.request.calendar.unit) is not None:
        if str(given).lower() not in UNITS:
            raise unknown("unit", given, dict.fromkeys(UNITS.values()))
        return UNITS[str(given).lower()]
    roles = [role for role in stated if table.columns[role].time != "rate"]
    lengths = [role for role in roles if table.columns[role].time == "duration"]
    if unit := next(filter(None, map(stated.get, lengths)), None):
        return unit
    used = {unit for role in roles for found in spans[role].values() for _, unit in found}
    used |= {stated[role] for role in roles if stated[role] and not dated[role]}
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


def _read_dates(
    table: Table, dated: dict[str, dict[int, Readings]], calendar: Calendar
) -> Calendar:
    """Put the working time since the start in place of each date."""
    options = table.request.times
    start, holidays = _option(options, "start"), _option(options, "holidays")
    if not (start or any(dated.values())):
        if any(options.get(name) for name in ("holidays", "working_hours", "working_days")):
            raise InputError("working hours, days and holidays need a date to count from: --start")
        return calendar
    order = _order(table, dated, [*start, *holidays])
    found = {role: {row: each[order] for row, each in rows.items()} for role, rows in dated.items()}
    every = [moment for rows in found.values() for moment in rows.values()]
    first = start[0][order] if start else _first_release(table, found)
    zone = next(filter(None, (getattr(each, "tzinfo", None) for each in [first, *every])), None)
    if isinstance(first, datetime.time):
        if holidays or not all(calendar.days) or any(isinstance(m, datetime.date) for m in every):
            raise InputError(f"--start needs a date too, as in --start '2026-03-02 {first:%H:%M}'")
        first = datetime.datetime.combine(NO_DATE, first)
    begin = _local(first, NO_DATE, zone)
    days = tuple(_local(each[order], NO_DATE, None).date() for each in holidays)
    calendar = replace(calendar, start=begin, holidays=days)
    for role, rows in ((role, rows) for role, rows in found.items() if rows):
        moments = np.array([_local(each, begin.date(), zone) for each in rows.values()], "M8[us]")
        if table.columns[role].time == "end":
            moments += _whole_days(table, role, rows) * np.timedelta64(1, "D")
        for row, time in zip(rows, calendar.times(moments).tolist(), strict=True):
            table.cells[role][row] = time
    return calendar


def _option(options: dict[str, Any], name: str) -> list[Readings]:
    """The dates of --start or --holidays."""
    given, found = options.get(name), []
    if isinstance(given, str) and name == "holidays":
        given = re.split("[,;]", given)
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [] if given is None else [given]
    for each in given:
        found.append(dates.readings(str(each) if isinstance(each, np.datetime64) else each))
        if not found[-1] or each != each:  # as pandas' NaT is not
            raise InputError(f"--{name} has {each!r}; give a date, such as '2026-03-02 08:00'")
    return found


def _order(table: Table, dated: dict[str, dict[int, Readings]], given: list[Readings]) -> str:
    """The order of day, month and year that all dates allow; if several do, they must agree."""
    chosen = table.request.times.get("date_order")
    if chosen not in (None, *dates.ORDERS):
        raise unknown("date order", chosen, dates.ORDERS)
    every = [(role, row, each) for role, rows in dated.items() for row, each in rows.items()]
    every += [("", 0, each) for each in given]
    left = [chosen] if chosen else list(dates.ORDERS)
    # A year of two digits comes first only where dashes or the user say so.
    if not chosen and not any("-" in str(table.cells[role][row]) for role, row, _ in every if role):
        left.remove("ymd")

    def refusal(role: str, row: int, message: str) -> InputError:
        if not role:
            return InputError(f"the date of --start or --holidays {message}")
        cell = f"{table.columns[role].label} {cells.name(table.cells[role][row])!r}"
        return table.error(role, row, f"{cell} {message}")

    for role, row, each in every:
        if not (fitting := [order for order in left if order in each]):
            why = "as --date-order says" if chosen else "as other dates are"
            raise refusal(role, row, f"is not a date in the order {' or '.join(left)}, {why}")
        left = fitting
    for role, row, each in every:
        if len({each[order] for order in left}) > 1:
            ways = " or ".join(f"{each[order]:%d %B %Y}".lstrip("0") for order in left)
            flags = " or ".join(f"--date-order {order}" for order in left)
            raise refusal(role, row, f"could be {ways}; give {flags}")
    return left[0]


def _first_release(table: Table, found: dict[str, dict[int, dates.Moment]]) -> dates.Moment:
    """With no --start, work begins at the first release, if no job could begin before it."""
    needed = table.cells[table.request.needed[-1]]
    filled = {row for rows in found.values() for row in rows if not cells.is_blank(needed[row])}
    for role, rows in found.items():
        if table.columns[role].time == "start" and rows and filled <= rows.keys():
            return min(rows.values(), key=lambda each: _local(each, NO_DATE, datetime.UTC))
    role, row = next((role, min(rows)) for role, rows in found.items() if rows)
    example = "08:00" if isinstance(found[role][row], datetime.time) else "'2026-03-02 08:00'"
    message = f"{table.columns[role].label} is {cells.name(table.cells[role][row])!r}"
    raise table.error(role, row, f"{message}; say when work can begin, as in --start {example}")


def _local(moment: dates.Moment, day: datetime.date, zone: Any) -> datetime.datetime:
    """A date and time with no zone. A clock time is on `day`, and a date at its midnight."""
    if isinstance(moment, datetime.time):
        moment = datetime.datetime.combine(day, moment)
    if not isinstance(moment, datetime.datetime):
        return datetime.datetime.combine(moment, _MIDNIGHT)
    moment = moment.astimezone(zone) if zone and moment.tzinfo else moment
    return datetime.datetime.combine(moment.date(), moment.time())


def _whole_days(table: Table, role: str, rows: dict[int, dates.Moment]) -> NDArray[np.bool_]:
    """Which dates stand for their day's end. Programs add 00:00 to dates that have no time."""
    bare = np.array([type(each) is datetime.date for each in rows.values()])
    midnight = [isinstance(m, datetime.datetime) and m.time() == _MIDNIGHT for m in rows.values()]
    spelt = np.array(["24:00" in str(table.cells[role][row])[-9:] for row in rows])
    spelt &= np.array(midnight) | [each == _MIDNIGHT for each in rows.values()]
    if (bare | midnight).all() and not spelt.any():
        return np.ones(len(rows), bool)
    if bare.any():
        row = list(rows)[int(bare.argmax())]
        message = f"{rows[row]} has no time, though others have, and is read as that day's end"
        table.warn(role, row, f"{table.columns[role].label} {message}")
    return bare | spelt & ~np.array(midnight)
