"""What each kind of component is called with. A plain function, a kernel or any callable will do.

Components keep their state in `search.memory`, and take their random numbers from the `Search`.
A worker or worker choice in Python lets MBO use several cores by setting `side_by_side = True`.
"""

from collections.abc import Iterable, Sequence
from typing import Protocol

from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.partial.solution import PartialSolution
from nuptial.framework.result import Individual
from nuptial.framework.tally import Tally

__all__ = [
    "Crossover",
    "InsertionRule",
    "Mating",
    "Mutation",
    "RemovalRule",
    "Replacement",
    "Sampling",
    "Selection",
    "Worker",
    "WorkerChoice",
]


class Worker(Protocol):
    """A heuristic that improves one solution."""

    def __call__(self, search: Search, /) -> Solution | None:
        """Work on `search.x`. The outcome is the best solution visited, evaluated or returned."""


class WorkerChoice(Protocol):
    """A rule for which worker gets the next solution."""

    def __call__(self, search: Search, tallies: Sequence[Tally], /) -> int:
        """Return the index of a worker, given the `tallies` of what each has done so far."""


class Sampling(Protocol):
    """A source of new solutions: first populations, and drones."""

    def __call__(
        self, search: Search, count: int, population: Sequence[Individual], /
    ) -> Iterable[Solution]:
        """Return `count` solutions. `population` is the current one, and is empty at the start."""


class Selection(Protocol):
    """A rule for choosing a parent."""

    def __call__(self, search: Search, population: Sequence[Individual], /) -> Individual:
        """Return one member of `population`."""


class Mating(Protocol):
    """A queen's flight among the drones."""

    def __call__(
        self, search: Search, queen: Individual, drones: Sequence[Individual], /
    ) -> tuple[Individual, list[Individual]]:
        """Return the `queen` after her flight, and the `drones` in her spermatheca."""


class Crossover(Protocol):
    """A way to combine two solutions."""

    def __call__(self, search: Search, first: Solution, second: Solution, /) -> Solution:
        """Return one child of the parents `first` and `second`."""


class Mutation(Protocol):
    """A random change to a solution."""

    def __call__(self, search: Search, x: Solution, /) -> Solution:
        """Return the changed solution. `x` is a copy, which may be changed and returned."""


class Replacement(Protocol):
    """A rule for who survives."""

    def __call__(
        self, search: Search, parents: Sequence[Individual], children: Sequence[Individual], /
    ) -> list[Individual]:
        """Return the next population, chosen from `parents` and `children`."""


class RemovalRule(Protocol):
    """A rule that takes items out of a solution, for the worker "reinsertion"."""

    def __call__(self, search: Search, partial: PartialSolution, count: int, /) -> None:
        """Remove about `count` items from `partial`, which has none missing."""


class InsertionRule(Protocol):
    """A rule that puts removed items back."""

    def __call__(self, search: Search, partial: PartialSolution, /) -> None:
        """Insert every item that `partial` is missing."""
