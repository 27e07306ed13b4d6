"""The order book problem."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from nuptial.encodings import Lists
from nuptial.files.text import FilePath
from nuptial.files.times.calendar import Calendar
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model
from nuptial.framework.problem import Problem, fixed_attributes
from nuptial.framework.registry import register
from nuptial.framework.validation import number
from nuptial.problems.inputs import (
    LARGEST,
    Reals,
    checked_array,
    checked_names,
    read_only,
    real_array,
)
from nuptial.problems.orders import book_files
from nuptial.problems.orders.answer import OrderSchedule
from nuptial.problems.orders.model import book_model

MOST_MACHINES = 10_000
_FLAT = "a flat list with a number for each job"


@register("problem", "orders")
@fixed_attributes("duration", "due", "earliness", "tardiness", "release", "deadline")
@fixed_attributes("family", "setups", "machines")
class OrderBook(Problem):
    """Jobs with their own due dates on identical machines, and penalties for early and late.

    A solution is a list of jobs for each machine, as in `Lists`. Machines wait wherever that pays.
    Time counts from 0. From `due` to `deadline`, one number serves all jobs.

    Args:
        duration: Each job's time on a machine, 0 or more.
        due: When each job should end.
        earliness: Each job's penalty per unit of time early, 0 or more.
        tardiness: Each job's penalty per unit of time late, 0 or more.
        release: When each job may start. Its setup may be done before.
        deadline: When each job must have ended; infinity for none. The time past deadlines is
            the `violation`.
        family: Each job's row and column in `setups`, from 0. By default each job has its own.
        setups: `setups[a][b]` is the time between a job of family `a` and one of `b`. One more
            row, the last, may give the time before a machine's first job.
        machines: How many there are.
        names: The jobs' names.
        name: What tables call this instance.
    """

    default_algorithm: ClassVar[str] = "mbo-orders"
    names: tuple[str, ...] | None = None
    # What a file adds: what the times stand for, and the families' names.
    _calendar = Calendar()
    _families: Sequence[str] | None = None

    def __init__(
        self,
        duration: ArrayLike,
        due: ArrayLike,
        earliness: ArrayLike = 0,
        tardiness: ArrayLike = 1,
        *,
        release: ArrayLike = 0,
        deadline: ArrayLike = np.inf,
        family: ArrayLike | None = None,
        setups: ArrayLike | None = None,
        machines: int = 1,
        names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        p = checked_array("duration", duration, 1, _FLAT)
        size = len(p)
        d = _column("due", due, size, -LARGEST)
        a, w = _column("earliness", earliness, size), _column("tardiness", tardiness, size)
        ready = np.maximum(_column("release", release, size, -LARGEST), 0)
        last = _column("deadline", deadline, size, -LARGEST, endless=True)
        kinds, times = _setups(family, setups, size)
        self.duration, self.due, self.earliness, self.tardiness = map(read_only, (p, d, a, w))
        self.release, self.deadline = read_only(ready), read_only(last)
        self.family, self.setups = read_only(kinds[:-1]), read_only(times)
        self.machines: int = number("machines", machines, 1, MOST_MACHINES, whole=True)
        if names is not None:
            self.names = checked_names(names, size, "job")
        waits, limited = bool(a.any()), bool((last < np.inf).any())
        self._fixed = {
            **{"p": p, "d": d, "a": a, "w": w, "first": ready + p, "last": last},
            **{"family": kinds, "setups": times, "waits": waits, "has_deadlines": limited},
            # Whether the jobs compete for much the same due date.
            "crowded": waits and not times.any() and 10 * d.std() * self.machines < p.sum(),
            "plain": self.machines == 1 and not (waits or limited or ready.any() or times.any()),
        }
        super().__init__(encodings=Lists(size, count=self.machines), name=name)

    @classmethod
    def claims(cls, path: FilePath, options: Mapping[str, Any]) -> str | None:
        """Return why the job list at `path`, read with `options`, is an order book; or None."""
        return book_files.order_book_reason(path, options)

    @classmethod
    def read(
        cls,
        path: FilePath,
        *,
        machines: int = 1,
        setups: Path | str | None = None,
        start: str | None = None,
        unit: str | None = None,
        working_hours: str | None = None,
        working_days: str | None = None,
        holidays: str | None = None,
        date_order: str | None = None,
        due_date: float | None = None,
        h: float | None = None,
        **options: Any,
    ) -> "OrderBook":
        """Return the order book in a table of jobs; see "Order books".

        Args:
            path: The file, or a pandas DataFrame.
            machines: How many identical machines there are.
            setups: A file of setup times.
            start: When work can begin, for a table with dates.
            unit: The unit of time, such as "hours".
            working_hours: The hours of a day in which work is done.
            working_days: The days of a week on which work is done.
            holidays: The dates on which no work is done.
            date_order: Whether the day or the month comes first, where the dates do not show it.
            due_date: One due date for all jobs, in place of the table's.
            h: That due date as a share of each machine's work, rounded down.
            **options: Those of `read_table`.
        """
        options |= {"start": start, "unit": unit, "date_order": date_order, "holidays": holidays}
        options |= {"working_hours": working_hours, "working_days": working_days}
        machines = number("machines", machines, 1, MOST_MACHINES, whole=True)
        arguments, calendar, families = book_files.read(path, setups, due_date, h, options)
        if h is not None:
            arguments["due"] = np.floor(arguments["due"] / machines)
        book = cls(**arguments, machines=machines)
        book._calendar, book._families = calendar, families
        return book

    def present(self, solution: ArrayLike) -> OrderSchedule:
        """Return the timetable of `solution`. It plots with a lane for each machine."""
        return OrderSchedule(self, solution)

    def model(self, encoding: str) -> Model:
        return book_model(self._fixed, self.machines)


def _column(label: str, given: Any, size: int, low: float = 0, endless: bool = False) -> Reals:
    values = real_array(label, np.full(size, given) if np.isscalar(given) else given, 1, _FLAT)
    if len(values) != size:
        raise InputError(f"{label} has {len(values)} values, but there are {size} jobs")
    checked_array(label, np.where(endless & (values == np.inf), 0, values), 1, _FLAT, low)
    return values + 0.0


def _setups(family: Any, setups: Any, size: int) -> tuple[Any, Reals]:
    """Return each job's family and the setup times. Both end with an entry for the start."""
    if setups is None:
        if family is not None:
            raise InputError("family needs setups, the times between the families")
        return np.append(np.zeros(size, np.int64), 1), np.zeros((2, 1))
    times = checked_array("setups", setups, 2, "a table with a row and a column for each family")
    rows, count = times.shape
    if rows not in (count, count + 1):
        raise InputError(f"setups has {rows} rows and {count} columns; give one of each a family")
    if family is None and count != size:
        raise InputError(f"setups has {count} columns for {size} jobs; give each job's family")
    kinds = np.arange(size) if family is None else _column("family", family, size)
    if (wrong := np.flatnonzero((kinds >= count) | (kinds % 1 > 0))).size:
        fault = f"family[{wrong[0]}] is {kinds[wrong[0]]:g}"
        raise InputError(f"{fault}; it must be a whole number from 0 to {count - 1}")
    start = np.zeros((count + 1 - rows, count))
    return np.append(kinds, count).astype(np.int64), np.vstack([times, start])
