"""A single solution, improved by one worker again and again."""

from collections.abc import Sequence
from typing import Any

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.budget import Budget
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.search import Search, Worker
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.interfaces import Mutation
from nuptial.operators.sampling import first_population


class Trajectory(Algorithm):
    """An algorithm with one solution, which each round starts from and tries to beat.

    Args:
        rounds: The length of a run that is given no limit.
        sampling: Where the first solution comes from.
    """

    has_generations = False

    rounds: int = parameter(100, low=0)
    sampling: Any = part("sampling", "starts")

    def default_budget(self, size: int) -> Budget:
        return Budget(max_iterations=self.rounds)

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.population = first_population(search, self.sampling, 1, warm)


def attempt(
    algorithm: Trajectory, search: Search, worker: Worker, mutation: Mutation | None = None
) -> bool:
    """Let a worker improve an algorithm's solution, or a mutant of it. Return whether it gained.

    The outcome is kept unless it is worse.
    """
    [current] = algorithm.population
    start = search.individual(mutation(search, current.x)) if mutation else current
    outcome = search.improve(worker, start)
    if outcome.cost <= current.cost:
        algorithm.population = [outcome]
    return outcome.cost < current.cost


@register("algorithm", "local-search")
class LocalSearch(Trajectory):
    """One worker alone, called again and again; with a mutation, iterated local search.

    Args:
        worker: What improves the solution.
        mutation: What shakes it before each round.
    """

    worker: Any = part("worker", "iterated-search", positional=True)
    mutation: Any = part("mutation", optional=True)

    def step(self, search: Search) -> bool:
        attempt(self, search, self.worker, self.mutation)
        return False
