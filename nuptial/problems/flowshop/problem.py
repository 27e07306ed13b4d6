"""The permutation flow shop problem."""

from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nuptial.files.text import FilePath
from nuptial.framework.inputs import checked_array, read_only
from nuptial.framework.problem import Model, Problem
from nuptial.framework.registry import register
from nuptial.problems.flowshop.model import lower_bound, sequence_model
from nuptial.problems.flowshop.taillard import read_taillard


@register("problem", "flowshop")
class FlowShop(Problem):
    """Jobs pass every machine in one order; the cost is the makespan, when the last one ends.

    A solution is a job sequence, counted from 0.

    Args:
        processing: The times, 0 or more: a row for each job and a column for each machine.
        name: What tables call this instance.
    """

    default_algorithm: ClassVar[str] = "mbo-flowshop"
    _read_only = ("processing",)

    def __init__(self, processing: ArrayLike, *, name: str | None = None) -> None:
        shape = "a table of numbers, with a row for each job and a column for each machine"
        times = checked_array("processing", processing, 2, shape)
        self.processing = read_only(times)
        # Whole numbers are exact, and their chains of max and + run faster.
        whole = times.sum() < 2**53 and (times == times.round()).all()
        self._times: NDArray[Any] = times.astype(np.int64) if whole else times
        self._bound = lower_bound(self._times)
        super().__init__(len(times), name=name)

    @classmethod
    def read(cls, path: FilePath, *, instance: int | None = None) -> "FlowShop":
        """An instance of a file in Taillard's format."""
        times, chosen = read_taillard(path, instance)
        return cls(times, name=f"{Path(path).stem}-k{chosen}")

    def model(self, encoding: str) -> Model:
        return sequence_model(self._times, self._bound)
