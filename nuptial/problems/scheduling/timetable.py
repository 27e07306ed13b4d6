"""Each job's times and penalty on one machine: what tables, charts and files all show."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nuptial.files.display import Rows, text_rows
from nuptial.problems.inputs import Reals, as_whole


class Timetable(NamedTuple):
    """Columns in running order. A job is early or late by 0 when it is not."""

    start: Reals
    end: Reals
    early_by: Reals
    late_by: Reals
    penalty: Reals


def timetable(
    start: float,
    processing: Reals,
    due: Reals | float,
    earliness: Reals | float,
    tardiness: Reals | float,
) -> Timetable:
    """Return the timetable of jobs that run back to back from `start`.

    Each array is in running order. One number in its place serves all jobs.

    Decimal data add up as on paper: 0.1 + 0.2 is 0.3.
    """
    steps = np.concatenate([[start], processing, np.atleast_1d(due)])
    ticks, scale = as_whole(steps) or (steps, 0)
    clock, due = np.cumsum(ticks[: len(processing) + 1]), ticks[len(processing) + 1 :]
    late = clock[1:] - due
    late[np.abs(late) <= (0 if scale else 1e-12 * due)] = 0.0  # thirds and the like do not add up
    rates = np.where(late < 0, earliness, tardiness)
    rates, rate_scale = as_whole(rates) or (rates, 1)
    scale = scale or 1
    return Timetable(
        start=clock[:-1] / scale,
        end=clock[1:] / scale,
        early_by=np.where(late < 0, -late, 0.0) / scale,
        late_by=np.where(late > 0, late, 0.0) / scale,
        penalty=np.abs(late) * rates / float(scale * rate_scale),
    )


def timetable_rows(table: dict[str, Any], times: list[str], rows: NDArray[np.intp]) -> Rows:
    """Return the jobs, the columns `times` and the penalties of a table, as text for a screen."""
    columns = {key: table[key] for key in ("job", *times, "penalty")}
    return text_rows(columns, rows, alike=times, sparse=("early_by", "late_by"))
