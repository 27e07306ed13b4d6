"""The problems that a component is checked on: the one given, or small synthetic ones."""

from collections.abc import Callable, Iterator
from os import PathLike
from typing import Any

import numpy as np

from nuptial.encodings import (
    Binary,
    Encoding,
    Integers,
    Lists,
    Multiset,
    Permutation,
    Reals,
    Subset,
    Variables,
)
from nuptial.framework.bridge.problem import as_problem
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.load import load
from nuptial.framework.model import Model
from nuptial.framework.objectives.declared import objectives_of
from nuptial.framework.problem import Problem
from nuptial.framework.registry import FIRST_ENCODINGS, Entry
from nuptial.framework.running.assembly import assemble_part
from nuptial.framework.specs import resolve, unwrapped
from nuptial.testing.case import Case


@kernel
def rugged(x: Solution, data: Any) -> float:
    """Return a sum of random weights, which depend on each place, its value and the one before."""
    data.calls[0] += 1
    total = 0.0
    for k in range(len(x)):
        total += data.weights[k, int(x[k]), int(x[k - 1])] * (1 + x[k] % 1)
    return total


@kernel
def first_above_last(x: Solution, data: Any) -> float:
    """Return by how much the first value exceeds the last, as the violation of a constraint."""
    return max(0, x[0] - x[-1])


class SyntheticProblem(Problem):
    """A problem with costs from `low` to `high` an item, which counts its evaluations."""

    def __init__(self, name: str, space: Encoding, low: int, high: int) -> None:
        super().__init__(None, space, maximize=name == "maximised", name=f"made-up {name}")
        shape = (self.size, *[max(self.size, int(space.high.max())) + 1] * 2)
        self.weights = np.random.default_rng(self.size).integers(low, high + 1, shape)
        self._calls = np.zeros(1, np.int64)
        self._violation = first_above_last if name == "constrained" else None

    def model(self, encoding: str) -> Model:
        data = {"weights": self.weights, "calls": self._calls}
        return Model(cost=rugged, violation=self._violation, data=data)


_SYNTHETIC = [
    ("positive", 12, 1, 99),
    ("positive", 1, 1, 99),
    ("positive", 2, 1, 99),
    ("mixed-sign", 3, -9, 9),
    ("all-zero", 4, 0, 0),
    ("maximised", 25, 1, 99),
]


def _synthetic_problems(entry: Entry | None) -> list[Problem]:
    """Return small problems on permutations and bits.

    A component that declares more encodings also gets the others, and a constraint.
    """
    problems: list[Problem] = [
        SyntheticProblem(name, encoding(size), low, high)
        for name, size, low, high in _SYNTHETIC
        for encoding in (Permutation, Binary)
    ]
    if entry and (entry.built_in or {*(entry.encodings or entry.suited)} - {*FIRST_ENCODINGS}):
        others = [
            Integers(5, low=[0, 1, 2, 0, 0], high=[4, 1, 5, 3, 2]),
            Subset(4, of=9),
            Multiset([3, 1, 2]),
            Lists(6, count=3),
            Reals(4, low=[0, 1, 2, 0], high=[4, 1, 5, 3]),
        ]
        if "variables" in entry.encodings:
            others.append(Variables(order=Permutation(3), k=Integers((), 0, 4), y=Reals(2, 0, 3)))
        problems += [SyntheticProblem("positive", space, 1, 99) for space in others]
        problems.append(SyntheticProblem("constrained", Permutation(8), 1, 99))
    return problems


def given_problem(problem: Any) -> Problem:
    """Return a problem from an object of ours or of pymoo's, a file or a benchmark name."""
    found = load(problem) if isinstance(problem, str | PathLike) else as_problem(problem, None)
    if objectives_of(found):
        raise InputError(
            f"{found.name()!r} has several objectives; check each as a problem of its own"
        )
    return found


def suitable_cases(
    kind: str, spec: Any, problem: Any, prepare: Callable[..., Any] = assemble_part
) -> Iterator[tuple[Case, Any]]:
    """Yield each case that a component accepts, with the component as `prepare` sets it up."""
    name, component, entry = resolve(kind, spec)
    if entry and entry.built_in and not is_built_in(unwrapped(component)):
        entry = None  # a user's subclass of one of ours has declared nothing
    label = f"{kind} {name!r}"
    problems = _synthetic_problems(entry) if problem is None else [given_problem(problem)]
    cases = [Case(label, each, encoding) for each in problems for encoding in each.encodings]
    refusals = []
    for case in cases:
        try:
            prepared = prepare(kind, spec, case.problem, case.encoding)
        except InputError as refusal:
            refusals.append(refusal)
        else:
            yield case, prepared
    if len(refusals) == len(cases):  # checking nothing must not count as passing
        raise InputError(f"{refusals[0]}; give the check a problem that suits")
