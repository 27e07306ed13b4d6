"""Defines what is sent to a worker process for one run, and what comes back."""

from typing import NamedTuple

from nuptial.framework.budget import Budget


class Task(NamedTuple):
    """Describes one run. The first three fields are its key in the store; the bytes are pickles."""

    instance: int
    configuration: int
    seed: int
    problem: bytes
    algorithm: bytes
    budget: Budget


class Success(NamedTuple):
    """Holds a finished run, as the columns of the store's `runs` table."""

    cost: float
    evaluations: int
    seconds: float
    lower_bound: float | None
    optimal: bool
    feasible: bool
    iterations: int
    stopped_by: str
    solution: bytes
    trace: bytes
    versions: str
    solution_type: str
    violation: float
    front_costs: bytes | None
    front_solutions: bytes | None


class Failure(NamedTuple):
    """Holds the error of a run that raised an exception, or whose process died."""

    error: str
    traceback: str = ""
    versions: str = "{}"


Outcome = Success | Failure
SOLUTION_TYPES, REAL_TYPE = ("<i4", "<i8", "<f8"), "<f8"
