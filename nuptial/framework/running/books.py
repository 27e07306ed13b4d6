"""What runs, checkpoints and checks need of a search, beyond what its components see."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.budget import UNLIMITED
from nuptial.framework.engine import costs, ledger, rules, walk
from nuptial.framework.engine.moves import ANY, Move, Solution
from nuptial.framework.engine.penalty import INFEASIBLE
from nuptial.framework.errors import ComponentError
from nuptial.framework.result import Individual, Tally
from nuptial.framework.running.faults import explained
from nuptial.framework.running.search import Search
from nuptial.framework.validation import number


class Books:
    """Named operations on the private fields of a search.

    Attributes:
        meter: Its limits and clock.
        sign: What turns a cost of the problem's into one of the search's, and back.
        arguments: What a model's functions take after their own arguments.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        self.meter, self.sign, self.arguments = search._meter, search._sign, search._arguments

    @property
    def found(self) -> bool:
        """Whether there is a best solution."""
        return bool(self.search._found)

    @property
    def bound(self) -> float | None:
        """The highest lower bound that was proved."""
        return self.search._bound if self.search._bound > -math.inf else None

    @property
    def is_lane(self) -> bool:
        """Whether it nurses one brood of several, and sees only that part of the run."""
        return self.meter.watch is not None

    @property
    def note(self) -> str:
        return self.search._note

    @property
    def overran(self) -> int:
        """How often a kernel asked for evaluations in vain, if it had to be unwound; else 0."""
        return self.search._refusals * (self.search._refusals > ledger.PATIENCE)

    def would_keep(self, standing: float) -> bool:
        """Whether a solution of this standing, evaluated now, could join a population."""
        return not self.search._depth or standing <= self.search._kept_cost

    def as_cost(self, standing: Any) -> Any:
        """What users see for standings: the problem's own costs, and the worst if infeasible."""
        infeasible = np.logical_and(self.search._constrained, standing >= INFEASIBLE)
        return self.sign * np.where(infeasible, math.inf, standing)

    def best_cost(self) -> float:
        return float(self.as_cost(self.search._best_cost))

    def so_far(self) -> tuple[int, Individual]:
        """The evaluations and the best solution, with those of broods that are being nursed."""
        (evaluations, pending), best = self.meter.pending, self.search.best
        if pending and pending.cost < best.cost:
            best = pending
        return max(evaluations, self.search.evaluations), best

    @property
    def patience(self) -> int:
        return self.search._patience

    def last_evaluated(self) -> tuple[float, float]:
        """The objective and the violation of the solution that was evaluated last."""
        return self.search._last_objective, self.search._last_violation

    def hire(self, nursery: Any) -> None:
        self.search._nursery = nursery

    def trace(self) -> NDArray[np.float64]:
        """Rows of evaluations, seconds and the best cost."""
        trace = self.search._trace[: self.search._points].copy()
        trace[:, 2] = self.as_cost(trace[:, 2])
        return trace

    def tallies(self) -> dict[str, Tally]:
        return {name: dataclasses.replace(tally) for name, tally in self.search._tallies.items()}

    def begin_iteration(self, heartbeat: Callable[[], None] | None) -> None:
        self.search._kind = ANY  # forget the move priced last, as a resumed run would
        self.meter.heartbeat = heartbeat

    def unguard(self) -> None:
        """For checks: go on at the lower bound, and leave wrong prices to the caller."""
        self.search._bound = self.search._target = -math.inf
        self.search._audit.stop(self.search)
        self.meter.enforce(self.search)

    def current(self) -> tuple[float, float]:
        """The objective and the violation of the current solution."""
        return self.search._objective, self.search.violation

    def after(self, move: Move) -> Solution:
        """The current solution as a move would leave it."""
        costs.try_out(self.search, move)
        return self.search._trial.copy()

    def priced(self, move: Move) -> tuple[float, float]:
        """The objective and the violation after a move. One evaluation."""
        search = self.search
        search._next_objective, search._next_violation = self.current()
        cost = search.price(move)
        return (
            (search._next_objective, search._next_violation) if search._constrained else (cost, 0)
        )

    def capture(self) -> dict[str, Any]:
        """All that the rest of the search depends on."""
        search = self.search
        return {
            "evaluations": search.evaluations,
            "seconds": search._seconds,
            "best": search.best,
            "current": Individual(search.x, search._objective),
            "lower_bound": search._bound,
            "message": search._note,
            "trace": search._trace[: search._points].tolist(),
            "next_trace_point": search._next_point,
            "kernel_random": search._random,
            "numpy_random": search.rng.bit_generator.state,
            "workers": {name: dataclasses.asdict(each) for name, each in search._tallies.items()},
            "penalty": [search.violation, search._weight, *search._penalty.tolist()],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Put a new search where `capture` left another. Kernels trust all this, so check it."""
        search, (best, standing), (x, objective) = self.search, saved["best"], saved["current"]
        if "penalty" in saved:
            violation, search._weight, *cells = saved["penalty"]
            search._penalty = cells
        else:  # version 1, where an infeasible solution had only its standing
            violation = 1.0 * (search._constrained and objective >= INFEASIBLE)
        search._best[:], search._best_cost, search._found = best, standing, 1
        search._kept[:], search._kept_cost = best, standing
        walk.resume(search, x, float(objective), float(violation))
        search.evaluations = number("evaluations", saved["evaluations"], 0, UNLIMITED, whole=True)
        self.meter.started -= number("seconds", saved["seconds"], 0, 1e12)
        search._points = number("the trace", len(saved["trace"]), 1, len(search._trace), whole=True)
        search._trace[: search._points] = saved["trace"]
        gained = number("the last gain", saved["trace"][-1][0], 0, UNLIMITED)
        search._stall = int(gained) + search._patience
        search._next_point = number("next_trace_point", saved["next_trace_point"], 0)
        search._random = saved["kernel_random"]
        search.rng.bit_generator.state = saved["numpy_random"]
        search._tallies = {name: _tally(each) for name, each in saved["workers"].items()}
        bound = saved["lower_bound"]
        if not (bound <= standing or math.isclose(bound, standing, abs_tol=1e-9)):
            raise ValueError(f"its lower bound, {bound:g}, is above its best cost")
        search.prove(bound if bound > -math.inf else None, str(saved["message"]))


def _tally(saved: dict[str, Any]) -> Tally:
    for name in ("calls", "evaluations", "successes", "records"):
        number(f"a worker's {name}", saved[name], 0, UNLIMITED, whole=True)
    reals: dict[str, Any] = {name: float(saved[name]) for name in ("improvement", "weight")}
    return Tally(**saved | reals)


def vetted(search: Search, x: Any, culprit: str) -> Solution:
    """What a component gave, as a solution; or an error that names the component."""
    try:
        x = search._as_array(x)
        rules.stage(search, x)
    except ComponentError as error:
        raise explained(search, error, culprit) from None
    return x
