"""Parses dates and clock times, as people and programs write them."""

import datetime
import re
import unicodedata
import zoneinfo

from dateutil import parser

ORDERS = ("dmy", "mdy", "ymd")
Moment = datetime.date | datetime.time  # a datetime is a date too
Readings = dict[str, Moment]  # by order of day, month and year
# Hours from UTC. dateutil knows only the names of the computer's own zone.
ZONE_NAMES = {
    name: float(hours)
    for hours, *names in map(
        str.split,
        "-10 HST, -9 AKST, -8 PST AKDT, -7 MST PDT, -6 CST MDT, -5 EST CDT, -4 AST EDT, -3 ADT BRT,"
        "0 Z UT UTC GMT WET, 1 CET MEZ BST WEST WAT, 2 CEST MESZ EET SAST CAT, 3 EEST MSK EAT,"
        "5.5 IST, 7 ICT WIB, 8 SGT HKT AWST, 9 JST KST, 9.5 ACST, 10 AEST, 10.5 ACDT, 11 AEDT,"
        "12 NZST, 13 NZDT".split(","),
    )
    for name in names
}
_REGIONS = {"ET": "New_York", "CT": "Chicago", "MT": "Denver", "PT": "Los_Angeles"}
_LONGEST = 100  # characters in a date; JavaScript's, with the zone spelt out, have up to 80
_NUMERIC = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )?(\d{1,4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d{1,4})[.日일]?"
    r"(?:(?:,? +|T)(?:at )?(\d.*))?"
)
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)(?:[T ](\d.*))?")
_CLOCK = re.compile(
    r"(?i)(\d\d?)(?:[:.h]?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?|(?= ?(?:[ap]\.? ?m|h|uhr)))"
    r" ?(?:(?:([ap])\.?(?: ?m\.?)?|uhr|hrs|h|m)(?![a-z]))? ?(.*)"
)
# A zone's name may follow its offset, as in "+0100 (CET)" and "+01:00[Europe/Paris]".
_OFFSET = re.compile(
    r"(?i:z|utc|gmt)? ?([-+−])(\d\d?)(?::?([0-5]\d))?(?: ?\(\D+\)|\[[\w/-]+\]| [A-Z]{3,5})?"
)
_MONTH = r"(?P<month>(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)"
_LAST_NUMBER = r"(?P<b>\d{4}|\d\d?(?!:))(?!\d)"
_MONTH_BETWEEN = re.compile(
    rf"(?i)(?<![\d:])(?P<a>\d{{1,4}})[-/., ]*{_MONTH}[-/., ']*{_LAST_NUMBER}"
)
_MONTH_FIRST = re.compile(rf"(?i)(?<![a-z]){_MONTH}[-/., ]*(?P<a>\d\d?)[-/., ']+{_LAST_NUMBER}")
_YEAR_AFTER_CLOCK = re.compile(r"( \d\d?:\d\d.*)( \d{4})$")  # as Unix's `date` prints it
_FILLER = re.compile(
    r"(?i)(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|at|on|the|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)\b(?!/)"
)
_ENGLISH = parser.parserinfo()


def readings(cell: object) -> Readings:
    """Return the date or time that `cell` means in each of the `ORDERS` that can read it."""
    if isinstance(cell, Moment):
        return dict.fromkeys(ORDERS, cell)
    if isinstance(cell, int | float) and 2e7 < cell < 2.1e7 and not cell % 1:
        cell = str(int(cell))
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return {}
    text = " ".join(unicodedata.normalize("NFKC", cell).split())
    if match := _NUMERIC.fullmatch(text) or _COMPACT.fullmatch(text):
        a, b, c, clock = match.groups()
        fields = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
        return _valid(dict.fromkeys(ORDERS, (a, b, c)) if len(a) == 4 else fields, clock)
    if re.search(_MONTH, text, re.IGNORECASE) and (found := _with_month_name(text)):
        return found
    time = _clock(text) if re.search("(?i)[:ap]", text) else None
    return {} if time is None else dict.fromkeys(ORDERS, time)


def as_datetime(moment: Moment, day: datetime.date) -> datetime.datetime:
    """Return `moment` as a plain datetime. A clock time is on `day`, and a date at its midnight."""
    if isinstance(moment, datetime.time):
        return datetime.datetime.combine(day, moment)
    time = moment.timetz() if isinstance(moment, datetime.datetime) else datetime.time()
    return datetime.datetime.combine(moment, time)


def region(key: str) -> datetime.tzinfo | None:
    """Return the time zone of a key such as "Europe/Paris", or None if this computer lacks it."""
    try:
        return zoneinfo.ZoneInfo(key)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return None


def _with_month_name(text: str) -> Readings:
    """Return the readings of a date such as "3 March 2026 2 pm".

    dateutil's parser is not used: it turns the sign of "GMT+2", drops the names of zones, and
    makes a date of nearly any numbers, such as the year 2002 of "2-3 Mar 2026".
    """
    text = _YEAR_AFTER_CLOCK.sub(r"\2\1", " ".join(_FILLER.sub(" ", text).split()))
    for pattern in (_MONTH_BETWEEN, _MONTH_FIRST):
        if not (match := pattern.search(text)) or not (month := _ENGLISH.month(match["month"])):
            continue
        a, b = match["a"], match["b"]
        # A hyphen that touches the date joins a range, as in "2-3 Mar", so it is left to fail.
        before = re.sub(r"(?:^| )-? ?$", "", text[: match.start()].strip("., "))
        after = re.sub(r"^(?:T|[-/:](?=\d\d?:)|[., ]*[-@] )", "", text[match.end() :])
        fields = {}
        for order in ORDERS:
            year_first = len(a) == 4 or order == "ymd" and len(a) == 2 >= len(b)
            year, day = (a, b) if year_first and pattern is _MONTH_BETWEEN else (b, a)
            year = str(_ENGLISH.convertyear(int(year))) if len(year) == 2 else year
            fields[order] = year, str(month), day
        clock, whole_year = f"{before} {after}".strip(".,; "), 4 in (len(a), len(b))
        if not whole_year and re.match(r"20\d\d\b", clock):  # the year of "March 12-13 2026"
            return {}
        if whole_year and not before and re.fullmatch(r"\d\d?", clock):
            clock += ":00"
        if (found := _valid(fields, clock)) or whole_year:
            return found
    return {}


def _valid(fields: dict[str, tuple[str, str, str]], clock: str | None) -> Readings:
    """Return the dates that exist, of a year, month and day for each order, at the time `clock`."""
    found: Readings = {}
    time = _clock(clock) if clock else None
    for order, (year, month, day) in fields.items():
        if len(year) not in (2, 4) or len(day) > 2 or clock and time is None:
            continue
        try:
            date = datetime.date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
        except ValueError:
            continue
        if clock and re.match(r"24(?!\d\b)", clock) and date < datetime.date.max:
            date += datetime.timedelta(days=1)
        found[order] = date if time is None else datetime.datetime.combine(date, time)
    return found


def _clock(text: str) -> datetime.time | None:
    """Return the time of day in `text`, with its zone, or None if it is anything else."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second, half, zone = match.groups()
    hours, seconds = int(hour), float((second or "0").replace(",", "."))
    if half and hours <= 12:
        hours = hours % 12 + 12 * (half.lower() == "p")
    if hours == 24 and not (int(minute or 0) or seconds):
        hours = 0
    try:
        time = datetime.time(hours, int(minute or 0), int(seconds), int(seconds % 1 * 1e6))
        return time.replace(tzinfo=_zone(zone)) if zone else time
    except ValueError:
        return None


def _zone(text: str) -> datetime.tzinfo:
    """Return the zone that follows a clock time, or raise a ValueError.

    What looks like a zone's name but is not in `ZONE_NAMES` keeps its name, with an offset of 0.
    """
    if match := _OFFSET.fullmatch(text):
        offset = datetime.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return datetime.timezone(offset if match[1] == "+" else -offset)
    name = text.strip("()[]")
    if name.upper() in ZONE_NAMES or re.fullmatch("[A-Z]{2,4}T", name):
        hours = ZONE_NAMES.get(name.upper(), 0)
        return datetime.timezone(datetime.timedelta(hours=hours), name.upper())
    key = f"America/{_REGIONS[name]}" if name in _REGIONS else name
    if re.fullmatch(r"[A-Z]\w+(?:/[A-Z][\w-]+)+", key) and (zone := region(key)):
        return zone
    raise ValueError(text)
