"""A user's pymoo problem as a Nuptial problem."""

import keyword
import math
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core import variable
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual as PymooIndividual
from pymoo.core.population import Population
from pymoo.core.problem import Problem as PymooProblem

from nuptial.framework import registry
from nuptial.framework.encoding import Encoding, encoding_named, shown
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.model import Model, space_of
from nuptial.framework.problem import Problem
from nuptial.framework.result import ranking_cost

# pymoo's own permutation problems, whose bounds do not show it.
PYMOO_PERMUTATIONS = ("TravelingSalesman", "FlowshopScheduling")


def problem_name(problem: PymooProblem) -> str:
    """Return a problem's name. In pymoo it is a method, but users often assign text to it."""
    return str(problem.name() if callable(problem.name) else problem.name)


class ForeignProblem(Problem):
    """A pymoo problem as ours, for one run. It remembers what pymoo made of its best solution.

    Attributes:
        fill: Fills in a population; `minimize` puts its own evaluator here.
        listener: Is told of each individual that was evaluated, and its `ranking_cost`.
        assumed: What was assumed about the encoding, or "".
    """

    def __init__(self, original: PymooProblem, encoding: Encoding, assumed: str) -> None:
        super().__init__(None, encoding, name=problem_name(original), objectives=original.n_obj)
        self.original, self.assumed = original, assumed
        self.fill: Callable[..., object] = Evaluator().eval
        self.listener: Callable[[PymooIndividual, float], None] | None = None
        # In a dict, since assigning to a problem makes it forget its models.
        self._seen: dict[str, Any] = {"last": {}, "best": None, "cost": math.inf}

    def model(self, encoding: str) -> Model:
        violation = self.constraints if self.original.n_constr else None
        return Model(cost=self.objective, costs=self.objectives, violation=violation)

    def for_pymoo(self, x: Solution) -> Any:
        """Return `x` in the type that the problem declared: booleans add up differently."""
        if declared := getattr(self.original, "vars", None):
            return dict(zip(declared, shown(space_of(self), x), strict=True))
        vtype = self.original.vtype
        bits = self.encodings[0] == "binary" if vtype is None else np.dtype(vtype).kind == "b"
        return x.astype(bool) if bits and self.encodings[0] != "permutation" else x.copy()

    def objectives(self, rows: Solution) -> list[Any]:
        population = Population.create(*[PymooIndividual(X=self.for_pymoo(x)) for x in rows])
        self.fill(self.original, population)
        seen = self._seen
        seen["last"] = dict(zip(map(bytes, rows), population, strict=True))
        for x, individual in zip(rows, population, strict=True):
            cost = float(individual.F[0])
            if self.original.n_constr:
                cost = ranking_cost(cost, float(individual.CV[0]))
            if seen["best"] is None or cost < seen["cost"]:
                seen.update(best=individual, cost=cost, key=bytes(x))
            if self.listener:
                self.listener(individual, cost)
        return [each.F if self.n_obj > 1 else float(each.F[0]) for each in population]

    def objective(self, x: Solution) -> Any:
        return self.objectives(x[None])[0]

    def constraints(self, x: Solution) -> float:
        individual = self.individual(x)
        broken = np.isnan(individual.G).any() or np.isnan(individual.H).any()
        return math.nan if broken else float(individual.CV[0])

    def at_hand(self, x: Solution) -> PymooIndividual | None:
        """Return `x` with its values; None if the search remembered its cost, and that is all."""
        return self.individual(x) if self.original.n_constr else self._seen["last"].get(bytes(x))

    def individual(self, x: Solution) -> PymooIndividual:
        """Return `x` with its values. They are at hand if it is the best, or was just priced."""
        seen, key = self._seen, bytes(x)
        if seen["best"] is not None and seen["key"] == key:
            return seen["best"]
        if key not in seen["last"]:
            self.objective(x)
        return seen["last"][key]


def as_problem(problem: Any, encoding: str | None) -> Problem:
    """Return `problem` if it is ours, or a wrapper. `encoding` settles what bounds leave open."""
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
    if hasattr(problem, "vars"):
        return ForeignProblem(problem, _variables(problem, name), "")
    if any(base.__name__ in PYMOO_PERMUTATIONS for base in type(problem).__mro__):
        return ForeignProblem(problem, encoding_named("permutation", problem.n_var), "")
    chosen, assumed = (encoding, "") if encoding else _encoding_from_bounds(problem, name)
    if assumed:
        warnings.warn(assumed, stacklevel=2)
    try:
        return ForeignProblem(problem, _within_bounds(problem, chosen), assumed)
    except InputError as error:
        raise InputError(f"{name} cannot be searched as {chosen}: {error}") from None


def _variables(problem: PymooProblem, name: str) -> Encoding:
    """Return the `Variables` of a problem with mixed variables."""
    registry.encodings()  # which imports the built-in ones
    known = {kind.__name__: kind for kind in reversed(registry.encoding_classes)}
    parts: dict[str, Encoding] = {}
    for key, each in problem.vars.items():
        # A named tuple takes only Python names.
        field = re.sub(r"\W", "_", str(key))
        field = field if field[:1].isalpha() and not keyword.iskeyword(field) else f"x_{field}"
        field += "_" * sum(other.rstrip("_") == field.rstrip("_") for other in parts)
        try:
            if isinstance(each, variable.Choice | variable.Binary):
                parts[field] = known["Choice"](getattr(each, "options", [False, True]))
            elif isinstance(each, variable.Real | variable.Integer):
                kind = "Reals" if isinstance(each, variable.Real) else "Integers"
                parts[field] = known[kind]((), *each.bounds)
            else:
                raise InputError("it is no Real, Integer, Binary or Choice")
        except InputError as error:
            raise InputError(
                f"the variable {key!r} of {name} cannot be searched: {error}"
            ) from None
    return known["Variables"](**parts)


def _encoding_from_bounds(problem: PymooProblem, name: str) -> tuple[str, str]:
    """Return the encoding, and what was assumed if the bounds could mean another."""
    kind, size = "f" if problem.vtype is None else np.dtype(problem.vtype).kind, problem.n_var
    if kind not in "biu":
        return "reals", ""
    low, high = (np.ravel(b) if b is not None else None for b in (problem.xl, problem.xu))
    if kind == "b":
        free = (low is None or all(low <= 0)) and (high is None or all(high >= 1))
        return "binary" if free else "integers", ""
    if low is None or high is None or any(low != 0) or any(high != high[0]):
        return "integers", ""
    if high[0] == 1:
        if size <= 2:
            raise InputError(
                f"{name} could be bits or a permutation; give the algorithm encoding='binary' "
                "or 'permutation'"
            )
        return "binary", ""
    if high[0] not in (size - 1, size):  # the second as in problems modelled on pymoo's tour
        return "integers", ""
    return "permutation", (
        f"{name} has whole numbers from 0 to {high[0]:g}, and is taken for a permutation of 0 to "
        f"{size - 1}; give the algorithm encoding='permutation' to say so, or encoding='integers' "
        "if values may repeat"
    )


def _within_bounds(problem: PymooProblem, name: str) -> Encoding:
    """Return the encoding of this name, if all its solutions are the problem's."""
    low, high, size = problem.xl, problem.xu, problem.n_var
    whole = problem.vtype is not None and np.dtype(problem.vtype).kind in "biu"
    if name == "reals" and whole:
        raise InputError("its variables are whole numbers")
    if name != "reals" and not whole and problem.vtype is not None:
        raise InputError("its variables are real; declare vtype=int if they are not")
    if name in ("reals", "integers"):
        if problem.vtype is not None and np.dtype(problem.vtype).kind == "b":
            low = 0 if low is None else np.maximum(low, 0)
            high = 1 if high is None else np.minimum(high, 1)
        if low is None or high is None:
            raise InputError("it needs the bounds xl and xu")
        if name == "integers":
            low, high = np.ceil(low), np.floor(high)
        return registry.encodings()[name](size, low, high)
    space = encoding_named(name, size)
    fault = (
        f"those count from 0 to {space.high[0]}, which its bounds xl and xu do not allow "
        "everywhere; widen them, or leave out the encoding"
    )
    if low is not None and np.any(low > 0):
        raise InputError(fault)
    if high is not None and np.any(high < space.high):  # often xu is only a placeholder
        ignored = f"{type(problem).__name__} is searched as {name}, and its xu is ignored"
        warnings.warn(f"{ignored}: {fault}", stacklevel=2)
    return space
