"""The MAX-SAT problem."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from nuptial import InputError, Model, Problem, register
from nuptial_maxsat.answer import Assignment
from nuptial_maxsat.dimacs import read_dimacs
from nuptial_maxsat.model import clause_model


@register("problem", "maxsat")
class MaxSAT(Problem):
    """Truth values that leave the fewest clauses of a formula unsatisfied.

    Args:
        clauses: Lists of literals: 3 is the third variable, and -3 its negation.
        variables: How many variables there are. Bit k - 1 of a solution is variable k.
        name: What tables call this instance.
    """

    default_algorithm = "mbo-maxsat"
    suffixes = (".cnf",)

    def __init__(
        self, clauses: Iterable[Iterable[int]], variables: int, *, name: str | None = None
    ) -> None:
        super().__init__(variables, "binary", name=name)
        literals, lengths, self._empty = [], [], 0
        for number, given in enumerate(clauses):
            clause = set(given)
            for literal in clause:
                if not isinstance(literal, int | np.integer) or not 0 < abs(literal) <= self.size:
                    raise InputError(
                        f"clauses[{number}] has the literal {literal!r}; it must be a whole "
                        f"number from 1 to {self.size}, or the negative of one"
                    )
            if not clause:
                self._empty += 1
            elif not any(-literal in clause for literal in clause):  # else it always holds
                literals += sorted(2 * (abs(int(each)) - 1) + (each > 0) for each in clause)
                lengths.append(len(clause))
        self.literals, self.lengths = np.array(literals, np.int64), np.array(lengths, np.int64)

    @classmethod
    def read(cls, path: str | PathLike[str], *, instance: int | None = None) -> "MaxSAT":
        """The formula in a DIMACS CNF file."""
        if instance not in (None, 1):
            raise InputError(f"{path} holds one formula, so it has no instance {instance}")
        return cls(*read_dimacs(path), name=Path(path).stem)

    def present(self, solution: ArrayLike) -> Assignment:
        return Assignment(self, solution)

    def model(self, encoding: str) -> Model:
        return clause_model(self.literals, self.lengths, self.size, self._empty)
