"""A job sequence with its times, which is the answer to an SMWET problem."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nuptial.files.display import amount, excerpt
from nuptial.files.solutions import read_sequence
from nuptial.framework.answer import labels_of, saved_as, written
from nuptial.framework.validation import number
from nuptial.problems.inputs import LARGEST
from nuptial.problems.scheduling.answer import JobAnswer
from nuptial.problems.scheduling.timetable import Timetable, timetable, timetable_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Schedule(JobAnswer):
    """Jobs in running order, back to back. Made by `SMWET.schedule`; it prints as a table.

    It plots as a Gantt chart, and a saved one also loads as a job list.

    Attributes:
        problem: The `SMWET` with the jobs and their due date.
        sequence: The jobs in running order, counted from 0.
        start: When the first job starts.
        cost: The sum of the penalties.
    """

    problem: Any
    sequence: NDArray[np.int64]
    start: float
    cost: float = field()  # with no default, which would be the base class's property

    @property
    def solution(self) -> NDArray[np.int64]:
        """The same as `sequence`."""
        return np.asarray(self.sequence)

    def table(self) -> dict[str, Any]:
        problem, order = self.problem, self.solution
        return {
            **super().table(),
            **self._times()._asdict(),
            "processing_time": problem.processing[order],
            "earliness_penalty": problem.earliness[order],
            "tardiness_penalty": problem.tardiness[order],
            "due_date": problem.due_date,
        }

    def shown(self, limit: int | None) -> list[list[str]]:
        table = self.table()
        rows = excerpt(len(self.sequence), limit, int(np.count_nonzero(table["early_by"])))
        return timetable_rows(table, ["start", "end", "early_by", "late_by"], rows)

    def totals(self) -> list[tuple[str, str]]:
        return [("Due date", amount(self.problem.due_date)), ("Total penalty", amount(self.cost))]

    def record(self) -> dict[str, Any]:
        return {**super().record(), "start": self.start, "due_date": self.problem.due_date}

    def draw(self, ax: Axes) -> None:
        from nuptial.problems.scheduling import gantt

        gantt.draw_jobs(ax, self._times(), written(self), self.problem.due_date, self.cost)

    def read(self, given: str | None, start: float | None = None) -> Schedule:
        """Return the schedule of the sequence in the file or text `given`; None keeps this one.

        It begins at `start`, or by default at its best time.
        """
        order, stated = self.solution, None
        if given is not None:
            order, stated = read_sequence(given, labels_of(self), self.item, saved=self.table)
        best = self.problem.schedule(order)
        if start is not None:
            fixed = replace(best, start=number("--start", start, low=0, high=LARGEST))
            return replace(fixed, cost=math.fsum(fixed._times().penalty))
        if stated is not None and not math.isclose(stated, best.start, rel_tol=1e-9):
            warnings.warn(
                f"{given} starts at {stated:.12g}, but is priced from its best start, "
                f"{best.start:.12g}; to price it as it stands, add --start {stated:.12g}",
                stacklevel=2,
            )
        return best

    def _times(self) -> Timetable:
        problem, order = self.problem, self.solution
        rates = problem.earliness[order], problem.tardiness[order]
        return timetable(self.start, problem.processing[order], problem.due_date, *rates)

    def __repr__(self) -> str:
        jobs = len(self.sequence)
        return f"<Schedule of {jobs} jobs from {self.start:.15g}, cost {self.cost:.15g}>"


saved_as.register(Schedule, lambda _: ("schedule", ()))
