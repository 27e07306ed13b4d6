"""Turns a table's dates into the working time since its start."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nuptial.files.tables import cells
from nuptial.files.tables.table import Table
from nuptial.files.times import dates, zones
from nuptial.files.times.calendar import NO_DATE, Calendar
from nuptial.files.times.date_cells import DateCell, date_order, option_dates
from nuptial.framework.errors import InputError

_MIDNIGHT = datetime.time()
_END_OF_DAY = re.compile(r"(?:^|[ T])24[:.h]?00")


def count_from_start(
    table: Table, dated: dict[str, dict[int, DateCell]], calendar: Calendar
) -> Calendar:
    """Put the working time since the start in place of the dates, given by role and row.

    Returns `calendar` with its start and holidays.
    """
    start, holidays = option_dates(table, "start"), option_dates(table, "holidays")
    every = [cell for rows in dated.values() for cell in rows.values()]
    options = table.request.times
    if not (start or every):
        if any(options.get(name) for name in ("holidays", "working_hours", "working_days")):
            raise InputError("working hours, days and holidays need a date to count from: --start")
        return calendar
    order = date_order([*every, *start, *holidays], options.get("date_order"))
    first = start[0] if start else _first_release(table, dated, order)
    if isinstance(time := first.readings[order], datetime.time):
        has_dates = any(isinstance(cell.readings[order], datetime.date) for cell in every)
        if holidays or not all(calendar.days) or has_dates:
            raise InputError(f"--start needs a date too, as in --start '2026-03-02 {time:%H:%M}'")
    day = dates.as_datetime(first.readings[order], NO_DATE).date()
    written = [(cell, dates.as_datetime(cell.readings[order], day)) for cell in (first, *every)]
    zone = zones.local_zone(written)
    begin = zones.to_zone(written[0][1], zone)
    days = tuple(dates.as_datetime(cell.readings[order], NO_DATE).date() for cell in holidays)
    calendar = replace(calendar, start=begin.replace(tzinfo=None), holidays=days, zone=zone)
    for role in dated:
        if not (pairs := [pair for pair in written[1:] if pair[0].role == role]):
            continue
        column = [cell for cell, _ in pairs]
        local = [zones.to_zone(moment, zone) if zone else moment for _, moment in pairs]
        ending = _ends_of_days(column, local, order, table.columns[role].time == "end")
        moments = np.array([m.replace(tzinfo=None) for m in local] if zone else local, "M8[us]")
        moments += ending * np.timedelta64(1, "D")
        if zone and not calendar.pauses:  # working hours follow the clock on the wall
            moments -= _clock_changes(column, local, ending, begin)
        for cell, worked in zip(column, calendar.times(moments).tolist(), strict=True):
            table.cells[role][cell.row] = worked
    return calendar


def _first_release(table: Table, dated: dict[str, dict[int, DateCell]], order: str) -> DateCell:
    """Return the first release. Work begins then, if there is no --start and each job has one."""

    def instant(cell: DateCell) -> datetime.datetime:
        return zones.to_zone(dates.as_datetime(cell.readings[order], NO_DATE), datetime.UTC)

    needed = table.cells[table.request.needed[-1]]
    filled = {row for rows in dated.values() for row in rows if not cells.is_blank(needed[row])}
    for role, rows in dated.items():
        if table.columns[role].time == "start" and rows and filled <= rows.keys():
            return min(rows.values(), key=instant)
    cell = next(rows[min(rows)] for rows in dated.values() if rows)
    example = "08:00" if isinstance(cell.readings[order], datetime.time) else "'2026-03-02 08:00'"
    message = f"{table.columns[cell.role].label} is {cell.text!r}; say when work can begin"
    raise table.error(cell.role, cell.row, f"{message}, as in --start {example}")


def _ends_of_days(
    column: Sequence[DateCell], local: Sequence[datetime.datetime], order: str, is_end: bool
) -> NDArray[np.bool_]:
    """Return which cells of a column mean the end of their day. `local` has their local times."""
    written = [cell.readings[order] for cell in column]
    spelt = np.array([bool(_END_OF_DAY.search(cell.text)) for cell in column])
    late = spelt & [isinstance(each, datetime.time) for each in written]  # a date has moved on
    if not is_end:
        return late
    bare = np.array([type(each) is datetime.date for each in written])
    # Programs add 00:00 to dates that have no time. Only the local midnight counts as that, so
    # that one instant is read alike in any zone.
    timed = [(column[at], written[at]) for at in np.flatnonzero(~bare).tolist()]
    if not spelt.any() and all(isinstance(each, datetime.datetime) for _, each in timed):
        zoned = next((cell for cell, each in timed if getattr(each, "tzinfo", None)), None)
        if all(moment.time() == _MIDNIGHT for moment in local):
            if zoned:
                zoned.warn(
                    "is midnight, as all in its column are, and is read as the end of the day "
                    "that begins then; for that very moment, write 24:00 of the day before"
                )
            return np.ones(len(column), bool)
        if zoned and all(dates.as_datetime(each, NO_DATE).time() == _MIDNIGHT for _, each in timed):
            zoned.warn(
                "is not midnight in the time zone of the start, and is read as that very moment; "
                "for the end of that day, write only the date"
            )
    if bare.any():
        at = int(bare.argmax())
        cell, label = column[at], column[at].table.columns[column[at].role].label
        message = f"{written[at]} has no time, though others have, and is read as that day's end"
        cell.table.warn(cell.role, cell.row, f"{label} {message}")
    return bare | late


def _clock_changes(
    column: Sequence[DateCell],
    local: Sequence[datetime.datetime],
    ending: NDArray[np.bool_],
    begin: datetime.datetime,
) -> NDArray[np.timedelta64]:
    """Return how far the clocks were put forward between `begin` and each date."""
    moments = (m.replace(hour=23) if end else m for m, end in zip(local, ending, strict=True))
    changes = np.array([zones.offset(each) - zones.offset(begin) for each in moments], "m8[us]")
    if (changed := np.flatnonzero(changes)).size:
        column[changed[0]].warn(
            "is across a change of the clocks from the start; the hours that really pass are "
            f"counted, and all times are shown at {datetime.timezone(zones.offset(begin))}"
        )
    return changes
