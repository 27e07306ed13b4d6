"""The permutation flow shop problem."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nuptial.files.text import FilePath
from nuptial.files.times.arrays import durations_as_numbers
from nuptial.framework.answer import Answer
from nuptial.framework.model import Model
from nuptial.framework.problem import Problem, fixed_attributes
from nuptial.framework.registry import register
from nuptial.problems.flowshop.answer import FlowShopSchedule
from nuptial.problems.flowshop.model import lower_bound, sequence_model
from nuptial.problems.flowshop.shop_files import read_shop
from nuptial.problems.inputs import checked_array, checked_names, read_only


@register("problem", "flowshop")
@fixed_attributes("processing")
class FlowShop(Problem):
    """Jobs pass every machine in one order; the cost is the makespan, when the last one ends.

    A solution is a job sequence, counted from 0.

    Args:
        processing: The times, 0 or more: a row for each job and a column for each machine.
        names: The jobs' names.
        machine_names: The machines' names.
        name: What tables call this instance.
    """

    default_algorithm: ClassVar[str] = "mbo-flowshop"
    names: tuple[str, ...] | None = None
    machine_names: tuple[str, ...] | None = None

    def __init__(
        self,
        processing: ArrayLike,
        *,
        names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        shape = "a table of numbers, with a row for each job and a column for each machine"
        [processing] = durations_as_numbers(processing=processing)
        times = checked_array("processing", processing, 2, shape)
        self.processing = read_only(times)
        # Whole numbers are exact, and their chains of max and + run faster.
        whole = times.sum() < 2**53 and (times == times.round()).all()
        self._times: NDArray[Any] = times.astype(np.int64) if whole else times
        self._bound = lower_bound(self._times)
        if names is not None:
            self.names = checked_names(names, len(times), "job")
        if machine_names is not None:
            self.machine_names = checked_names(machine_names, times.shape[1], "machine")
        super().__init__(len(times), name=name)

    @classmethod
    def read(cls, path: FilePath, *, instance: int | None = None, **options: Any) -> "FlowShop":
        """Return the flow shop in a table of times or in a benchmark file.

        Args:
            path: The file.
            instance: Which of a benchmark file's instances to read, from 1.
            **options: Those of `read_table`.
        """
        times, labels = read_shop(path, instance=instance, **options)
        return cls(times, **labels)

    def present(self, solution: ArrayLike) -> Answer:
        """Return the timetable of `solution`. It plots with a row for each machine."""
        return FlowShopSchedule(self, solution)

    def model(self, encoding: str) -> Model:
        return sequence_model(self._times, self._bound)
