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
from nuptial.operators.continuous.restarts import evolve
from nuptial.operators.continuous.surrogate import search_by_model
from nuptial.operators.learning.schedule import ORIGIN, schedule_of

KEY = "continuous"  # in the memory; all that depends on the values of the cost is under it


def begin_call(search: Search) -> dict[str, Any]:
    """Count a call of one of these workers, and return what they know."""
    search.memory.setdefault(ORIGIN, search.evaluations)
    known = search.memory.setdefault(KEY, {"calls": 0})
    known["calls"] += 1
    return known


def merge_continuous(search: Search, copies: list[dict[str, Any]]) -> None:
    """Go on with the descent that set the best record, and pool the solutions that were seen."""
    copies = [each for each in copies if KEY in each]
    if copies:
        search.memory.setdefault(ORIGIN, copies[0][ORIGIN])
        # Each worker of a flight merges its own broods, so the run may have the best already.
        known = [each[KEY] for each in (*copies, search.memory) if KEY in each]
        best = min(known, key=_standing)
        if "archive" in best:
            best["archive"] = {k: v for each in known for k, v in each.get("archive", {}).items()}
        search.memory[KEY] = best


def _standing(known: dict[str, Any]) -> tuple[float, float]:
    return -known["calls"], known.get("record", math.inf)
