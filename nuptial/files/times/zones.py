"""Brings dates that have time zones to the clock of the place where the work is done."""

import datetime
import re
from collections.abc import Sequence

from nuptial.files.times import dates
from nuptial.files.times.date_cells import DateCell

Dated = tuple[DateCell, datetime.datetime]

_HOUR = datetime.timedelta(hours=1)
_WESTMOST = -11 * _HOUR  # nobody lives at the offset -12:00
_SHARED_NAMES = ("AST", "BST", "CST", "IST")  # CST is also China's time, and IST Ireland's
# One zone for each common way to change the clocks.
_SUMMER_TIME = (
    "Europe/London Europe/Paris Europe/Athens Atlantic/Azores Asia/Jerusalem Africa/Cairo "
    "America/St_Johns America/Halifax America/New_York America/Chicago America/Denver "
    "America/Los_Angeles America/Anchorage America/Santiago Australia/Adelaide Australia/Sydney "
    "Pacific/Auckland"
).split()
# Programs write an offset after a "T" or after seconds. People write a window with neither.
_WINDOW = re.compile(
    r"(?i)(?:^| )(?:\d\d?(?:[:.h]\d\d)?(?: ?(?:[ap]m|h|uhr))? ?-\d\d?(?::\d\d)?|\d{3,4} ?-\d{3,4})$"
)
_ONE_TIME = "give one time in a cell, and the two ends of a window as release and due date"


def local_zone(dated: Sequence[Dated]) -> datetime.tzinfo | None:
    """Return the zone of the work, or None if no date has one. The start is first in `dated`.

    It is the zone of the start, or else of the first date that has one. Text keeps only offsets,
    so a zone whose clock changes explain all of them is taken instead.
    """
    zoned = [(cell, moment) for cell, moment in dated if moment.tzinfo]
    if not zoned:
        return None
    _check_offsets(zoned)
    _check_names(zoned)
    first, moment = zoned[0]
    other = next((cell for cell, each in zoned if each.utcoffset() != moment.utcoffset()), None)
    if other is None:
        return _with_rules(moment.tzinfo)
    given = {id(each.tzinfo): each.tzinfo for _, each in zoned}  # dateutil's zones have no hash
    own = [_with_rules(zone) for zone in given.values() if _has_rules(zone)]
    for zone in filter(None, [*own, *map(dates.region, _SUMMER_TIME)]):
        if all(to_zone(each, zone).utcoffset() == each.utcoffset() for _, each in zoned):
            if zone not in own:
                other.warn(
                    f"has another offset than {first.mention()}, which is read as a change of the "
                    "clocks; if they are times of two places, write both with one offset"
                )
            return zone
    if first is not dated[0][0]:
        first.warn(
            f"gives its time zone to the start, though {other.mention()} has another; say which "
            "is meant, as in --start '2026-03-02 08:00+01:00'"
        )
    return _with_rules(moment.tzinfo)


def to_zone(moment: datetime.datetime, zone: datetime.tzinfo | None) -> datetime.datetime:
    """Return `moment` on the clock of `zone`. One that has no zone is on that clock already."""
    # The first and the last year stand for "no date", and a conversion could leave the range.
    if moment.tzinfo and zone and datetime.MINYEAR < moment.year < datetime.MAXYEAR:
        return moment.astimezone(zone)
    return moment.replace(tzinfo=zone)


def offset(moment: datetime.datetime) -> datetime.timedelta:
    """Return how far the clock of `moment` is ahead of UTC; 0 if it has no zone."""
    return moment.utcoffset() or datetime.timedelta()


def _has_rules(zone: datetime.tzinfo | None) -> bool:
    return not isinstance(zone, datetime.timezone)


def _with_rules(zone: datetime.tzinfo | None) -> datetime.tzinfo | None:
    """Return `zone` in a form that works for any date, which one of pytz's does not."""
    return dates.region(key) or zone if (key := getattr(zone, "zone", None)) else zone


def _check_offsets(zoned: Sequence[Dated]) -> None:
    """Refuse a window of time, such as 10:00-12:00, that was parsed as a time with an offset."""
    plain, doubtful = set(), []
    for cell, moment in zoned:
        if not -12 * _HOUR <= offset(moment) <= 14 * _HOUR:
            raise cell.error(f"ends in what no time zone has as its offset; {_ONE_TIME}")
        if _WINDOW.search(cell.text.replace("−", "-")) or offset(moment) < _WESTMOST:
            doubtful.append((cell, moment))
        else:
            plain.add(offset(moment))
    doubtful = [(cell, moment) for cell, moment in doubtful if offset(moment) not in plain]
    if not doubtful:
        return
    advice = f"{_ONE_TIME}; write an offset from UTC as in 2026-03-02T10:00-05:00"
    # Every window ends after it begins, but few times of a real zone come before its offset.
    unlikely = [cell for cell, moment in doubtful if offset(moment) < _WESTMOST]
    if unlikely or all(m.hour * _HOUR + m.minute * _HOUR / 60 < -offset(m) for _, m in doubtful):
        raise (unlikely or [doubtful[0][0]])[0].error(f"looks like a window of time; {advice}")
    cell, moment = doubtful[0]
    cell.warn(f"is read as {moment:%H:%M} at {moment.tzname()}, not as a window of time; {advice}")


def _check_names(zoned: Sequence[Dated]) -> None:
    """Refuse to convert from a zone whose name is unknown, and warn of one that is ambiguous."""
    names: dict[str, DateCell] = {}
    for cell, moment in zoned:
        names.setdefault("" if _has_rules(moment.tzinfo) else str(moment.tzname()), cell)
    advice = "write its offset from UTC instead, as in +01:00"
    for name, cell in names.items():
        if isinstance(cell.given, str) and name.isalpha() and name not in dates.ZONE_NAMES:
            if len(names) > 1:
                raise cell.error(f"has the unknown time zone {name}; {advice}")
            cell.warn(f"has the unknown time zone {name}, so it is read as local time; {advice}")
        elif name in _SHARED_NAMES and len(names) > 1:
            hours = dates.ZONE_NAMES[name]
            cell.warn(f"is read as UTC{hours:+g}, but several zones are called {name}; {advice}")
