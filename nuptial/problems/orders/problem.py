"""The order book problem."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from nuptial.encodings import Lists
from nuptial.files.text import FilePath
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model
from nuptial.framework.problem import Problem, fixed_attributes
from nuptial.framework.registry import register
from nuptial.framework.validation import number
from nuptial.problems.inputs import LARGEST, read_only
from nuptial.problems.orders import arguments
from nuptial.problems.orders.answer import OrderSchedule
from nuptial.problems.orders.arguments import column, step_labels
from nuptial.problems.orders.files import book
from nuptial.problems.orders.files.claims import order_book_reason
from nuptial.problems.orders.files.origin import Origin
from nuptial.problems.orders.model import book_model
from nuptial.problems.orders.precedence import all_pairs, last_steps, topological_order
from nuptial.problems.orders.shop.model import shop_data, shop_model


@register("problem", "orders")
@fixed_attributes("duration", "due", "earliness", "tardiness", "release", "deadline")
@fixed_attributes("family", "setups", "machines", "times", "after", "fixed_start", "down")
@fixed_attributes("objective", "steps")
class OrderBook(Problem):
    """Jobs with their own due dates on several machines, and penalties for early and late.

    A solution is a list of jobs for each machine, as in `Lists`. Machines wait wherever that pays.
    Time counts from 0. From `due` to `deadline`, one number serves all jobs.

    With `steps`, all lists have an entry for each step instead. A job's due date, penalties and
    deadline are then those of its last step.

    Args:
        duration: Each job's time on a machine, 0 or more. Where machines differ, it is a table with
            a column for each machine, and infinity where a machine cannot do the job.
        due: When each job should end; infinity for no due date.
        earliness: Each job's penalty per unit of time early, 0 or more.
        tardiness: Each job's penalty per unit of time late, 0 or more.
        release: When each job may start. Its setup may be done before.
        deadline: When each job must have ended; infinity for none. The time past deadlines is
            the `violation`.
        family: Each job's row and column in `setups`, from 0. By default each job has its own.
        setups: `setups[a][b]` is the time between a job of family `a` and one of `b`. One more
            row, the last, may give the time before a machine's first job.
        machines: How many there are, or their names.
        names: The jobs' names.
        name: What tables call this instance.
        steps: Each step's name within its job. Steps that have the same one of `names` are a job,
            and run in the order listed.
        after: Pairs `(a, b)` of jobs or steps, from 0, in which `b` starts only when `a` has ended.
        fixed_start: When each job must start; NaN where that is open. The time by which one is
            missed adds to the `violation`. A job whose fixed start is below 0 is under way.
        down: Rows `(machine, from, until)` of the times when a machine, from 0, does no work.
        objective: "penalty", or "makespan" for the end of the last job.

    Attributes:
        duration: Each job's shortest time.
        times: `duration` as it was given.
        machines: How many there are. `machine_names` has their names, or is None.
    """

    default_algorithm: ClassVar[str] = "mbo-orders"
    names: tuple[str, ...] | None = None
    steps: tuple[str, ...] | None = None
    machine_names: tuple[str, ...] | None = None
    _origin = Origin()
    _shop: dict[str, Any] | None = None  # the data of the model for shops, if the book needs that

    def __init__(
        self,
        duration: ArrayLike,
        due: ArrayLike = np.inf,
        earliness: ArrayLike = 0,
        tardiness: ArrayLike = 1,
        *,
        release: ArrayLike = 0,
        deadline: ArrayLike = np.inf,
        family: ArrayLike | None = None,
        setups: ArrayLike | None = None,
        machines: int | Sequence[str] = 1,
        names: Sequence[str] | None = None,
        name: str | None = None,
        steps: Sequence[str] | None = None,
        after: ArrayLike | None = None,
        fixed_start: ArrayLike = np.nan,
        down: ArrayLike | None = None,
        objective: str = "penalty",
    ) -> None:
        given = arguments.durations(duration)
        p = given.min(axis=1) if given.ndim > 1 else given
        size = len(p)
        self.machines, self.machine_names = arguments.machines(machines, given)
        self.names, self.steps = arguments.names(names, steps, size)
        self.objective = arguments.objective(objective)
        jobs = self.names if self.steps else None
        inner = last_steps(jobs) != np.arange(size) if jobs else False
        d = np.where(inner, np.inf, column("due", due, size, -LARGEST, np.inf))
        a, w = column("earliness", earliness, size), column("tardiness", tardiness, size)
        ready = np.maximum(column("release", release, size, -LARGEST), 0)
        last = np.where(inner, np.inf, column("deadline", deadline, size, -LARGEST, np.inf))
        kinds, times = arguments.setups(family, setups, size)
        self.duration, self.due, self.earliness, self.tardiness = map(read_only, (p, d, a, w))
        self.release, self.deadline, self.times = map(read_only, (ready, last, given))
        self.family, self.setups = read_only(kinds[:-1]), read_only(times)
        self.fixed_start = read_only(column("fixed_start", fixed_start, size, -LARGEST, np.nan))
        self.after: Any = all_pairs(after, jobs, size)
        self.after.flags.writeable = False
        self.down = read_only(arguments.down_times(down, self.machines))
        if not (dated := d < np.inf).any() and objective == "penalty":
            raise InputError('no job has a due date; give some, or objective="makespan"')
        # To the models, a job without a due date has a late one and no penalties.
        a, w = (each * dated * (objective == "penalty") for each in (a, w))
        d = np.where(dated, d, max(d[dated].max(initial=0), p.sum() / self.machines))
        waits, limited = bool(a.any()), bool((last < np.inf).any())
        tardiness_only = self.machines == 1 and not (waits or limited or ready.any())
        self._fixed = {
            **{"p": p, "d": d, "a": a, "w": w, "first": ready + p, "last": last},
            **{"family": kinds, "setups": times, "waits": waits, "has_deadlines": limited},
            # Whether the jobs compete for much the same due date.
            "crowded": waits and not times.any() and 10 * d.std() * self.machines < p.sum(),
            "plain": tardiness_only and not times.any(),
            "tardiness_only": tardiness_only,
        }
        bound = len(self.down) or not np.isnan(self.fixed_start).all()
        if bound or len(self.after) or (given.T != p).any() or objective == "makespan":
            order = topological_order(self.after, step_labels(self.names, self.steps, size))
            self._shop = shop_data(self, self._fixed, order)
            tabu = objective == "makespan" and not (bound or limited)
            self.default_algorithm = "mbo-makespan" if tabu else "mbo-shop"  # type: ignore[misc]
        super().__init__(encodings=Lists(size, count=self.machines), name=name)

    @classmethod
    def claims(cls, path: FilePath, options: Mapping[str, Any]) -> str | None:
        """Return why the job list at `path`, read with `options`, is an order book; or None."""
        return order_book_reason(path, options)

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
        objective: str | None = None,
        products: Path | str | None = None,
        down: Path | str | None = None,
        skip: Mapping[str, Any] | str | None = None,
        weights: Mapping[str, float] | str | None = None,
        **options: Any,
    ) -> "OrderBook":
        """Return the order book in a table of jobs or a benchmark file; see "Order books".

        Args:
            path: The file, or a pandas DataFrame.
            machines: How many identical machines there are, if the table names none.
            setups: A file of setup times.
            start: When work can begin, for a table with dates.
            unit: The unit of time, such as "hours".
            working_hours: The hours of a day in which work is done.
            working_days: The days of a week on which work is done.
            holidays: The dates on which no work is done.
            date_order: Whether the day or the month comes first, where the dates do not show it.
            due_date: One due date for all jobs, in place of the table's.
            h: That due date as a share of each machine's work, rounded down.
            objective: "penalty" or "makespan". The default is "penalty", but for a job shop file.
            products: A file of the time for a unit of each product.
            down: A file of the times when machines are down.
            skip: The rows to leave out, as in "status=done,cancelled" or `{"status": ["done"]}`.
            weights: The tardiness penalties that words stand for, as in "high=5,low=1".
            **options: Those of `read_table`.
        """
        options |= {"start": start, "unit": unit, "date_order": date_order, "holidays": holidays}
        options |= {"working_hours": working_hours, "working_days": working_days}
        settings = book.Settings(
            machines=number("machines", machines, 1, arguments.MOST_MACHINES, whole=True),
            objective=None if objective is None else arguments.objective(objective),
            due_date=due_date,
            h=h,
            setups=setups,
            products=products,
            down=down,
            skip=skip,
            weights=weights,
        )
        given, origin = book.read(path, settings, options)
        made = cls(**given)
        made._origin = origin
        return made

    def present(self, solution: ArrayLike) -> OrderSchedule:
        """Return the timetable of `solution`. It plots with a lane for each machine."""
        return OrderSchedule(self, solution)

    def model(self, encoding: str) -> Model:
        return shop_model(self._shop) if self._shop else book_model(self._fixed, self.machines)
