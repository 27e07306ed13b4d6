"""The symmetric travelling salesman problem."""

from nuptial.problems.tsp import presets  # noqa: F401
from nuptial.problems.tsp.problem import TSP

__all__ = ["TSP"]
