"""The two encodings. A solution is always a one-dimensional array of 64-bit integers."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError, unknown


class Encoding(ABC):
    """What solutions look like, and which moves change them."""

    name: ClassVar[str]
    moves: ClassVar[tuple[str, ...]]

    @abstractmethod
    def random(self, size: int, rng: np.random.Generator) -> Solution:
        """A uniformly random solution."""

    @abstractmethod
    def _value_fault(self, x: Solution) -> str | None: ...

    def fault(self, solution: Any, size: int) -> str | None:
        """Why `solution` is not valid, or None when it is."""
        try:
            x = np.asarray(solution)
        except ValueError:
            x = np.array(None)
        if x.ndim != 1 or x.dtype.kind not in "biuf":
            return f"it is not a flat list of numbers, but a {type(solution).__name__}"
        if len(x) != size:
            return f"it has {len(x)} values, not {size}"
        if x.dtype.kind == "f" and (broken := x[~np.isfinite(x) | (x != np.floor(x))]).size:
            return f"{broken[0]} is not a whole number"
        return self._value_fault(x.astype(np.int64))

    def checked(self, solution: Any, size: int, what: str = "the solution") -> Solution:
        """A copy of `solution` as an array, or an error that says what is wrong with it."""
        if fault := self.fault(solution, size):
            raise InputError(f"{what} is not a valid {self.name} solution: {fault}")
        return np.array(solution, dtype=np.int64)


class Permutation(Encoding):
    """An order of the items 0 to size - 1."""

    name = "permutation"
    moves = ("swap", "insert", "reverse", "block")

    def random(self, size: int, rng: np.random.Generator) -> Solution:
        return rng.permutation(size)

    def _value_fault(self, x: Solution) -> str | None:
        if (outside := x[(x < 0) | (x >= len(x))]).size:
            return f"{outside[0]} is not between 0 and {len(x) - 1}"
        counts = np.bincount(x, minlength=len(x))
        if counts.max() > 1:
            return f"{counts.argmax()} is repeated and {counts.argmin()} is missing"
        return None


class Binary(Encoding):
    """A 0 or a 1 for each item."""

    name = "binary"
    moves = ("flip", "swap")

    def random(self, size: int, rng: np.random.Generator) -> Solution:
        return rng.integers(2, size=size)

    def _value_fault(self, x: Solution) -> str | None:
        outside = x[(x < 0) | (x > 1)]
        return f"{outside[0]} is neither 0 nor 1" if outside.size else None


ENCODINGS: dict[str, Encoding] = {each.name: each for each in (Permutation(), Binary())}


def encoding_named(name: str) -> Encoding:
    """The encoding called `name`."""
    if not isinstance(name, str) or name not in ENCODINGS:
        raise unknown("encoding", name, ENCODINGS)
    return ENCODINGS[name]
