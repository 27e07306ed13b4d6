"""A flow shop's sequence, with each job's times on each machine."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nuptial.files.display import amount, excerpt, text_rows
from nuptial.framework.answer import written
from nuptial.problems.inputs import Reals, as_whole
from nuptial.problems.scheduling.answer import JobAnswer

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHOWN_MACHINES = 6  # with more, a screen has room only for each job's start and end


class FlowShopSchedule(JobAnswer):
    """Each operation of a `FlowShop` as early as it can be. A saved one also loads as a shop."""

    def table(self) -> dict[str, Any]:
        start, end = self._times()
        machines, times = self._machines(), self.problem.processing[self.solution]
        table = {**super().table(), "start": start[:, 0], "end": end[:, -1]}
        table |= {f"start on {name}": each for name, each in zip(machines, start.T, strict=True)}
        return table | {
            f"time on {name}": each for name, each in zip(machines, times.T, strict=True)
        }

    def shown(self, limit: int | None) -> list[list[str]]:
        table, machines = self.table(), self._machines()
        times = [f"start on {name}" for name in machines]
        times = [*(times if len(times) <= SHOWN_MACHINES else ["start"]), "end"]
        columns = {key: table[key] for key in ("job", *times)}
        return text_rows(columns, excerpt(len(self.solution), limit), alike=times)

    def draw(self, ax: Axes) -> None:
        from nuptial.problems.scheduling import gantt

        start, end = self._times()
        job, lane = np.indices(start.shape).reshape(2, -1)
        gantt.draw_lanes(ax, self._machines(), written(self), lane, job, start.ravel(), end.ravel())
        ax.set_title(f"{gantt.jobs(len(start))}, makespan {amount(self.cost)}", loc="left")

    def figure_size(self) -> tuple[float, float]:
        return 10, min(12, 1.6 + 0.45 * self.problem.processing.shape[1])

    def _machines(self) -> Sequence[str]:
        count = self.problem.processing.shape[1]
        return self.problem.machine_names or [f"M{k}" for k in range(1, count + 1)]

    def _times(self) -> tuple[Reals, Reals]:
        """Return the starts and the ends, with a row for each job and a column for each machine.

        The rows are in running order.
        """
        given = self.problem.processing[self.solution]
        times, scale = as_whole(given) or (given, 1)
        start, ready = np.empty_like(times), np.zeros(len(times))
        for machine, column in enumerate(times.T):
            work = column.cumsum() - column  # done on this machine before each job
            start[:, machine] = work + np.maximum.accumulate(ready - work)
            ready = start[:, machine] + column
        return start / scale, (start + times) / scale
