"""An order book's schedule: a timetable for each machine."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from nuptial.files import saving
from nuptial.files.display import amount, excerpt, text_rows
from nuptial.files.solutions import read_lists, read_sequence
from nuptial.files.tables.table import listed
from nuptial.files.times.calendar import NO_DATE
from nuptial.framework.answer import labels_of, lines_below, saved_as
from nuptial.framework.compiled.record import Reals
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.model import spare_model
from nuptial.problems.orders import book_table
from nuptial.problems.orders.arguments import step_labels
from nuptial.problems.orders.dispatching import in_turn
from nuptial.problems.orders.precedence import last_steps
from nuptial.problems.orders.shop import model as shop
from nuptial.problems.orders.shop.dispatching import dispatch
from nuptial.problems.orders.shop.graph import build
from nuptial.problems.orders.timing import CLOSE, NO_JOB, time_all
from nuptial.problems.scheduling.answer import JobAnswer
from nuptial.problems.scheduling.chart import SECOND, Chart, moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The columns that are dates in a book that has any, and whether each is the end of something.
DATES = {"start": False, "end": True, "due": True, "release": False, "deadline": True}
DATES |= {"fixed_start": False}
NAMED = 10  # jobs in a line about a rule
# Each rule that a step can break: its key in a record, and its line below the table.
RULES = {
    "impossible_deadlines": ("Cannot be met", "the deadline{s} of {names}"),
    "missed_deadlines": ("Missed", "the deadline{s} of {names}"),
    "missed_fixed_starts": ("Missed", "the fixed start{s} of {names}"),
    "wrong_machines": ("Wrong machine", "{names}"),
    "out_of_order": ("Out of order", "{names}, ahead of work that must end first"),
}


class OrderSchedule(JobAnswer):
    """The jobs of an `OrderBook` with their times. A saved one also loads as an order book."""

    group = "machine"

    @property
    def violation(self) -> float:
        """The time by which deadlines and fixed starts are missed, and more for any other fault."""
        missed = math.fsum([*self._times["past_deadline"], *self._past_fixed_start()])
        if shop_data := self.problem._shop:
            missed += build(self.solution, *spare_model(self.problem)[2]) * shop_data["fault"]
        return missed

    def names(self) -> Any:
        """Return the steps' names or else their numbers, so no list repeats the table."""
        return step_labels(self.problem.names, self.problem.steps, len(self._order))

    def listed(self) -> OrderSchedule:
        """Return the schedule in which each job, as listed, takes the first free machine."""
        return self._in_turn(np.arange(len(self.problem.duration)))

    def table(self) -> dict[str, Any]:
        book, calendar = self.problem, self.problem._origin.calendar
        columns = self._columns()
        if calendar.start:
            for key in DATES.keys() & columns.keys():
                dates = calendar.dates(columns[key], DATES[key])
                dated = calendar.start.date() != NO_DATE
                columns[key] = dates.tolist() if dated else calendar.texts(dates)
        # So that a saved schedule states its unit.
        unit = f"duration_{calendar.unit}" if calendar.unit else "duration"
        columns = {unit if key == "duration" else key: column for key, column in columns.items()}
        return columns | book._origin.cells(self._order.tolist(), self._lanes.tolist())

    def shown(self, limit: int | None) -> list[list[str]]:
        table, book, calendar = self._columns(), self.problem, self.problem._origin.calendar
        times = [key for key in ("start", "end", "due") if key in table]
        spans = [key for key in ("setup", "early_by", "late_by", "past_deadline") if key in table]
        keys = ["job", "step", *["machine"] * (book.machines > 1), *times, *spans, "penalty"]
        columns, size = {key: table[key] for key in keys if key in table}, len(self._order)
        if calendar.start:
            dates = [calendar.dates(table[key], DATES[key]) for key in times]
            texts = calendar.texts(np.concatenate(dates))
            columns |= {key: texts[k * size : (k + 1) * size] for k, key in enumerate(times)}
        elif "due" in table:
            columns["due"] = np.where(np.isnan(table["due"]), None, table["due"])
        return text_rows(columns, excerpt(size, limit), alike=[*times, *spans], sparse=spans)

    def totals(self) -> list[tuple[str, str]]:
        book, calendar = self.problem, self.problem._origin.calendar
        counts = [(len(set(book.names or ())) or len(self._order), "job")]
        counts += [(len(self._order), "step")] * (counts[0][0] < len(self._order))
        about = " in ".join(_counted(*each) for each in counts)
        lines = [("Order book", f"{about} on {_counted(book.machines, 'machine')}")]
        if calendar.unit:
            unit = "working " * calendar.pauses + calendar.unit[:-1]
            since = calendar.start and calendar.texts(np.array([calendar.start], "M8[s]"))[0]
            origin = f" from {since}" if since else ""
            rates = f"; penalties are per {unit}" * (book.objective == "penalty")
            lines.append(("Times", f"in {unit}s{origin}{rates}"))
        for rule, steps in self._broken.items():
            if steps:
                names = listed(list(map(str, steps)), NAMED)
                text = RULES[rule][1].format(s="s" * (len(steps) > 1), names=names)
                lines.append(
                    (RULES[rule][0], text + f" ({len(steps):,} in all)" * (len(steps) > NAMED))
                )
        label = "Total penalty" if book.objective == "penalty" else "Makespan"
        return [*lines, (label, amount(self.cost))]

    def record(self) -> dict[str, Any]:
        book, record = self.problem, {"problem": "orders", **super().record()}
        record["objective"] = book.objective
        if book.machine_names:
            record["machines"] = list(book.machine_names)
        if book._origin.calendar.unit:
            record["unit"] = book._origin.calendar.unit
        table, keys = self.table(), ("job", "step", "machine", "start", "end")
        columns = (saving.values_at(table.get(key), range(len(self._order))) for key in keys)
        rows = zip(*columns, strict=True)
        return record | self._broken | {"jobs": [dict(zip(keys, row, strict=True)) for row in rows]}

    def draw(self, ax: Axes) -> None:
        from nuptial.problems.scheduling import gantt

        gantt.draw_chart(ax, self._chart)

    def figure_size(self) -> tuple[float, float]:
        from nuptial.problems.scheduling import gantt

        return gantt.figure_size(self._chart)

    def page(self) -> str:
        """Return a page with a chart that zooms, each job's details and each machine's list."""
        from nuptial.problems.scheduling.page import plan_page

        book, table, texts = self.problem, self._columns(), {}
        own = book._origin.cells(self._order.tolist(), self._lanes.tolist())
        for key in ("step_number", "machines"):  # these only serve to read a table again
            table.pop(key, None)
        for key, column in (table | own).items():
            if key in table and key in DATES:
                cells = moments(book._origin.calendar, column, DATES[key])
            else:
                values = saving.values_at(column, range(len(self._order)))
                cells = [_as_text(value, key in ("setup", *book_table.MISSES)) for value in values]
            texts[key if key in own else key.capitalize().replace("_", " ")] = cells
        keys = "Position", "Job", "Step", "Start", "End", "Duration", "Setup", "Due", "Late by"
        listing = [*(key for key in keys if key.lower().replace(" ", "_") in table), *own]
        return plan_page(self._chart, texts, listing, lines_below(self))

    def read(self, given: str) -> Any:
        """Return the schedule in `given`, which has a list for each machine or one order.

        With one order, each job takes the first machine that is free.
        """
        book, labels = self.problem, labels_of(self)
        try:
            known = book.machines, self.group, self.table, book.machine_names
            lists = read_lists(given, labels, self.item, *known, "step" * bool(book.steps))
            return type(self)(book, lists)
        except InputError as error:
            flat = f"no {self.group} column" in str(error) or "must be lists" in str(error)
            first = None if flat else error
        jobs = list(dict.fromkeys(book.names)) if book.steps else labels
        try:
            order = read_sequence(given, jobs, self.item, unless=self.group, saved=self.table)
        except InputError as other:
            raise first or other from None
        if not book.steps:
            return self._in_turn(order.sequence)
        ranks = {jobs[job]: rank for rank, job in enumerate(order.sequence)}
        return self._in_turn(np.argsort([ranks[job] for job in book.names], kind="stable"))

    def _in_turn(self, order: Solution) -> OrderSchedule:
        [data] = spare_model(self.problem)[2]
        if not self.problem._shop:
            return type(self)(self.problem, in_turn(order, data))
        longest = 1e3 * (data.fault + data.release.max() + data.setups.max() * len(order))
        return type(self)(self.problem, dispatch(np.argsort(order) * longest, 0.0, 1, data))

    @functools.cached_property
    def _order(self) -> Any:
        return self.solution[self.solution != NO_JOB]

    @functools.cached_property
    def _lanes(self) -> Any:
        return np.cumsum(self.solution == NO_JOB)[self.solution != NO_JOB]

    @functools.cached_property
    def _times(self) -> dict[str, Any]:
        """The columns of times in the order of the solution, with rounding errors removed."""
        book, x, order = self.problem, self.solution, self._order
        [data], before = spare_model(book)[2], np.append(NO_JOB, x[:-1])[x != NO_JOB]
        if book._shop:
            shop.cost(x, data)
            end, length = data.planned[order] - data.now, data.p[order]
        else:
            time_all(x, ends := np.empty(len(order)), data)
            end, length = ends[order], book.duration[order]
        late, over = (_past(end, dates[order]) for dates in (book.due, book.deadline))
        setup = book.setups[book._fixed["family"][before], book.family[order]]
        times = {
            "start": end - length,
            "end": end,
            "setup": np.where(book.fixed_start[order] <= 0, 0, setup),
            "early_by": np.maximum(-late, 0),
            "late_by": np.maximum(late, 0),
            "past_deadline": np.maximum(over, 0),
            "penalty": np.maximum(late * book.tardiness[order], -late * book.earliness[order]),
        }
        rounded = {key: _rounded(v, end if key != "penalty" else v) for key, v in times.items()}
        return rounded | {"duration": length}

    def _columns(self) -> dict[str, Any]:
        """Return the columns that Nuptial heads, with times as numbers."""
        return book_table.columns(self.problem, self._order, self._lanes, self._times)

    def _past_fixed_start(self) -> Reals:
        fixed = self.problem.fixed_start[self._order] + self._times["duration"]
        return np.maximum(_past(self._times["end"], fixed), 0)

    @functools.cached_property
    def _breaking(self) -> dict[str, Any]:
        """For each of the `RULES` that the book has, the steps that break it."""
        book, order, times, found = self.problem, self._order, self._times, {}
        if book._fixed["has_deadlines"]:  # first, those missed even with a machine to themselves
            start = np.maximum(book.release, book.setups.min(axis=0)[book.family])
            end = np.where(book.fixed_start <= 0, book.fixed_start, start) + book.duration
            found["impossible_deadlines"] = np.flatnonzero(_past(end, book.deadline) > 0)
            found["missed_deadlines"] = order[times["past_deadline"] > 0]
        if not np.isnan(book.fixed_start).all():
            found["missed_fixed_starts"] = order[self._past_fixed_start() > 0]
        if book.times.ndim > 1 and (book.times == np.inf).any():
            found["wrong_machines"] = order[book.times[order, self._lanes] == np.inf]
        if len(book.after):
            build(self.solution, data := spare_model(book)[2][0])
            ranks = data.rank[book.after]
            found["out_of_order"] = np.unique(book.after[ranks[:, 0] > ranks[:, 1], 1])
        return found

    @functools.cached_property
    def _broken(self) -> dict[str, list[object]]:
        labels = labels_of(self)
        return {rule: [labels[k] for k in steps.tolist()] for rule, steps in self._breaking.items()}

    @functools.cached_property
    def _chart(self) -> Chart:
        """The plan as bars, with its jobs in the order of their starts."""
        book, times, order = self.problem, self._times, self._order
        calendar, places = book._origin.calendar, np.argsort(order)
        last = (last_steps(book.names) if book.steps else np.arange(len(order)))[order]
        by_start = last[np.argsort(times["start"], kind="stable")]
        finals = by_start[np.sort(np.unique(by_start, return_index=True)[1])]
        job = np.empty(len(order), np.intp)
        job[finals] = range(len(finals))
        early = times["early_by"] > 0
        if calendar.start:  # a job that ends on its due day is on time
            days = (calendar.dates(t, True) - SECOND for t in (times["end"], book.due[order]))
            early &= np.not_equal(*(day.astype("M8[D]") for day in days))
        side = np.select([times["late_by"] > 0, early], [1, 0], 2)[places[last]]
        for steps in self._breaking.values():
            side[np.isin(last, last[places[steps]])] = 3
        label, cost = self.totals()[-1]
        title = f"{book.name()}: " * (book.name() != "OrderBook") + _counted(len(finals), "job")
        return Chart(
            title=f"{title}, {label.lower()} {cost}" + ", not feasible" * (not self.feasible),
            calendar=calendar,
            machines=book.machine_names or range(1, book.machines + 1),
            jobs=[book.names[k] if book.names else k + 1 for k in finals.tolist()],
            due=book.due[finals],
            lane=self._lanes,
            job=job[last],
            **{key: times[key] for key in ("start", "end", "setup")},
            side=side if (book.due < np.inf).any() or not self.feasible else None,
            down=book.down,
        )


saved_as.register(OrderSchedule, lambda _: ("solution", ["jobs"]))  # the table has the jobs


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _as_text(value: object, hides_zero: bool) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) or hides_zero and not value else f"{value:.15g}"
    return "" if value is None else str(value)


def _past(ends: Reals, dates: Reals) -> Reals:
    """Return how far each end is after its date, or before it; 0 without one, or by rounding."""
    return np.where(np.isfinite(dates) & (abs(ends - dates) > CLOSE * abs(ends)), ends - dates, 0)


def _rounded(values: Reals, sizes: Reals) -> Any:
    """Return `values` rounded to 14 digits of the largest of `sizes`."""
    return np.round(values, max(0, 13 - int(np.log10(max(abs(sizes).max(), 1e-200))))) + 0.0
