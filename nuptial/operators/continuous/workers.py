"""The workers that move all real variables at once, and the memory that they share."""

import math
from typing import Any

from nuptial.framework.component import Component
from nuptial.framework.encoding import real_positions
from nuptial.framework.engine.search import Search
from nuptial.framework.errors import InputError
from nuptial.framework.model import space_of
from nuptial.framework.problem import Problem
from nuptial.framework.registry import register
from nuptial.operators.continuous.distribution import MOST_CORRELATED
from nuptial.operators.continuous.restarts import evolve
from nuptial.operators.continuous.surrogate import search_by_model
from nuptial.operators.continuous.variables import free_reals
from nuptial.operators.learning.schedule import ORIGIN, schedule_of

KEY = "continuous"  # in the memory; all that depends on the values of the cost is under it
ENCODINGS = "reals", "variables"


class _Continuous(Component):
    """A worker that needs real variables, and whose calls go on from one another."""

    def check(self, problem: Problem, encoding: str) -> None:
        if not len(real_positions(space_of(problem, encoding))):
            raise InputError(
                f"{type(self).__name__} needs a variable that may take any real value between "
                f"two bounds, and {problem.name()!r} has none"
            )

    def merge_memory(self, search: Search, copies: list[dict[str, Any]]) -> None:
        """Pool what broods that were nursed side by side have learned."""
        merge_continuous(search, copies)


@register("worker", "cma-es", encoding=ENCODINGS)
class CMAES(_Continuous):
    """CMA-ES, which learns how real variables go together, and restarts with larger populations.

    Each call goes on where the last one stopped. Above 200 variables it learns only their scales.
    """

    def __call__(self, search: Search) -> None:
        if len(free_reals(search)):
            evolve(search, begin_call(search), schedule_of(search).brood)


@register("worker", "surrogate", encoding=ENCODINGS)
class Surrogate(_Continuous):
    """CMA-ES that evaluates only what a model of the cost finds promising, for a cost that is dear.

    The model takes some milliseconds for each evaluation, and serves up to 200 real variables.
    """

    def check(self, problem: Problem, encoding: str) -> None:
        super().check(problem, encoding)
        if (count := len(real_positions(space_of(problem, encoding)))) > MOST_CORRELATED:
            raise InputError(
                f"a surrogate serves up to {MOST_CORRELATED} real variables, and "
                f'{problem.name()!r} has {count}; use the worker "cma-es"'
            )

    def __call__(self, search: Search) -> None:
        if len(free_reals(search)):
            search_by_model(search, begin_call(search), schedule_of(search).brood)


def begin_call(search: Search) -> dict[str, Any]:
    """Count a call of one of these workers, and return what they know."""
    search.memory.setdefault(ORIGIN, search.evaluations)
    known = search.memory.setdefault(KEY, {"calls": 0})
    known["calls"] += 1
    return known


def merge_continuous(search: Search, copies: list[dict[str, Any]]) -> None:
    """Go on from the latest call that set the best record, and pool the archives."""
    copies = [each for each in copies if KEY in each]
    if copies:
        search.memory.setdefault(ORIGIN, copies[0][ORIGIN])
        # Each worker of a flight merges its own broods, so the run may have the best already.
        known = [each[KEY] for each in (*copies, search.memory) if KEY in each]
        best = min(known, key=lambda each: (-each["calls"], each.get("record", math.inf)))
        if "archive" in best:
            alike = [each for each in known if each.get("context") == best["context"]]
            best["archive"] = {k: v for each in alike for k, v in each.get("archive", {}).items()}
        search.memory[KEY] = best
