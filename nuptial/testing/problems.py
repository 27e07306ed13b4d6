"""`check_problem`: costs, starts, bounds and the way between encodings."""

import itertools
import math
from contextlib import suppress
from functools import partial
from typing import Any

from nuptial.framework.engine.ledger import Stop
from nuptial.framework.engine.moves import Solution
from nuptial.framework.running.search import Search
from nuptial.testing.case import Case, shown
from nuptial.testing.conduct import (
    global_randomness_unused,
    problem_untouched,
    repeatable,
    untouched,
)
from nuptial.testing.prices import check_walks
from nuptial.testing.subjects import given_problem

MOST_STARTS = 10
AMPLE = 10**9


def check_problem(problem: Any) -> None:
    """Check a problem in each of its encodings. Try small instances too, of size 1 and 2.

    A cost must be a number that depends on the solution alone. Move prices must equal full
    re-evaluation all along a walk. Proposals and starts must be valid and follow the seed, no
    solution may beat the lower bound, `encode` may not worsen a solution, and `decode` must keep
    its cost. No function may change `x`. A small problem is tried on every solution.

    Args:
        problem: A `Problem`, a pymoo problem, a file or a benchmark name.
    """
    problem = given_problem(problem)
    for encoding in problem.encodings:
        case = Case("problem", problem, encoding)
        with case.blaming("its model"), problem_untouched(case), global_randomness_unused(case, 0):
            search = case.search(0)
            solutions = case.solutions()
            _check_costs(case, search, solutions)
            starts = _check_starts(case) if search.model.starts else []
            solutions += starts + check_walks(case, starts)
            _check_bound(case, search.model.lower_bound, solutions)
            if encoding != problem.encodings[0]:
                _check_decode(case, search.model.decode, solutions)
                _check_encode(case, search.model.encode)


def _check_costs(case: Case, search: Search, solutions: list[Solution]) -> None:
    def cost(x: Solution) -> float:
        given = x.copy()
        with case.blaming(f"the cost of {shown(x)}"):
            value = float(search.model.cost(given, *search._arguments))
        if (given != x).any():
            case.fail(f"`cost` changed its input from {shown(x)} to {shown(given)}")
        if math.isnan(value):
            case.fail(f"the cost of {shown(x)} is NaN; give a bad solution a high cost instead")
        return value

    costs = [cost(x) for x in solutions]
    for x, first in zip(solutions[::-1], costs[::-1], strict=True):
        if (second := cost(x)) != first:
            case.fail(f"the cost of {shown(x)} was first {first!r}, then {second!r}")


def _starts(case: Case, found: list[Solution], search: Search) -> list[Solution]:
    found.clear()
    starts: Any = search.model.starts
    with suppress(Stop):  # a start may reach the lower bound
        for x in itertools.islice(starts(search), MOST_STARTS):
            found.append(case.valid(x, "a start"))
    return found


def _check_starts(case: Case) -> list[Solution]:
    found: list[Solution] = []
    for seed in range(2):
        with case.blaming(f"`starts` with seed {seed}"):
            repeatable(case, partial(_starts, case, found), seed, AMPLE)
    return found


def _check_bound(case: Case, bound: float | None, solutions: list[Solution]) -> None:
    if bound is not None and not case.problem.maximize:
        x = min(solutions, key=case.cost)
        if math.isnan(bound) or case.above(bound, case.cost(x)):
            case.fail(
                f"the lower bound is {bound:.12g}, but {shown(x)} costs {case.figure(case.cost(x))}"
            )


def _check_decode(case: Case, decode: Any, solutions: list[Solution]) -> None:
    if decode is None:
        case.fail(f"it has no `decode` to the {case.problem.encodings[0]} encoding")
    for x in solutions:
        with case.blaming(f"decode({shown(x)})"), untouched(case, x=x):
            decoded = case.valid(decode(x), f"decode({shown(x)})", case.problem.encodings[0])
        cost = case.sign * case.problem.cost(decoded)
        if not case.equal(cost, case.cost(x)):
            case.fail(
                f"`decode` turns {shown(x)} of cost {case.figure(case.cost(x))} into "
                f"{shown(decoded)} of cost {case.figure(cost)}"
            )


def _check_encode(case: Case, encode: Any) -> None:
    if encode is None:
        return
    first = Case(case.culprit, case.problem, case.problem.encodings[0])
    for x in first.solutions():
        with case.blaming(f"encode({shown(x)})"), untouched(case, x=x):
            encoded = case.valid(encode(x), f"encode({shown(x)})")
        if case.above(case.cost(encoded), first.cost(x)):
            case.fail(
                f"`encode` turns {shown(x)} of cost {case.figure(first.cost(x))} into "
                f"{shown(encoded)} of the worse cost {case.figure(case.cost(encoded))}"
            )
