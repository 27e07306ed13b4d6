"""A user's pymoo problem as a Nuptial problem."""

import math
from typing import Any

import numpy as np
from pymoo.core.individual import Individual as PymooIndividual
from pymoo.core.problem import Problem as PymooProblem

from nuptial.framework.compiled.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.problem import Model, Problem

# Feasible first: an infeasible solution costs its violation times a factor that puts it above
# any real cost, so that components compare plain numbers.
VIOLATION_FACTOR = 1e200
INFEASIBLE = 1e150


class ForeignProblem(Problem):
    """Wraps a pymoo problem for one run, and remembers the values of its best solution."""

    def __init__(self, original: PymooProblem, encoding: str) -> None:
        name = original.name() if callable(original.name) else original.name
        super().__init__(original.n_var, encoding, name=str(name))
        self.original = original
        self.best: tuple[float, PymooIndividual] | None = None

    def model(self, encoding: str) -> Model:
        return Model(cost=self.evaluate_original)

    def priced(self, x: Solution) -> PymooIndividual:
        """`x` as a pymoo individual, evaluated."""
        given = x.astype(bool) if self.encodings[0] == "binary" else x
        values = self.original.evaluate(given[None].copy(), return_as_dictionary=True)
        return PymooIndividual(X=given, **{key: values[key][0] for key in "FGH" if key in values})

    def evaluate_original(self, x: Solution) -> float:
        individual = self.priced(x)
        cost = float(individual.F[0])
        if self.original.n_constr:
            if np.isnan(individual.G).any() or np.isnan(individual.H).any():
                return math.nan
            if (violation := float(individual.CV[0])) > 0 and not math.isnan(cost):
                cost = max(violation * VIOLATION_FACTOR, INFEASIBLE)
        if self.best is None or cost < self.best[0]:
            self.best = cost, individual
        return cost

    def individual(self, x: Solution) -> PymooIndividual:
        """The objective and constraints of the run's best solution `x`."""
        if self.best and np.array_equal(self.best[1].X, x):
            return self.best[1]
        return self.priced(x)


def as_problem(problem: Any, encoding: str | None) -> Problem:
    """`problem` if it is ours, or a wrapper; `encoding` settles what its bounds leave open."""
    if isinstance(problem, Problem):
        return problem
    if not isinstance(problem, PymooProblem):
        raise InputError(
            f"{problem!r} is not a problem; wrap a cost function in nuptial.FunctionProblem, "
            "or read a file or a benchmark name with nuptial.load"
        )
    name = type(problem).__name__
    if problem.n_obj != 1:
        raise InputError(f"{name} has {problem.n_obj} objectives; Nuptial optimises one")
    real = problem.vtype is not None and np.dtype(problem.vtype).kind not in "biu"
    if real or hasattr(problem, "vars"):
        raise InputError(f"{name} has real or mixed variables; Nuptial needs a permutation or bits")
    if not (encoding := encoding or _encoding_from_bounds(problem)):
        raise InputError(
            f"{name} looks like neither a permutation (vtype=int, xl=0, xu=n_var - 1) nor bits "
            "(vtype=bool), and Nuptial takes no real variables; declare it so, or give the "
            "algorithm encoding='permutation' or 'binary'"
        )
    return ForeignProblem(problem, encoding)


def _encoding_from_bounds(problem: PymooProblem) -> str | None:
    if problem.vtype is None:
        return None
    if np.dtype(problem.vtype).kind == "b":
        return "binary"
    if problem.xl is None or problem.xu is None or np.any(problem.xl != 0):
        return None
    if np.all(problem.xu == 1):
        # With one or two whole variables from 0 to 1, it could be either.
        return "binary" if problem.n_var > 2 else None
    # pymoo's own tour and flow shop problems give n_var as the upper bound.
    fits = np.all(problem.xu == problem.n_var - 1) or np.all(problem.xu == problem.n_var)
    return "permutation" if fits else None
