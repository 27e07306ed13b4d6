"""What each kind of component is called with. Any function, kernel or callable object will do."""

from nuptial.framework.interfaces import (
    Crossover,
    Mating,
    Mutation,
    Replacement,
    Sampling,
    Selection,
    Worker,
    WorkerChoice,
)

__all__ = [
    "Crossover",
    "Mating",
    "Mutation",
    "Replacement",
    "Sampling",
    "Selection",
    "Worker",
    "WorkerChoice",
]
