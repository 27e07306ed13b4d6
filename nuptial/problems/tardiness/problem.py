"""The weighted tardiness problem."""

from collections.abc import Sequence
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from nuptial.files.text import FilePath
from nuptial.files.times.arrays import durations_as_numbers
from nuptial.framework.answer import Answer
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model
from nuptial.framework.problem import Problem, fixed_attributes
from nuptial.framework.registry import register
from nuptial.problems.inputs import checked_array, checked_names, read_only
from nuptial.problems.tardiness.answer import TardinessSchedule
from nuptial.problems.tardiness.job_files import read_jobs
from nuptial.problems.tardiness.model import sequence_model


@register("problem", "tardiness")
@fixed_attributes("processing", "weights", "due_dates")
class Tardiness(Problem):
    """One machine, a due date for each job, and a penalty for each unit of time tardy.

    A solution is a job sequence, counted from 0. The jobs run back to back from time 0.

    Args:
        processing: Each job's processing time, 0 or more.
        weights: Each job's penalty per unit of time tardy, 0 or more.
        due_dates: Each job's due date, 0 or more.
        names: The jobs' names.
        name: What tables call this instance.
    """

    default_algorithm: ClassVar[str] = "mbo-tardiness"
    names: tuple[str, ...] | None = None

    def __init__(
        self,
        processing: ArrayLike,
        weights: ArrayLike,
        due_dates: ArrayLike,
        *,
        names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        processing, due_dates = durations_as_numbers(processing=processing, due_dates=due_dates)
        [weights] = durations_as_numbers(weights=weights)
        given = {"processing": processing, "weights": weights, "due_dates": due_dates}
        shape = "a flat list with a number for each job"
        self._columns = [checked_array(label, values, 1, shape) for label, values in given.items()]
        size = len(self._columns[0])
        for label, values in zip(given, self._columns, strict=True):
            if len(values) != size:
                raise InputError(f"{label} has {len(values)} values, but there are {size} jobs")
        self.processing, self.weights, self.due_dates = map(read_only, self._columns)
        if names is not None:
            self.names = checked_names(names, size, "job")
        super().__init__(size, name=name)

    @classmethod
    def read(
        cls, path: FilePath, *, instance: int | None = None, size: int | None = None, **options: Any
    ) -> "Tardiness":
        """Return the problem in a table of jobs or in an OR-Library file.

        Args:
            path: The file.
            instance: Which of an OR-Library file's instances to read, from 1.
            size: The number of jobs, for other files in OR-Library's layout.
            **options: Those of `read_table`.
        """
        columns, labels = read_jobs(path, size, instance=instance, **options)
        return cls(*columns, **labels)

    def present(self, solution: ArrayLike) -> Answer:
        """Return the timetable of `solution`, which plots as a Gantt chart."""
        return TardinessSchedule(self, solution)

    def model(self, encoding: str) -> Model:
        return sequence_model(*self._columns)
