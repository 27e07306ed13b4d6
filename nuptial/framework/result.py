"""What a run reports."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.engine.moves import Solution


class Individual(NamedTuple):
    """A solution in the run's encoding, with its cost. Lower is always better.

    An infeasible one costs 1e150 or more, in the order of its violation.
    """

    x: Solution
    cost: float


@dataclass
class Tally:
    """What one worker has done in a run.

    Attributes:
        calls: Solutions that it worked on.
        improvement: The sum of the cost that it took off them.
        evaluations: What it spent.
        successes: Calls that improved the solution.
        records: Those of them that beat the run's best.
        weight: Scratch space for the worker-choice rule.
    """

    calls: int = 0
    improvement: float = 0.0
    evaluations: int = 0
    successes: int = 0
    records: int = 0
    weight: float = 0.0


@dataclass(frozen=True)
class Progress:
    """What a callback sees: the best cost so far, and what has been spent."""

    cost: float
    iterations: int
    evaluations: int
    seconds: float


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `solve`.

    Attributes:
        cost: The cost of `solution` (its value, for a problem that maximises).
        solution: The best found, in the problem's first encoding, whichever was searched.
        evaluations: Solutions and moves priced.
        seconds: The search with its set-up, less compilation.
        seed: The seed given or drawn.
        lower_bound: A proved bound on the optimum, or None.
        optimal: Whether `solution` is proved optimal.
        feasible: False when no solution with a finite cost and no violation was found.
        iterations: Steps of the algorithm completed.
        stopped_by: "iterations", "evaluations", "time", "target", "optimal", "callback",
            "stalled", "interrupt", "error", or "finished" when there was nothing more to try.
        message: Anything else to know, such as why there is no proof.
        workers: Each worker's calls and improvement, by name.
        trace: Rows of (evaluations, seconds, best cost): at most 1,024, ending at `cost`.
        violation: That of `solution`: 0, or the least that was found.
        learned: What an algorithm that sets itself up has found out.
    """

    cost: float
    solution: Solution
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

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"learned": {}, **state})  # an earlier release's pickle has none
