"""The weighted tardiness problem."""

from pathlib import Path
from typing import ClassVar

from numpy.typing import ArrayLike

from nuptial.files.text import FilePath
from nuptial.framework.errors import InputError
from nuptial.framework.inputs import checked_array, read_only
from nuptial.framework.problem import Model, Problem
from nuptial.framework.registry import register
from nuptial.problems.tardiness.model import sequence_model
from nuptial.problems.tardiness.orlib import read_orlib


@register("problem", "tardiness")
class Tardiness(Problem):
    """One machine, a due date for each job, and a penalty for each unit of time tardy.

    A solution is a job sequence, counted from 0. The jobs run back to back from time 0.

    Args:
        processing: Each job's processing time, 0 or more.
        weights: Each job's penalty per unit of time tardy, 0 or more.
        due_dates: Each job's due date, 0 or more.
        name: What tables call this instance.
    """

    default_algorithm: ClassVar[str] = "mbo-tardiness"
    _read_only = ("processing", "weights", "due_dates")

    def __init__(
        self,
        processing: ArrayLike,
        weights: ArrayLike,
        due_dates: ArrayLike,
        *,
        name: str | None = None,
    ) -> None:
        given = {"processing": processing, "weights": weights, "due_dates": due_dates}
        shape = "a flat list with a number for each job"
        self._columns = [checked_array(label, values, 1, shape) for label, values in given.items()]
        size = len(self._columns[0])
        for label, values in zip(given, self._columns, strict=True):
            if len(values) != size:
                raise InputError(f"{label} has {len(values)} values, but there are {size} jobs")
        self.processing, self.weights, self.due_dates = map(read_only, self._columns)
        super().__init__(size, name=name)

    @classmethod
    def read(
        cls, path: FilePath, *, instance: int | None = None, size: int | None = None
    ) -> "Tardiness":
        """An instance of an OR-Library file. `size`, the number of jobs, is for other files."""
        columns, chosen = read_orlib(path, instance, size)
        return cls(*columns, name=f"{Path(path).stem}-k{chosen}")

    def model(self, encoding: str) -> Model:
        return sequence_model(*self._columns)
