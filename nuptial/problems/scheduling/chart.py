"""What the picture and the page of a plan both show: bars on a time axis with closed time."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.files.times.calendar import DAY, NO_DATE, WEEKDAYS, Calendar
from nuptial.problems.inputs import Reals

Indices = NDArray[np.intp]
SIDES = ("early", "late", "on time", "breaks a rule")
MOST_DAYS = 400  # a longer plan shows no closed time, and only some of its days
MOST_CLOCKS = 2000
SECOND = np.timedelta64(1, "s")
# The width of a break, of a night and of a closed day, as shares of a working day.
BREAK, NIGHT, CLOSED_DAY = 0.02, 0.05, 0.14


@dataclass(frozen=True)
class Chart:
    """A plan as bars. The arrays from `lane` to `side` have an entry for each step.

    Attributes:
        title: What stands above it.
        calendar: What its times stand for.
        machines: The name of each lane.
        jobs: The name of each job.
        due: Each job's due date, or infinity.
        lane: Each step's machine.
        job: Its job.
        start: Its start, after its `setup`.
        end: Its end.
        setup: The time of its setup.
        side: How its job ends, as an index of `SIDES`; None to give each job its own colour.
        down: Rows of a lane and two times, between which its machine is down.
    """

    title: str
    calendar: Calendar
    machines: Sequence[object]
    jobs: Sequence[object]
    due: Reals
    lane: Indices
    job: Indices
    start: Reals
    end: Reals
    setup: Reals
    side: Indices | None
    down: Reals

    def axis(self) -> "Axis":
        """Return the time axis. A far due date is off it, so as not to squeeze the bars."""
        first, last = float((self.start - self.setup).min()), float(self.end.max())
        near = self.due[self.due <= last + (last - first) / 2]
        first = min(first, 0.0) if first < last - first else first
        return time_axis(self.calendar, first, float(near.max(initial=last)))


@dataclass(frozen=True)
class Axis:
    """A time axis on which each stretch of closed time takes a little room.

    Attributes:
        span: Its first and its last time.
        label: What it shows.
        pauses: The times at which work pauses. `widths` has the room of each, and `closed` the
            names of the whole days in it.
        days: The place at which each day begins, and its name.
        clocks: The place of some times of day, and their minutes from midnight.
        minute: The room that a minute takes.
    """

    span: tuple[float, float]
    label: str
    pauses: Reals = field(default_factory=lambda: np.zeros(0))
    widths: Reals = field(default_factory=lambda: np.zeros(0))
    closed: Sequence[str] = ()
    days: list[tuple[float, str]] = field(default_factory=list)
    clocks: list[tuple[float, int]] = field(default_factory=list)
    minute: float = 0.0

    def place(self, times: Any, ending: Any) -> Reals:
        """Return where times are. One at a pause is before it if `ending`, and else after it."""
        margin = np.where(ending, -1e-3, 1e-3) * self.minute
        passed = np.searchsorted(self.pauses, np.add(times, margin))
        return np.add(times, np.append(0, np.cumsum(self.widths))[passed])

    def bars(self, start: Reals, end: Reals) -> tuple[Reals, Reals]:
        """Return the places of the left and the right ends of bars."""
        left = self.place(start, False)
        return left, np.maximum(left, self.place(end, True))

    def limits(self) -> tuple[float, float]:
        """Return the places of its two ends."""
        left, right = self.bars(np.array(self.span[:1]), np.array(self.span[1:]))
        return float(left[0]), float(right[0])

    def bands(self) -> tuple[Reals, Reals]:
        """Return the places at which each pause begins and ends."""
        right = self.pauses + np.cumsum(self.widths)
        return right - self.widths, right


def time_axis(calendar: Calendar, first: float, last: float) -> Axis:
    """Return the axis from the time `first` to the time `last`."""
    plain = Axis((first, last), f"Time ({calendar.unit})" if calendar.unit else "Time")
    if calendar.start is None:
        return plain
    edges = [calendar.dates(np.array([time]), time > first)[0] for time in (first, last)]
    since, until = edges[0].astype("M8[D]"), (edges[1] - (last > first) * SECOND).astype("M8[D]")
    until = max(since, until)
    if np.isnat(since) or np.isnat(until):
        return plain
    count, size = int((until - since).astype(int)) + 1, calendar.seconds(calendar.unit)
    days = since + np.arange(0, count, 1 if count <= MOST_DAYS else 7 * (count // MOST_DAYS))
    worked = np.is_busday(days, calendar.days, calendar.holidays) | (count > MOST_DAYS)
    pauses: list[tuple[float, float, str]] = []
    whole, skipped = calendar.seconds("days") / size, []
    for day, is_worked in zip(days, worked & (count <= MOST_DAYS), strict=True):
        if not is_worked:
            skipped.append(day_name(day.item())[:3])
            continue
        opens = calendar.times(day + np.array(calendar.hours, "m8[s]")[:, 0]).tolist()
        if skipped or calendar.hours[-1][1] - calendar.hours[0][0] < DAY:
            closed = " ".join(skipped) if len(skipped) < 4 else f"{len(skipped)} days"
            pauses.append((opens[0], whole * (NIGHT + CLOSED_DAY * min(len(skipped), 4)), closed))
        pauses += [(time, whole * BREAK, "") for time in opens[1:]]
        skipped = []
    pauses = [pause for pause in pauses if first < pause[0] < last]
    times, widths = (np.array([pause[k] for pause in pauses], float) for k in range(2))
    label = "Working time" if calendar.pauses else ""
    axis = Axis((first, last), label, times, widths, [p[2] for p in pauses], minute=60 / size)
    begins = axis.place(np.maximum(calendar.times(days[worked]), first), False).tolist()
    axis.days.extend(zip(begins, map(day_name, days[worked].tolist()), strict=True))
    for step in (1, 5, 15, 60):
        if count * DAY / 60 / step <= MOST_CLOCKS:
            minutes = [m for a, b in calendar.hours for m in range(-(-a // 60), b // 60)]
            minutes = [minute for minute in minutes if minute % step == 0]
            moments = (days[worked, None] + np.array(minutes, "m8[m]")).ravel()
            places = axis.place(calendar.times(moments), False).tolist() if minutes else []
            axis.clocks.extend(zip(places, minutes * int(worked.sum()), strict=True))
            break
    return axis


def day_name(day: datetime.date) -> str:
    """Return a day as "Mon 2026-05-04"; in a plan that has only clock times, as "Day 1"."""
    if abs(passed := (day - NO_DATE).days) < MOST_DAYS:
        return f"Day {passed + 1}"
    return f"{WEEKDAYS[day.weekday()][:3].capitalize()} {day.isoformat()}"


def moments(calendar: Calendar, times: Reals, ending: bool) -> list[str]:
    """Return times as "Mon 2026-05-04 14:30", or as numbers. A day ends at 24:00."""
    if calendar.start is None:
        return [f"{time:,.10g}" if np.isfinite(time) else "" for time in times.tolist()]
    texts = []
    for moment in calendar.dates(times, ending).tolist():
        if moment is None:
            texts.append("")
        elif ending and moment.time() == datetime.time():
            texts.append(f"{day_name(moment.date() - datetime.timedelta(1))} 24:00")
        else:
            clock = moment.time().isoformat("seconds" if moment.second else "minutes")
            texts.append(f"{day_name(moment.date())} {clock}")
    return texts
