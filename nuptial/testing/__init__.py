"""Ready checks for authors of problems, terms, workers, operators and algorithms.

Each check returns None, or raises an `AssertionError` that names the culprit and gives a
counter-example. They need no test runner, read no clock, and give the same verdict every time.
"""

from nuptial.testing.algorithms import check_algorithm
from nuptial.testing.operators import check_operator
from nuptial.testing.problems import check_problem, check_term
from nuptial.testing.workers import check_worker

__all__ = ["check_algorithm", "check_operator", "check_problem", "check_term", "check_worker"]
