"""Each job's times and penalty in a schedule: what tables, charts and files all show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nuptial.problems.smwet.scaling import as_whole

if TYPE_CHECKING:
    from nuptial.problems.smwet.problem import SMWET

Column = NDArray[np.float64]


class Timetable(NamedTuple):
    """Columns in running order. A job is early or late by 0 when it is not."""

    start: Column
    end: Column
    early_by: Column
    late_by: Column
    penalty: Column


def job_labels(problem: SMWET) -> Sequence[str] | Sequence[int]:
    """What users call the jobs: their names, or else their numbers from 1."""
    return problem.names or range(1, problem.size + 1)


def timetable(problem: SMWET, sequence: NDArray[np.int64], start: float) -> Timetable:
    """The jobs back to back from `start`. Decimal data add up as on paper: 0.1 + 0.2 is 0.3."""
    steps = np.concatenate([[problem.due_date, start], problem.processing[sequence]])
    ticks, scale = as_whole(steps) or (steps, 0)
    due, clock = ticks[0], np.cumsum(ticks[1:])
    late = clock[1:] - due
    late[np.abs(late) <= (0 if scale else 1e-12 * due)] = 0.0  # thirds and the like do not add up
    rates = np.where(late < 0, problem.earliness[sequence], problem.tardiness[sequence])
    rates, rate_scale = as_whole(rates) or (rates, 1)
    scale = scale or 1
    return Timetable(
        start=clock[:-1] / scale,
        end=clock[1:] / scale,
        early_by=np.where(late < 0, -late, 0.0) / scale,
        late_by=np.where(late > 0, late, 0.0) / scale,
        penalty=np.abs(late) * rates / float(scale * rate_scale),
    )
