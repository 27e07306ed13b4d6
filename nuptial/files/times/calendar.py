"""Says what a table's times stand for: their unit, when time 0 is, and which hours count."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.errors import InputError

DAY = 86_400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
NO_DATE = datetime.date(1970, 1, 1)  # the day of clock times that have none
_Dates = Sequence[datetime.date] | NDArray[np.datetime64]
_LAST_DAY = np.datetime64("9999-12-31")
_HOURS = re.compile(r"(\d\d?)(?:[:.h]?([0-5]\d))?\s*(?:([ap])m)?")


@dataclass(frozen=True)
class Calendar:
    """Turns dates into working time since `start`, and back.

    Attributes:
        unit: That of all times, such as "hours"; None if nothing states it.
        start: Time 0; None if there are no dates.
        hours: The working spans of a day, in seconds from midnight.
        days: Whether each day from Monday on is worked.
        holidays: Days that are not.
        zone: The time zone of the start, if any date states one.
    """

    unit: str | None = None
    start: datetime.datetime | None = None
    hours: tuple[tuple[int, int], ...] = ((0, DAY),)
    days: tuple[bool, ...] = (True,) * 7
    holidays: tuple[datetime.date, ...] = ()
    zone: datetime.tzinfo | None = None

    @property
    def pauses(self) -> bool:
        """Whether some time is not working time."""
        return self.seconds("weeks") < 7 * DAY or bool(self.holidays)

    def seconds(self, unit: str | None) -> int:
        """Return the working seconds in a `unit`; a day or a week counts only its working hours."""
        day = sum(until - since for since, until in self.hours)
        sizes = {"minutes": 60, "hours": 3600, "days": day, "weeks": day * sum(self.days)}
        return sizes.get(unit or "", 1)

    def times(self, dates: _Dates) -> NDArray[np.float64]:
        """Return the working time from the start to each date."""
        return (self._worked(dates) - self._worked(self.start)) / self.seconds(self.unit)

    def dates(self, times: NDArray[np.float64], ending: bool) -> NDArray[np.datetime64]:
        """Return the date of each time. At a pause, that is its start if `ending`, else its end."""
        known = np.isfinite(times)
        worked = np.rint(np.where(known, times, 0) * self.seconds(self.unit))
        before = ending & (worked != 0)
        worked = np.clip(worked + self._worked(self.start), -1e12, 1e12).astype(np.int64)
        count, rest = np.divmod(worked - before, self.seconds("days"))
        opens, closes = np.transpose(self.hours)
        done = np.cumsum(closes - opens)
        span = np.searchsorted(done, rest, side="right")
        days = np.busday_offset(self._day(), count, "forward", busdaycal=self._week())
        known &= (days < _LAST_DAY) & (days > np.datetime64("0001-01-01"))
        clock = (closes[span] - done[span] + rest + before).astype("m8[s]")
        return np.where(known, days + clock, np.datetime64("NaT", "s"))

    def texts(self, dates: NDArray[np.datetime64]) -> list[str]:
        """Return `dates` as people read them, with seconds only if some have any."""
        exact = any(dates[~np.isnat(dates)].astype(np.int64) % 60)
        texts = np.datetime_as_string(dates, "s" if exact else "m").tolist()
        if self._day() == NO_DATE:
            later = (dates.astype("M8[D]") - self._day()).astype(np.int64).tolist()
            pairs = zip(texts, later, strict=True)
            return [text[11:] + f" {days:+} d" * bool(days and text[11:]) for text, days in pairs]
        return ["" if text == "NaT" else text.replace("T", " ") for text in texts]

    def _day(self) -> np.datetime64:
        return np.datetime64(self.start, "D")

    def _week(self) -> np.busdaycalendar:
        return np.busdaycalendar(self.days, self.holidays)

    def _worked(self, dates: _Dates | datetime.datetime | None) -> NDArray[np.float64]:
        """Return the working seconds from the midnight before the start to `dates`."""
        moments = np.asarray(dates, "M8[us]")
        days, week = moments.astype("M8[D]"), self._week()
        clock = (moments - days) / np.timedelta64(1, "s")
        today = sum(np.clip(clock, since, until) - since for since, until in self.hours)
        first = np.minimum(days.min(), self._day())  # NumPy counts backwards by another rule
        count = np.busday_count(first, days, busdaycal=week)
        count = count - np.busday_count(first, self._day(), busdaycal=week)
        return count * self.seconds("days") + today * np.is_busday(days, busdaycal=week)


def working_hours(given: object) -> tuple[tuple[int, int], ...]:
    """Return the spans in a text such as "8-12,13:00-17:30"."""
    spans = []
    for part in re.split("[,;]", str(given).lower()):
        ends = [_HOURS.fullmatch(end.strip()) for end in re.split("[-–]|to", part)]
        times = [
            3600 * (int(m[1]) % 12 + 12 * (m[3] == "p") if m[3] else int(m[1]))
            + 60 * int(m[2] or 0)
            for m in ends
            if m
        ]
        spans.append((times[0], times[1] or DAY) if len(times) == len(ends) == 2 else (0, 0))
    edges = [edge for span in sorted(spans) for edge in span]
    if edges != sorted(edges) or edges[-1] > DAY or any(since == until for since, until in spans):
        raise InputError(
            f"--working-hours is {given!r}; give spans within a day, such as 8-16 or "
            "8:00-12:00,13:00-17:30, and a night shift as 0-6,22-24"
        )
    return tuple(sorted(spans))


def working_days(given: object) -> tuple[bool, ...]:
    """Return the days in a text such as "mon-fri" or "mon,wed,sat"."""
    worked = set()
    for part in re.split("[,;]", str(given).lower()):
        ends = [end.strip() for end in re.split("[-–]", part)]
        days = [k for end in ends for k, day in enumerate(WEEKDAYS) if day.startswith(end)]
        if not len(days) == len(ends) <= 2 or min(map(len, ends)) < 2:
            raise InputError(f"--working-days is {given!r}; give days such as mon-fri or mon,wed")
        worked |= {(days[0] + k) % 7 for k in range((days[-1] - days[0]) % 7 + 1)}
    return tuple(day in worked for day in range(7))
