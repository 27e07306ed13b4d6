"""A test case, which knows the true costs and words the failures of a check."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from nuptial.framework.budget import Budget
from nuptial.framework.compiled.clock import now
from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.encoding import first_solution
from nuptial.framework.engine.messages import shown
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.model import costs_of, space_of, spare_model
from nuptial.framework.pins import with_pins
from nuptial.framework.problem import Problem
from nuptial.framework.result import Individual, ranking_cost
from nuptial.testing.enumeration import all_solutions

# Up to so many solutions, every one is tried; above that, a sample.
ENUMERABLE = 720
SAMPLE = 100
# The relative difference up to which two costs count as equal.
TOLERANCE = 1e-9


class Case:
    """One component on one problem in one encoding. `label` names the component in failures.

    Costs here are those of a `Search`: lower is better, even if the problem maximises.
    """

    def __init__(self, label: str, problem: Problem, encoding: str) -> None:
        self.label, self.problem, self.encoding = label, problem, encoding
        self.space = space_of(problem, encoding)
        self.sign = -1.0 if problem.maximize else 1.0
        self.rng = np.random.default_rng(0)

    def fail(self, fault: str, cause: BaseException | None = None) -> NoReturn:
        """Raise an `AssertionError` that names the component, the problem and the `fault`."""
        place = f"{self.problem.name()!r}, {self.encoding}, size {self.problem.size}"
        raise AssertionError(f"{self.label} ({place}): {fault}") from cause

    @contextmanager
    def catching(self, doing: str) -> Iterator[None]:
        """Turn any error in the block into a failure of the check."""
        try:
            yield
        except Exception as error:
            if isinstance(error, AssertionError) and str(error).startswith(self.label):
                raise
            self.fail(f"{doing} raised {type(error).__name__}: {error}", error)

    def search(self, seed: int, evaluations: int | None = None) -> Search:
        """Return a new search with this `seed` and a budget of `evaluations`."""
        budget = Budget(max_evaluations=evaluations)
        return Search(self.problem, self.encoding, seed, budget, now())

    def random(self) -> Solution:
        """Return a random solution, after checking that it is valid."""
        x = self.valid(self.space.random(self.rng), "a random solution")
        return with_pins(spare_model(self.problem, self.encoding)[0].pinned, self.space, x)

    def individual(self) -> Individual:
        """Return a random solution with its true cost."""
        x = self.random()
        return Individual(x, self.ranking_cost(x))

    def solutions(self) -> list[Solution]:
        """Return all solutions of a small problem, or the extremes and a sample of a large one."""
        if every := all_solutions(self.space, ENUMERABLE):
            return every
        first, low, high = first_solution(self.space), self.space.low, self.space.high
        extremes = [first, first[::-1].copy(), low.copy(), high.copy()]
        valid = [x for x in extremes if not self.space.fault(x)]
        return [*valid, *(self.random() for _ in range(SAMPLE))]

    def cost(self, x: Any) -> float:
        """Return the true cost, from a model that no component has touched."""
        return self.sign * costs_of(self.problem, [x], self.encoding)[0]

    def violation(self, x: Any) -> float:
        """Return the true violation, from a model that no component has touched."""
        return costs_of(self.problem, [x], self.encoding, "violation")[0]

    def ranking_cost(self, x: Any) -> float:
        """Return the cost that an `Individual` should have."""
        constrained = spare_model(self.problem, self.encoding)[0].violation
        return ranking_cost(self.cost(x), self.violation(x)) if constrained else self.cost(x)

    def format(self, cost: float) -> str:
        """Return a cost as text, with the sign that the problem's author gave it."""
        return f"{self.sign * cost + 0.0:.12g}"

    @cached_property
    def is_compiled(self) -> bool:
        """Whether the problem's cost function is a kernel."""
        return is_compiled(self.problem.model(self.encoding).cost)

    @cached_property
    def tolerance(self) -> float:
        """The error that rounding may cause in a cost of the usual size."""
        rng = np.random.default_rng(1)
        costs = [abs(self.cost(self.space.random(rng))) for _ in range(5)]
        return TOLERANCE * max((cost for cost in costs if cost < math.inf), default=0.0)

    def equal(self, a: float, b: float) -> bool:
        """Return whether two costs are equal but for rounding."""
        return math.isclose(a, b, rel_tol=TOLERANCE, abs_tol=self.tolerance)

    def above(self, a: float, b: float) -> bool:
        """Return whether the cost `a` exceeds `b` by more than rounding."""
        return a > b and not self.equal(a, b)

    def valid(self, x: Any, what: str, encoding: str | None = None) -> Solution:
        """Return `x` as an array, if it is a valid solution."""
        space = space_of(self.problem, encoding) if encoding else self.space
        if fault := space.fault(x):
            self.fail(f"{what} is {shown(x)}, which is invalid: {fault}")
        return space.checked(x)

    def check_cost(self, member: Any, what: str) -> None:
        """Require an `Individual` with a valid solution and its true cost."""
        if not isinstance(member, Individual):
            self.fail(f"{what} is {shown(member)}, not an Individual")
        cost = self.ranking_cost(self.valid(member.x, what))
        if not self.equal(member.cost, cost):
            self.fail(
                f"{what}, {shown(member.x)}, is said to cost {self.format(member.cost)}, "
                f"but its true cost is {self.format(cost)}"
            )
