"""A sequence of jobs with their own due dates, as a timetable."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from nuptial.files.display import excerpt
from nuptial.framework.answer import written
from nuptial.problems.scheduling.answer import JobAnswer
from nuptial.problems.scheduling.timetable import Timetable, timetable, timetable_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TardinessSchedule(JobAnswer):
    """The jobs of a `Tardiness` back to back from time 0. A saved one also loads as a job list."""

    def table(self) -> dict[str, Any]:
        problem, order, times = self.problem, self.solution, self._times()
        return {
            **super().table(),
            **{key: getattr(times, key) for key in ("start", "end", "late_by", "penalty")},
            "processing_time": problem.processing[order],
            "weight": problem.weights[order],
            "due_date": problem.due_dates[order],
        }

    def shown(self, limit: int | None) -> list[list[str]]:
        rows = excerpt(len(self.solution), limit)
        return timetable_rows(self.table(), ["start", "end", "due_date", "late_by"], rows)

    def draw(self, ax: Axes) -> None:
        from nuptial.problems.scheduling import gantt

        due = self.problem.due_dates[self.solution]
        gantt.draw_jobs(ax, self._times(), written(self), due, self.cost)

    def _times(self) -> Timetable:
        problem, order = self.problem, self.solution
        due, weights = problem.due_dates[order], problem.weights[order]
        return timetable(0.0, problem.processing[order], due, 0.0, weights)
