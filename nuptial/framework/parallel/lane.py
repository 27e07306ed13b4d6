"""A lane: a search of its own, in which one brood after another is nursed.

Each brood starts from the same view of the run, with its own random numbers and share of the
budget. What it did comes back as a report, and reports are booked in the order of the broods.
"""

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

from nuptial.framework.engine import ledger
from nuptial.framework.engine.ledger import Stop
from nuptial.framework.result import Individual, Tally
from nuptial.framework.running.search import Memory, Search

_SPREAD = 0x9E3779B97F4A7C15F39CC0605CEDC835


class View(NamedTuple):
    """The run as it stood when the broods were handed out."""

    best: Individual | None
    evaluations: int
    penalty: tuple[float, Any]
    goals: tuple[float, float]
    deadline: float
    horizon: float | None
    memory: Memory


class Job(NamedTuple):
    worker: Any
    start: Individual
    seed: int
    share: int


class Report(NamedTuple):
    """`outcome` is None if the worker must wait for the run's own memory."""

    outcome: Individual | None
    spent: int
    best: Individual | None
    gains: list[list[float]]
    tallies: dict[str, Tally]
    penalty: tuple[float, Any]
    proof: tuple[float, str]
    memory: Memory | None
    ended: str
    error: BaseException | None

    @property
    def is_last(self) -> bool:
        """Whether the run ends here, whatever the later broods would do."""
        return bool(self.error) or self.ended in ("target", "optimal", "finished", "stalled")


class _Deferred(BaseException):
    """Not an `Exception`, so that workers cannot swallow it."""


class _Withheld:
    """The memory of a worker that cannot merge it: touching it sends the brood back."""

    def __getattr__(self, name: str) -> Any:
        raise _Deferred


def view_of(search: Search) -> View:
    return View(
        search.best if search._found else None,
        search.evaluations,
        (search._weight, search._penalty.copy()),
        (search._target, search._bound),
        search._meter.deadline,
        search.horizon(),
        search._memory,
    )


def nurse(lane: Search, view: View, job: Job, watch: Callable[[Search], None]) -> Report:
    """Run one job. `watch` is called whenever the lane looks at the clock."""
    _enter(lane, view, job)
    merges = getattr(job.worker, "merge_memory", None)
    lane._memory = copy.deepcopy(view.memory) if merges else _Withheld()  # type: ignore[assignment]
    outcome: Individual | None = job.start
    error = None
    lane._meter.watch = watch
    try:
        lane._meter.look(lane)
        outcome = lane.improve(job.worker, job.start)
    except Stop:
        outcome = lane._kept_individual() if lane._tallies else job.start
    except _Deferred:
        outcome, lane._tallies = None, {}
    except BaseException as raised:
        error = raised
    finally:
        lane._meter.watch = None
    return Report(
        outcome,
        lane.evaluations - view.evaluations,
        lane.best if lane._points else None,
        lane._trace[: lane._points].tolist(),
        lane._tallies,
        (lane._weight, lane._penalty.copy()),
        (lane._bound, lane._note),
        lane._memory if merges else None,
        lane._meter.reason(lane),
        error,
    )


def _enter(lane: Search, view: View, job: Job) -> None:
    lane._random = job.seed
    state = {"state": job.seed * _SPREAD % 2**128, "inc": 2 * job.seed + 1}
    blank = {"bit_generator": "PCG64", "has_uint32": 0, "uinteger": 0}
    lane.rng.bit_generator.state = blank | {"state": state}
    lane._x_is_kept = lane._kept_is_best = lane._points = lane._refusals = 0
    lane._found, lane._note, lane._tallies = view.best is not None, "", {}
    if view.best:
        lane._best, lane._best_cost = view.best
    lane.evaluations, lane._next_point = view.evaluations, 0.0
    lane._stall = view.evaluations + lane._patience
    lane._weight, lane._penalty = view.penalty
    lane._target, lane._bound = view.goals
    meter = lane._meter
    meter.evaluations = view.evaluations + job.share
    meter.set_deadline(lane, view.deadline)
    meter.horizon, meter.halted = view.horizon, ""


def book(search: Search, view: View, report: Report) -> None:
    """Add what a lane did to the run, as if it had happened just now."""
    before, record = search.evaluations, search._best_cost
    gained = report.best is not None and (report.best.cost < record or not search._found)
    if gained and report.best:
        ledger.settle_best(search)
        search._kept = report.best.x
        for evaluations, seconds, cost in report.gains:
            search.evaluations = before + int(evaluations) - view.evaluations
            search._seconds = max(seconds, search._trace[search._points - 1, 1])
            ledger.keep(search, cost)
    search.evaluations = before + report.spent
    for name, theirs in report.tallies.items():
        ours = search._tallies.setdefault(name, Tally())
        theirs.records *= gained
        for field in ("calls", "improvement", "evaluations", "successes", "records"):
            setattr(ours, field, getattr(ours, field) + getattr(theirs, field))
    search._weight, search._penalty = report.penalty
    bound, note = report.proof
    if bound > search._bound or note:
        search.prove(bound if bound > search._bound else None, note)
