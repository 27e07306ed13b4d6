"""What a run reports."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import jitable
from nuptial.framework.engine.moves import Solution
from nuptial.framework.named.layout import by_name
from nuptial.framework.objectives.front import Front, Point
from nuptial.framework.tally import Tally  # older pickles look for it here

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from nuptial.files.run_tables import WorkerTable

SHOWN = 30  # the values of a solution that a notebook shows
# An infeasible `Individual` costs its violation times a factor that puts it above any real cost.
VIOLATION_FACTOR, INFEASIBLE = 1e200, 1e150


@jitable
def ranking_cost(objective: float, violation: float) -> float:
    """Return the cost of an `Individual` under constraints, which ranks feasible ones first."""
    if objective == np.inf:
        return objective
    if violation > 0:
        return max(violation * VIOLATION_FACTOR, INFEASIBLE)
    return min(objective, INFEASIBLE / 2)


def split_ranking_cost(cost: float, constrained: bool) -> tuple[float, float]:
    """Return the objective and the violation in an `Individual`'s cost. It keeps only one."""
    return (
        (0.0, cost / VIOLATION_FACTOR)
        if constrained and INFEASIBLE <= cost < np.inf
        else (cost, 0.0)
    )


class Individual(NamedTuple):
    """A solution in the run's encoding, with its cost. Lower is always better.

    An infeasible solution has a cost of 1e150 or more, which grows with its violation.
    """

    x: Solution
    cost: float


class Solutions(NamedTuple):
    """The solutions that a result holds beside its best."""

    population: list[Individual]
    front: Front


class _WithSolutions:
    """A base that holds solutions apart from the fields, which programs log by `asdict`."""

    __slots__ = ("_solutions",)
    _solutions: Any

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_solutions": getattr(self, "_solutions", None)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        with_solutions(self, vars(self).pop("_solutions", None))


Holder = TypeVar("Holder", bound=_WithSolutions)


def with_solutions(holder: Holder, solutions: object) -> Holder:
    """Give a `Progress` its solution, or a `Result` its `Solutions`, and return it."""
    object.__setattr__(holder, "_solutions", solutions)
    return holder


@dataclass(frozen=True)
class Progress(_WithSolutions):
    """What a callback sees: the best so far, and what has been spent."""

    cost: float
    iterations: int
    evaluations: int
    seconds: float

    @property
    def solution(self) -> Solution:
        """The best so far, read-only, as `Result.solution` would be."""
        return self._solutions


@dataclass(frozen=True, eq=False)
class Result(_WithSolutions):
    """The outcome of `solve`. A notebook shows it as a summary.

    Attributes:
        cost: The cost of `solution` (its value, for a problem that maximises). With several
            objectives, it is the first objective, and `solution` is the best in that one. See
            `front` for the others.
        solution: The best found, in the problem's first encoding, whichever was searched.
            It has that encoding's names and shapes.
        evaluations: The number of solutions and moves whose cost was computed.
        seconds: The time of the search and its set-up, without compilation.
        seed: The seed given or drawn.
        lower_bound: A proved bound on the optimum, or None.
        optimal: Whether `solution` is proved optimal.
        feasible: False when no solution with a finite cost and no violation was found.
        iterations: Steps of the algorithm completed.
        stopped_by: "iterations", "evaluations", "time", "target", "optimal", "callback",
            "stalled", "interrupt", "error", or "finished" when there was nothing more to try.
        message: Anything else to know, such as why there is no proof.
        workers: The tally of what each worker did, by its name.
        trace: Rows of (evaluations, seconds, best cost): at most 1,024, ending at `cost`.
        violation: How far `solution` is from feasible. It is 0, or else the least that was found.
        learned: What an algorithm that sets itself up has found out.
    """

    cost: float
    solution: Any
    evaluations: int
    seconds: float
    seed: int
    lower_bound: float | None
    optimal: bool
    feasible: bool
    iterations: int
    stopped_by: str
    message: str
    workers: dict[str, Tally] = field(repr=False)
    trace: NDArray[np.float64] = field(repr=False)
    violation: float = 0.0
    learned: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def front(self) -> Front:
        """The feasible solutions that no other beats in every objective: up to 500, well spread.

        With one objective, or with ranked ones, it has `solution` alone.
        """
        held = getattr(self, "_solutions", None)
        if isinstance(held, Solutions):
            return held.front
        return Front([Point((self.cost,), self.solution)] * self.feasible, ["cost"], [False])

    @property
    def population(self) -> list[Individual]:
        """The population of the last whole iteration, best first.

        Solutions and costs are given as `solution` and `cost` are, except that an infeasible
        member's cost is infinite.
        """
        held = getattr(self, "_solutions", None)  # an older pickle has the list alone
        return held.population if isinstance(held, Solutions) else held or []

    def plot(self) -> "Figure":
        """Return a figure of the best cost over the run, and of the workers and their moves."""
        from nuptial.files import run_plots

        return run_plots.figure(self.trace, self.evaluations, self.workers)

    def worker_table(self) -> "WorkerTable":
        """Return a table to print: what each worker spent and gained, and how its moves fared."""
        from nuptial.files.run_tables import WorkerTable

        return WorkerTable(self.workers)

    def _repr_html_(self) -> str:
        from nuptial.files.display import amount, as_html

        verdict = ", proved optimal" if self.optimal else "" if self.feasible else ", NOT FEASIBLE"
        spent = f"{self.evaluations:,} evaluations, {self.iterations:,} iterations"
        bound = None if self.optimal else self.lower_bound
        named = by_name(self.solution) or {"Solution": self.solution}
        lines = {
            "Cost": amount(self.cost) + verdict,
            "Front": f"{len(self.front):,} points" * (len(self.front) > 1),
            "Lower bound": "" if bound is None else amount(bound),
            **{f"{name} ": _written(value) for name, value in named.items()},
            "Spent": f"{spent}, {self.seconds:.3g} s",
            "Stopped by": self.stopped_by,
            "Seed": str(self.seed),
            "Note": self.message,
        }
        return as_html([], [(label.strip(), text) for label, text in lines.items() if text])

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"learned": {}, **state})  # an older pickle has none


def _written(value: Any) -> str:
    """Return the first values of a solution or a variable as text."""
    values = value.ravel() if isinstance(value, np.ndarray) else [value]
    text = " ".join(f"{v:.6g}" if isinstance(v, float) else str(v) for v in values[:SHOWN])
    return text + f" … ({len(values):,} in all)" * (len(values) > SHOWN)
