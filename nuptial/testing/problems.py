"""Checks a problem's costs, starts, bounds, `encode` and `decode`, with `check_problem`."""

import itertools
import math
from contextlib import suppress
from functools import partial
from typing import Any

from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.budget import Stop
from nuptial.framework.engine.messages import shown
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.problem import Problem
from nuptial.terms import Term
from nuptial.terms.problem import TermProblem
from nuptial.testing.case import Case
from nuptial.testing.prices import check_walks
from nuptial.testing.requirements import (
    global_randomness_unused,
    problem_untouched,
    repeatable,
    untouched,
)
from nuptial.testing.synthetic import given_problem

# The most of a model's starts that are checked.
MOST_STARTS = 10
# A budget of evaluations that is meant to let the starts finish.
AMPLE = 10**9


def check_problem(problem: Any) -> None:
    """Check a problem in each of its encodings. Try small instances too, of size 1 and 2.

    A cost or a violation must be a number that depends on the solution alone. Move prices must
    equal full re-evaluation throughout a series of moves. Proposals and starts must be valid and
    follow the seed, no feasible solution may beat the lower bound, `repair` and `encode` may not
    worsen a solution, and `decode` must keep its cost. No other function may change `x`. A small
    problem is tried on every solution.

    Args:
        problem: A `Problem`, a pymoo problem, a file or a benchmark name.
    """
    _check(given_problem(problem), "problem")


def check_term(term: Term, encoding: Encoding) -> None:
    """Check that a term's prices equal the differences of its full values.

    Moves of every kind that the encoding has are priced and made, in several series. The value
    must be a number that depends on the solution alone. Try small encodings too, of size 1 and 2.

    Args:
        term: A term, or a sum of terms.
        encoding: An encoding that it works on, such as `Lists(6, count=2)`.
    """
    _check(TermProblem(encoding, minimize=term, name=repr(term)), "term")


def _check(problem: Problem, label: str) -> None:
    for encoding in problem.encodings:
        case = Case(label, problem, encoding)
        with case.catching("its model"), problem_untouched(case), global_randomness_unused(case, 0):
            search = case.search(0)
            solutions = case.solutions()
            _check_costs(case, search, solutions, "cost")
            if search.model.violation:
                _check_costs(case, search, solutions, "violation")
            if search.model.repair:
                _check_repair(case, search, solutions)
            starts = _check_starts(case) if search.model.starts else []
            solutions += starts + check_walks(case, starts)
            _check_bound(case, search.model.lower_bound, solutions)
            if encoding != problem.encodings[0]:
                _check_decode(case, search.model.decode, solutions)
                _check_encode(case, search.model.encode)


def _check_costs(case: Case, search: Search, solutions: list[Solution], role: str) -> None:
    function, arguments = getattr(search.model, role), state_of(search).arguments

    def cost(x: Solution) -> float:
        given = x.copy()
        with case.catching(f"the {role} of {shown(x)}"):
            value = float(function(given, *arguments))
        if (given != x).any():
            case.fail(f"`{role}` changed its input from {shown(x)} to {shown(given)}")
        if role == "violation" and not value >= 0:
            case.fail(f"the violation of {shown(x)} is {value}; it must be 0 or more")
        if math.isnan(value):
            case.fail(f"the cost of {shown(x)} is NaN; give a bad solution a high cost instead")
        return value

    costs = [cost(x) for x in solutions]
    for x, first in zip(solutions[::-1], costs[::-1], strict=True):
        if (second := cost(x)) != first:
            case.fail(f"the {role} of {shown(x)} was first {first!r}, then {second!r}")


def _check_repair(case: Case, search: Search, solutions: list[Solution]) -> None:
    repair: Any = search.model.repair
    for x in filter(case.violation, solutions):
        given = x.copy()
        with case.catching(f"repair({shown(x)})"):
            returned = repair(given, *state_of(search).arguments)
        repaired = case.valid(given if returned is None else returned, f"repair({shown(x)})")
        if case.violation(repaired) > case.violation(x):
            case.fail(f"`repair` turns {shown(x)} into {shown(repaired)}, which violates more")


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
        with case.catching(f"`starts` with seed {seed}"):
            repeatable(case, partial(_starts, case, found), seed, AMPLE)
    return found


def _check_bound(case: Case, bound: float | None, solutions: list[Solution]) -> None:
    if bound is not None and not case.problem.maximize:
        x = min(solutions, key=case.ranking_cost)
        if math.isnan(bound) or case.above(bound, case.ranking_cost(x)):
            case.fail(
                f"the lower bound is {bound:.12g}, but {shown(x)} costs {case.format(case.cost(x))}"
            )


def _check_decode(case: Case, decode: Any, solutions: list[Solution]) -> None:
    if decode is None:
        case.fail(f"it has no `decode` to the {case.problem.encodings[0]} encoding")
    for x in solutions:
        with case.catching(f"decode({shown(x)})"), untouched(case, x=x):
            decoded = case.valid(decode(x), f"decode({shown(x)})", case.problem.encodings[0])
        cost = case.sign * case.problem.cost(decoded)
        if not case.equal(cost, case.cost(x)):
            case.fail(
                f"`decode` turns {shown(x)} of cost {case.format(case.cost(x))} into "
                f"{shown(decoded)} of cost {case.format(cost)}"
            )


def _check_encode(case: Case, encode: Any) -> None:
    if encode is None:
        return
    first = Case(case.label, case.problem, case.problem.encodings[0])
    for x in first.solutions():
        with case.catching(f"encode({shown(x)})"), untouched(case, x=x):
            encoded = case.valid(encode(x), f"encode({shown(x)})")
        if case.above(case.cost(encoded), first.cost(x)):
            case.fail(
                f"`encode` turns {shown(x)} of cost {case.format(first.cost(x))} into "
                f"{shown(encoded)} of the worse cost {case.format(case.cost(encoded))}"
            )
