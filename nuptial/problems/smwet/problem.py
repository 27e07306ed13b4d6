"""Defines the single-machine weighted earliness and tardiness problem, SMWET."""

import math
from collections.abc import Sequence
from fractions import Fraction
from os import PathLike
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from nuptial.encodings import Binary, Permutation
from nuptial.files.times.arrays import durations_as_numbers
from nuptial.framework.compiled.record import as_record
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model
from nuptial.framework.problem import Problem, fixed_attributes
from nuptial.framework.registry import register
from nuptial.framework.validation import check_keywords, number
from nuptial.problems.inputs import (
    LARGEST,
    Reals,
    as_whole,
    checked_array,
    refuse_times,
)
from nuptial.problems.smwet import benchmark, job_files
from nuptial.problems.smwet.models.bits import bits_model
from nuptial.problems.smwet.models.sequence import best_lead, sequence_model
from nuptial.problems.smwet.scaling import SHORTEST, Scaled, scaled
from nuptial.problems.smwet.schedule import Schedule


@register("problem", "smwet")
@fixed_attributes("processing", "earliness", "tardiness", "due_date", "names")
class SMWET(Problem):
    """Schedules jobs on one machine with one due date, at a penalty per unit of time early or late.

    Results are job sequences, counted from 0. Algorithms may search those, or an early/tardy bit
    for each job (1 is early).

    Args:
        processing: Each job's processing time, above 0.
        earliness: Each job's penalty per unit of time early, 0 or more.
        tardiness: Each job's penalty per unit of time tardy, 0 or more.
        due_date: The common due date. No job starts before time 0.
        h: In place of `due_date`, its share of the total time; rounded down for whole times.
        names: The jobs' names.
        name: What tables call this instance.
    """

    default_algorithm: ClassVar[str] = "proof-first"
    preferred_encoding: ClassVar[str | None] = "binary"
    suffixes: ClassVar[tuple[str, ...]] = (".csv", ".tsv", ".xlsx", ".json", "*")

    def __init__(
        self,
        processing: ArrayLike,
        earliness: ArrayLike,
        tardiness: ArrayLike,
        due_date: float | None = None,
        *,
        h: float | None = None,
        names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        processing, due_date = durations_as_numbers(processing=processing, due_date=due_date)
        self.processing = _column("processing", processing, None)
        size = len(self.processing)
        self.earliness = _column("earliness", earliness, size)
        self.tardiness = _column("tardiness", tardiness, size)
        if (due_date is None) == (h is None):
            raise InputError("give either due_date or h, the due date's share of the total time")
        refuse_times("due_date" if h is None else "h", due_date if h is None else h)
        if h is not None:
            due_date = _share_of_total(self.processing, number("h", h, low=0, high=LARGEST))
        self.due_date: float = number("due_date", due_date, low=0, high=LARGEST)
        self.names = None if names is None else tuple(map(str, names))
        if self.names is not None and len(self.names) != size:
            raise InputError(f"there are {len(self.names)} names for {size} jobs")
        self._scaled = scaled(self.processing, self.earliness, self.tardiness, self.due_date)
        super().__init__(size, ["permutation", "binary"], name=name)

    @classmethod
    def named(cls, name: str) -> "SMWET | None":
        """Return the Biskup-Feldmann instance of a `name` such as "bf-n100-k1-h0.4", or None."""
        if (parsed := benchmark.parse_name(name)) is None:
            return None
        n, k, h = parsed
        processing, earliness, tardiness = benchmark.generate(n, k)
        return cls(processing, earliness, tardiness, h=h, name=name)

    @classmethod
    def read(cls, path: str | PathLike[str], **options: Any) -> "SMWET":
        """Return the problem in the job list or OR-Library file at `path`; see "Job files"."""
        check_keywords(job_files.read, options, "a job file", skip=1)
        arguments = job_files.read(path, **options)
        try:
            return SMWET(**arguments)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def model(self, encoding: str) -> Model:
        if encoding == "binary":
            return bits_model(self._scaled, self._early_jobs)
        return sequence_model(self._scaled)

    def schedule(self, solution: ArrayLike) -> Schedule:
        """Return the timed schedule of `solution`: a job sequence, or early/tardy booleans."""
        if not Binary(self.size).fault(solution) and np.asarray(solution).dtype == bool:
            decode: Any = self.model("binary").decode
            solution = decode(Binary(self.size).checked(solution))
        sequence = Permutation(self.size).checked(solution, "the sequence")
        start = (self._scaled.d - self._lead(sequence)) / self._scaled.time_scale
        return Schedule(problem=self, sequence=sequence, start=start, cost=self.cost(sequence))

    def present(self, solution: ArrayLike) -> Schedule:
        """Return the same as `schedule(solution)`."""
        return self.schedule(solution)

    def _lead(self, sequence: Solution) -> float:
        return best_lead(sequence, as_record(sequence_model(self._scaled).data))

    def _early_jobs(self, sequence: Solution) -> Solution:
        early = np.empty(self.size, np.int64)
        early[sequence] = self._scaled.p[sequence].cumsum() <= self._lead(sequence)
        return early


def scaled_data(problem: SMWET) -> Scaled:
    """Return the data of a `problem`, in whole numbers where possible."""
    return problem._scaled


def _column(label: str, given: ArrayLike, size: int | None) -> Reals:
    """Return a checked, read-only copy of a number for each job. The first column has no `size`."""
    [given] = durations_as_numbers(**{label: given})
    # The sum turns -0.0, which would sort first by ratio, into 0.
    values = (
        checked_array(label, given, 1, "a flat list with a number for each job", -LARGEST) + 0.0
    )
    if size is not None and len(values) != size:
        raise InputError(f"{label} has {len(values)} values, but there are {size} jobs")
    valid = values > 0 if size is None else values >= 0
    if not valid.all():
        job = int(np.argmin(valid))
        least = "above 0" if size is None else "0 or more"
        raise InputError(f"{label}[{job}] is {values[job]:g}; it must be {least}")
    if size is None and values.min() < SHORTEST:
        raise InputError(
            f"{label}[{values.argmin()}] is {values.min():g}; the least is {SHORTEST:g}"
        )
    values.flags.writeable = False
    return values


def _share_of_total(processing: Reals, h: float) -> float:
    # In fractions: as floats, 90 * 0.7 rounds down to 62.
    if (whole := as_whole(processing)) is None:
        return h * math.fsum(processing)
    times, scale = whole
    share = Fraction(h).limit_denominator(10**9) * sum(map(int, times.tolist())) / scale
    return float(math.floor(share) if scale == 1 else share)
