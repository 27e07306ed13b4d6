"""Dates and clock times, as people and programs write them."""

import datetime
import re
import unicodedata
import warnings
from typing import Any

from dateutil import parser

ORDERS = ("dmy", "mdy", "ymd")
Moment = datetime.date | datetime.time  # a datetime is a date too
_NUMERIC = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )?(\d{1,4}) ?([-/.年년]) ?(\d\d?) ?[-/.月월] ?(\d{1,4})[.日일]?"
    r"(?:(?:,? +|T)(?:at )?(\d.*))?"
)
_COMPACT = re.compile(r"(20\d\d)()(\d\d)(\d\d)(?:[T ](\d.*))?")
_CLOCK = re.compile(
    r"(?i)(\d\d?)(?:[:.h]?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r" ?(?:([ap])\.? ?m\.?|uhr|h)? ?(z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?"
)
_MONTH = re.compile(r"(?i)(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)")
_DEFAULTS = datetime.datetime(2000, 1, 1, 0), datetime.datetime(2004, 3, 3, 1)


def readings(cell: Any) -> dict[str, Moment]:
    """What a cell is in each of the `ORDERS` of day, month and year in which it is anything."""
    if isinstance(cell, Moment):
        return dict.fromkeys(ORDERS, cell)
    if type(cell) in (int, float) and 2e7 < cell < 2.1e7 and not cell % 1:
        cell = str(int(cell))
    if not isinstance(cell, str) or len(cell) > 60:
        return {}
    text = " ".join(unicodedata.normalize("NFKC", cell).split())
    if match := _NUMERIC.fullmatch(text) or _COMPACT.fullmatch(text):
        return _numeric(*match.groups())
    found = _in_words(text) if _MONTH.search(text) else None
    if found is None and re.search("(?i)[:ap]", text):
        found = _clock(text)
    return {} if found is None else dict.fromkeys(ORDERS, found)


def _numeric(a: str, mark: str, b: str, c: str, clock: str | None) -> dict[str, Moment]:
    parts = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    if len(a) == 4:
        parts = dict.fromkeys(ORDERS, (a, b, c))
    found: dict[str, Moment] = {}
    time = _clock(clock) if clock else None
    for order, (year, month, day) in parts.items():
        if len(year) in (2, 4) and len(day) <= 2 and (time is not None or not clock):
            try:
                date = datetime.date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
            except ValueError:
                continue
            found[order] = date if time is None else _at(date, time, clock or "")
    return found


def _at(date: datetime.date, time: datetime.time, text: str) -> datetime.datetime:
    late = text.startswith("24") and date < datetime.date.max
    return datetime.datetime.combine(date + datetime.timedelta(days=late), time)


def _clock(text: str) -> datetime.time | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second, half, utc, sign, *offset = match.groups()
    hours, seconds = int(hour), float((second or "0").replace(",", "."))
    if half and hours <= 12:
        hours = hours % 12 + 12 * (half.lower() == "p")
    if hours == 24 and not (int(minute or 0) or seconds):
        hours = 0
    shift = datetime.timedelta(hours=int(offset[0] or 0), minutes=int(offset[1] or 0))
    try:
        zone = datetime.timezone(-shift if sign == "-" else shift) if utc or sign else None
        return datetime.time(hours, int(minute or 0), int(seconds), int(seconds % 1 * 1e6), zone)
    except ValueError:
        return None


def _in_words(text: str) -> Moment | None:
    """Such as "3 March 2026". What the text leaves out differs between two defaults."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of a zone's name, which is left out
            one, other = (parser.parse(text, default=default) for default in _DEFAULTS)
    except (ValueError, OverflowError):
        return None
    if one.date() != other.date():
        return None
    return one if one.hour == other.hour else one.date()
