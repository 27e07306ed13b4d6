"""An order book's schedule: a timetable for each machine."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from nuptial.files import saving
from nuptial.files.display import amount, chart_size, excerpt, text_rows
from nuptial.files.solutions import read_sequence
from nuptial.files.tables.table import listed
from nuptial.files.times.calendar import NO_DATE
from nuptial.framework.answer import labels_of, saved_as
from nuptial.framework.compiled.record import Reals
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.model import spare_model
from nuptial.problems.orders.dispatching import in_turn
from nuptial.problems.orders.timing import CLOSE, NO_JOB, time_all
from nuptial.problems.scheduling.answer import JobAnswer

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The columns that are dates in a book that has any, and whether each is the end of something.
DATES = {"start": False, "end": True, "due": True, "release": False, "deadline": True}
NAMED = 10  # jobs in a line about deadlines


class OrderSchedule(JobAnswer):
    """The jobs of an `OrderBook` at their best times. A saved one also loads as an order book."""

    group = "machine"

    @property
    def violation(self) -> float:
        """The total time by which jobs miss their deadlines."""
        return math.fsum(self._times["past_deadline"])

    def names(self) -> Any:
        """Return the jobs' names or else their numbers, so no list of numbers repeats the table."""
        return self.problem.names or range(1, len(self.problem.duration) + 1)

    def listed(self) -> OrderSchedule:
        """Return the schedule in which each job, as listed, takes the first free machine."""
        return self._in_turn(np.arange(len(self.problem.duration)))

    def table(self) -> dict[str, Any]:
        book, times, order = self.problem, self._times, self._order
        columns = {**super().table(), **times, "duration": book.duration[order]}
        for key in ("due", "earliness", "tardiness", "release", "deadline"):
            values = getattr(book, key)[order]
            columns[key] = np.where(values < np.inf, values, np.nan)
        if book._families:
            columns["family"] = [book._families[job] for job in order]
        limited = book._fixed["has_deadlines"]
        used = {"setup": book.setups.any(), "release": book.release.any()}
        used |= {"deadline": limited, "past_deadline": limited}
        columns = {key: column for key, column in columns.items() if used.get(key, True)}
        if (calendar := book._calendar).start:
            for key in DATES.keys() & columns.keys():
                moments = calendar.dates(columns[key], DATES[key])
                dated = calendar.start.date() != NO_DATE
                columns[key] = moments.tolist() if dated else calendar.texts(moments)
        # So that a saved schedule states its unit.
        unit = f"duration_{calendar.unit}" if calendar.unit else "duration"
        return {unit if key == "duration" else key: column for key, column in columns.items()}

    def shown(self, limit: int | None) -> list[list[str]]:
        table, calendar = self.table(), self.problem._calendar
        spans = [key for key in ("setup", "early_by", "late_by", "past_deadline") if key in table]
        keys = ["job", *["machine"] * (self.problem.machines > 1), "start", "end", "due"]
        columns = {key: table[key] for key in (*keys, *spans, "penalty")}
        if calendar.start:
            columns |= self._as_text(("start", "end", "due"))
        rows = excerpt(len(self._order), limit)
        return text_rows(columns, rows, alike=[*keys[-3:], *spans], sparse=spans)

    def totals(self) -> list[tuple[str, str]]:
        book, calendar = self.problem, self.problem._calendar
        size, machines = len(self._order), book.machines
        about = f"{size:,} job{'s' * (size > 1)} on {machines:,} machine{'s' * (machines > 1)}"
        lines = [("Order book", about)]
        if calendar.unit:
            unit = "working " * calendar.pauses + calendar.unit[:-1]
            since = calendar.start and calendar.texts(np.array([calendar.start], "M8[s]"))[0]
            origin = f" from {since}" if since else ""
            lines.append(("Times", f"in {unit}s{origin}; penalties are per {unit}"))
        for label, jobs in (("Cannot be met", self._impossible()), ("Missed", self._missed())):
            if jobs:
                more = f" ({len(jobs):,} in all)" * (len(jobs) > NAMED)
                names = listed(list(map(str, jobs)), NAMED)
                lines.append((label, f"the deadline{'s' * (len(jobs) > 1)} of {names}{more}"))
        return [*lines, ("Total penalty", amount(self.cost))]

    def record(self) -> dict[str, Any]:
        record = {"problem": "orders", **super().record()}
        if self.problem._calendar.unit:
            record["unit"] = self.problem._calendar.unit
        if self.problem._fixed["has_deadlines"]:
            record |= {
                "missed_deadlines": self._missed(),
                "impossible_deadlines": self._impossible(),
            }
        table, keys = self.table(), ("job", "machine", "start", "end")
        columns = (saving.values_at(table[key], range(len(self._order))) for key in keys)
        rows = zip(*columns, strict=True)
        return record | {"jobs": [dict(zip(keys, row, strict=True)) for row in rows]}

    def draw(self, ax: Axes) -> None:
        from nuptial.problems.scheduling import gantt

        book, times, calendar = self.problem, self._times, self.problem._calendar
        side = np.select(
            [times[key] > 0 for key in ("past_deadline", "late_by", "early_by")], [3, 1, 0], 2
        )
        lanes = np.cumsum(self.solution == NO_JOB)[self.solution != NO_JOB]
        where = lanes, self._order, times["start"], times["end"]
        gantt.draw_lanes(ax, range(1, book.machines + 1), labels_of(self), *where, side)
        gantt.draw_setups(ax, lanes, times["start"], times["setup"])
        gantt.label_time(ax, calendar)
        title = f"{gantt.jobs(len(lanes))}, total penalty {amount(self.cost)}"
        ax.set_title(title + ", not feasible" * (not self.feasible), loc="left")
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, frameon=False, borderpad=0)

    def figure_size(self) -> tuple[float, float]:
        return 12, chart_size(2 * self.problem.machines + 2)[1]

    def read(self, given: str) -> Any:
        """Return the schedule in `given`, which has a list for each machine or one order.

        With one order, each job takes the first machine that is free.
        """
        try:
            return super().read(given)
        except InputError as error:
            try:
                known = given, labels_of(self), self.item
                order = read_sequence(*known, unless=self.group, saved=self.table)
            except InputError as other:
                flat = f"no {self.group} column" in str(error) or "must be lists" in str(error)
                raise (other if flat else error) from None
        return self._in_turn(order.sequence)

    def _in_turn(self, order: Solution) -> OrderSchedule:
        return type(self)(self.problem, in_turn(order, *spare_model(self.problem)[2]))

    @functools.cached_property
    def _order(self) -> Any:
        return self.solution[self.solution != NO_JOB]

    @functools.cached_property
    def _times(self) -> dict[str, Any]:
        """The columns of times in the order of the solution, with rounding errors removed."""
        book, x, order = self.problem, self.solution, self._order
        ends = np.empty(len(order))
        time_all(x, ends, *spare_model(book)[2])
        end, before = ends[order], np.append(NO_JOB, x[:-1])[x != NO_JOB]
        late, over = (
            np.where(np.abs(end - dates[order]) > CLOSE * end, end - dates[order], 0)
            for dates in (book.due, book.deadline)
        )
        times = {
            "start": end - book.duration[order],
            "end": end,
            "setup": book.setups[book._fixed["family"][before], book.family[order]],
            "early_by": np.maximum(-late, 0),
            "late_by": np.maximum(late, 0),
            "past_deadline": np.maximum(over, 0),
            "penalty": np.maximum(late * book.tardiness[order], -late * book.earliness[order]),
        }
        return {
            key: _rounded(column, end if key != "penalty" else column)
            for key, column in times.items()
        }

    def _as_text(self, keys: tuple[str, ...]) -> dict[str, list[str]]:
        calendar, times = (
            self.problem._calendar,
            {**self._times, "due": self.problem.due[self._order]},
        )
        texts = calendar.texts(np.concatenate([calendar.dates(times[k], DATES[k]) for k in keys]))
        size = len(self._order)
        return {key: texts[k * size : (k + 1) * size] for k, key in enumerate(keys)}

    def _missed(self) -> list[object]:
        labels = labels_of(self)
        return [labels[job] for job in self._order[self._times["past_deadline"] > 0]]

    def _impossible(self) -> list[object]:
        """Return the jobs that miss their deadlines even with a machine to themselves."""
        book, labels = self.problem, labels_of(self)
        end = np.maximum(book.release, book.setups.min(axis=0)[book.family]) + book.duration
        return [labels[job] for job in np.flatnonzero(end - book.deadline > CLOSE * end).tolist()]


saved_as.register(OrderSchedule, lambda _: ("solution", ["jobs"]))  # the table has the jobs


def _rounded(values: Reals, sizes: Reals) -> Any:
    """Return `values` rounded to 14 digits of the largest of `sizes`."""
    return np.round(values, max(0, 13 - int(np.log10(max(sizes.max(), 1e-200))))) + 0.0
