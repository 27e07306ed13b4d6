"""A job sequence with its timing: what a planner takes away."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from nuptial.problems.smwet import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from nuptial.problems.smwet.problem import SMWET


@dataclass(frozen=True, eq=False)
class Schedule:
    """Jobs in running order, back to back. Made by `SMWET.schedule`; it prints as a table.

    Attributes:
        problem: The jobs and their due date.
        sequence: The jobs in running order, counted from 0.
        start: When the first job starts.
        cost: The sum of the penalties.
    """

    problem: SMWET
    sequence: NDArray[np.int64]
    start: float
    cost: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a Gantt chart on `ax`, or on a new figure, and return the axes."""
        from nuptial.problems.smwet import gantt

        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(figsize=gantt.figure_size(self), layout="constrained")
        gantt.draw(self, ax)
        return ax

    def save(self, path: str | PathLike[str]) -> None:
        """Write the table to a .csv, .tsv, .xlsx or .json file, which also loads as a job list."""
        from nuptial.problems.smwet.files.output import write

        write(self, path)

    def __repr__(self) -> str:
        jobs = len(self.sequence)
        return f"<Schedule of {jobs} jobs from {self.start:.15g}, cost {self.cost:.15g}>"

    def __str__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)
