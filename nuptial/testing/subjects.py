"""What to try a component on: the problem given, or small made-up ones."""

from collections.abc import Callable, Iterator
from os import PathLike
from typing import Any

import numpy as np

from nuptial.framework.bridge.problem import as_problem
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.load import load
from nuptial.framework.problem import Model, Problem
from nuptial.framework.running.assembly import assemble_part
from nuptial.framework.specs import resolve
from nuptial.testing.case import Case


@kernel
def rugged(x: Solution, data: Any) -> float:
    """A sum of random weights, one for each value at each place and each pair of neighbours."""
    data.calls[0] += 1
    total = 0.0
    for k in range(len(x)):
        total += data.weights[k, x[k], x[k - 1]]
    return total


class MadeUp(Problem):
    """A problem with costs from `low` to `high` an item, which counts its evaluations."""

    def __init__(self, name: str, size: int, encoding: str, low: int, high: int) -> None:
        super().__init__(size, encoding, maximize=name == "maximised", name=f"made-up {name}")
        shape = (size, size + 1, size + 1)
        self.weights = np.random.default_rng(size).integers(low, high + 1, shape)
        self._calls = np.zeros(1, np.int64)

    def model(self, encoding: str) -> Model:
        return Model(cost=rugged, data={"weights": self.weights, "calls": self._calls})


_MADE_UP = [
    ("positive", 12, 1, 99),
    ("positive", 1, 1, 99),
    ("positive", 2, 1, 99),
    ("mixed-sign", 3, -9, 9),
    ("all-zero", 4, 0, 0),
    ("maximised", 25, 1, 99),
]


def given_problem(problem: Any) -> Problem:
    """A problem from an object of ours or of pymoo's, a file or a benchmark name."""
    return load(problem) if isinstance(problem, str | PathLike) else as_problem(problem, None)


def suited(
    kind: str, spec: Any, problem: Any, prepare: Callable[..., Any] = assemble_part
) -> Iterator[tuple[Case, Any]]:
    """Each case that a component accepts, and what `prepare` makes of the component for it."""
    culprit = f"{kind} {resolve(kind, spec).name!r}"
    if problem is None:
        encodings = ("permutation", "binary")
        problems: list[Problem] = [
            MadeUp(name, size, encoding, low, high)
            for name, size, low, high in _MADE_UP
            for encoding in encodings
        ]
    else:
        problems = [given_problem(problem)]
    cases = [Case(culprit, each, encoding) for each in problems for encoding in each.encodings]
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
