"""Units of time, and durations that state theirs."""

import datetime
import re
import unicodedata
from typing import Any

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
_ISO = re.compile(r"p(?:(\d+)d)?t(?=.)" + "".join(rf"(?:(\d+(?:\.\d+)?){u})?" for u in "hms"))
_H = re.compile(r"^(\d+) ?h ?(\d\d)$")
_SHEET_ZERO = datetime.datetime(1899, 12, 31)  # a sheet shows 26:00 as 02:00 on the day after
CLOCK = "clock"  # the unit of a duration such as 1:30, which is given in seconds


def parts(cell: Any) -> list[tuple[Any, str]]:
    """The numbers and units in a cell such as "1 h 30 min"; none if it is no duration."""
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_SHEET_ZERO, cell, None)
    if isinstance(cell, datetime.date) and cell.year <= 1900:
        cell = datetime.datetime.fromisoformat(cell.isoformat()[:26]) - _SHEET_ZERO
    if isinstance(cell, datetime.timedelta):
        return [(round(cell.total_seconds(), 3), CLOCK)]
    if not isinstance(cell, str) or len(cell) > 60:
        return []
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().split())
    if match := _ISO.fullmatch(text) or _CLOCK.fullmatch(_H.sub(r"\1:\2", text)):
        days, hours, minutes, seconds = (float(each or 0) for each in match.groups())
        return [(((days * 24 + hours) * 60 + minutes) * 60 + seconds, CLOCK)]
    text = re.sub(r"^p(?=\d+[wd]$)", "", text)
    found = _PART.findall(text)
    if _PART.sub("", text) or not all(unit in _AFTER_NUMBER for _, unit in found):
        return []
    return [(amount, _AFTER_NUMBER[unit]) for amount, unit in found]
