"""A user's pymoo problem as a Nuptial problem."""

import math
import warnings
from typing import Any

import numpy as np
from pymoo.core.individual import Individual as PymooIndividual
from pymoo.core.problem import Problem as PymooProblem

from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.problem import Model, Problem

# Feasible first: an infeasible solution costs its violation times a factor that puts it above
# any real cost, so that components compare plain numbers.
VIOLATION_FACTOR = 1e200
INFEASIBLE = 1e150
# pymoo's own permutation problems, whose bounds do not show it.
PYMOO_PERMUTATIONS = ("TravelingSalesman", "FlowshopScheduling")


def problem_name(problem: PymooProblem) -> str:
    """pymoo's `name` is a method, but users' problems often assign text to it."""
    return str(problem.name() if callable(problem.name) else problem.name)


class ForeignProblem(Problem):
    """Wraps a pymoo problem for one run, and remembers the values of its best solution."""

    def __init__(self, original: PymooProblem, encoding: str) -> None:
        super().__init__(original.n_var, encoding, name=problem_name(original))
        self.original = original
        self.best: tuple[float, PymooIndividual] | None = None

    def model(self, encoding: str) -> Model:
        return Model(cost=self.evaluate_original)

    def for_pymoo(self, x: Solution) -> np.ndarray:
        """`x` in the type that the problem declared: booleans add up differently."""
        whole = self.original.vtype is not None and np.dtype(self.original.vtype).kind != "b"
        return x.astype(bool) if self.encodings[0] == "binary" and not whole else x.copy()

    def priced(self, x: Solution) -> PymooIndividual:
        """`x` as a pymoo individual, evaluated."""
        given = self.for_pymoo(x)
        values = self.original.evaluate(given[None].copy(), return_as_dictionary=True)
        return PymooIndividual(X=given, **{key: values[key][0] for key in "FGH" if key in values})

    def evaluate_original(self, x: Solution) -> float:
        individual = self.priced(x)
        cost = float(individual.F[0])
        if self.original.n_constr:
            if np.isnan(individual.G).any() or np.isnan(individual.H).any():
                return math.nan
            cost = min(cost, INFEASIBLE / 2)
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
        if not hasattr(problem, "encodings"):
            raise InputError(f"{type(problem).__name__}.__init__ must call super().__init__(size)")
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
    if problem.xl is not None and np.any(problem.xl > 0):
        raise InputError(f"{name} has xl above 0; Nuptial's permutations and bits count from 0")
    if not (encoding := encoding or _encoding_from_bounds(problem)):
        raise InputError(
            f"{name} looks like neither a permutation (vtype=int, xl=0, xu=n_var - 1) nor bits "
            "(vtype=bool), and Nuptial takes no real variables; declare it so, or give the "
            "algorithm encoding='permutation' or 'binary'"
        )
    return ForeignProblem(problem, encoding)


def _encoding_from_bounds(problem: PymooProblem) -> str | None:
    if any(base.__name__ in PYMOO_PERMUTATIONS for base in type(problem).__mro__):
        return "permutation"
    if problem.vtype is None:
        return None
    if np.dtype(problem.vtype).kind == "b":
        return "binary"
    if problem.xl is None or problem.xu is None or np.any(problem.xl != 0):
        return None
    if np.all(problem.xu == 1):
        # With one or two whole variables from 0 to 1, it could be either.
        return "binary" if problem.n_var > 2 else None
    if np.all(problem.xu == problem.n_var):  # as in problems modelled on pymoo's tour
        warnings.warn(
            f"{type(problem).__name__} has xu = n_var, and is taken for a permutation of 0 to "
            "n_var - 1; if it is one, set xu = n_var - 1",
            stacklevel=2,
        )
        return "permutation"
    return "permutation" if np.all(problem.xu == problem.n_var - 1) else None
