"""Parses durations that state their units, such as "90 min", "1:30" and "PT1H30M"."""

import datetime
import re
import unicodedata

UNITS = {
    spelling: unit
    for unit, spellings in {
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours",
        "days": "d day days",
        "weeks": "wk wks week weeks",
    }.items()
    for spelling in spellings.split()
}
# After a number these can mean nothing else, though in a header they can.
_AFTER_NUMBER = {**UNITS, "m": "minutes", "w": "weeks", "std": "hours"}
_PART = re.compile(r"(-?[\d.,]*\d) ?([a-z]+)\.?(?:,? (?:and )?)?")
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?")
_ISO_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ISO = re.compile(
    rf"p(?=.)(?:0+y)?(?:0+m)?(?:{_ISO_NUMBER}w)?(?:{_ISO_NUMBER}d)?"
    rf"(?:t(?=.)(?:{_ISO_NUMBER}h)?(?:{_ISO_NUMBER}m)?(?:{_ISO_NUMBER}s)?)?"
)
_TIMEDELTA = re.compile(r"p\d+dt\d+h\d+m[\d.]+s")  # how pandas writes one, with days of 24 hours
_H = re.compile(r"^(\d+) ?h ?(\d\d)$")
CLOCK = "clock"  # the unit of a duration such as 1:30, which is given in seconds
Parts = list[tuple[str | float, str]]  # amounts and their units; a text has the file's decimal mark


def parts(cell: object) -> Parts:
    """Return the amounts and units in a `cell` such as "1 h 30 min"; none if it is no duration."""
    if isinstance(cell, datetime.time | datetime.date):
        cell = _sheet_duration(cell)
    if isinstance(cell, datetime.timedelta):
        return [(round(cell.total_seconds(), 3), CLOCK)]
    if not isinstance(cell, str) or len(cell) > 60:
        return []
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().split())
    if match := _CLOCK.fullmatch(_H.sub(r"\1:\2", text)):
        days, hours, minutes, seconds = (float(each or 0) for each in match.groups())
        return [(((days * 24 + hours) * 60 + minutes) * 60 + seconds, CLOCK)]
    if match := _ISO.fullmatch(text):
        return _iso_parts(match)
    found = _PART.findall(text)
    if _PART.sub("", text) or not all(unit in _AFTER_NUMBER for _, unit in found):
        return []
    return [(amount, _AFTER_NUMBER[unit]) for amount, unit in found]


def has_unclear_days(cell: object) -> bool:
    """Return whether a duration has days as programs write them: beside hours, or as "1 days".

    The program may have meant 24 hours by a day, and its user a working day.
    """
    if isinstance(cell, datetime.timedelta):
        return cell.days > 0
    return bool(
        re.match(r"(?i)\s*(?:1 days$|0*[1-9]\d* days?,? \d+:|p[^t]*[1-9][^t]*t)", str(cell))
    )


def _iso_parts(match: re.Match[str]) -> Parts:
    """Return the parts of an ISO 8601 duration, whose days are working days as in "2 days"."""
    weeks, days, hours, minutes, seconds = (
        float((each or "0").replace(",", ".")) for each in match.groups()
    )
    clock = (hours * 60 + minutes) * 60 + seconds
    if _TIMEDELTA.fullmatch(match[0]):
        return [(days * 86_400 + clock, CLOCK)]
    written = match[1], match[2], "t" in match[0]
    found: Parts = [(weeks, "weeks"), (days, "days"), (clock, CLOCK)]
    return [part for part, given in zip(found, written, strict=True) if given]


def _sheet_duration(cell: datetime.time | datetime.date) -> datetime.timedelta | None:
    """Return the duration that a sheet gives as a time of day or, from 24:00 on, as an early date.

    Such a date counts from the start of 1900 or of 1904, by the workbook's date system.
    """
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date(1899, 12, 31), cell, None)
    if not 1899 <= cell.year < 1908:
        return None
    moment = datetime.datetime.fromisoformat(cell.isoformat()[:26]).replace(tzinfo=None)
    if moment.year >= 1904:
        return moment - datetime.datetime(1904, 1, 1)
    leap = moment >= datetime.datetime(1900, 3, 1)  # a sheet counts a 29 February 1900
    return moment - datetime.datetime(1899, 12, 31 - leap)
