"""What permutations, multisets and lists share: a fixed bag of values, in any order."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Solutions, Table
from nuptial.framework.encoding import (
    Encoding,
    MoveKind,
    first_solution,
    random_solutions,
    value_counts,
)
from nuptial.framework.engine.moves import INSERT, REVERSE, STRETCH, SWAP, Move, Solution
from nuptial.framework.generations.sorting import sort_by

BUCKETS = 3  # for each key that is sorted, so that few keys share one


@kernel
def _uses_up_the_bag(x: Solution, data: Any) -> bool:
    left = data.left
    for k in range(len(left)):
        left[k] = data.counts[k]
    for value in x:
        index = np.uint64(value - data.low)
        if index >= np.uint64(len(left)) or left[index] == 0:
            return False
        left[index] -= 1
    return True


@kernel
def _draw_stretch(search: Any, x: Solution, reach: float, data: Any) -> Move:
    """Two stretches that meet change places. Lengths are log-uniform: short ones gain most."""
    if len(x) < 2:
        return SWAP, 0, 0
    middle, longest = 1 + search.integer(len(x) - 1), max(2.0, reach * len(x))
    before = int((min(middle, longest) + 1) ** search.random())
    after = int((min(len(x) - middle, longest) + 1) ** search.random())
    if before <= after:
        return before, middle - before, middle - before + after
    return after, middle, middle - before


@kernel
def _order_by(keys: Table, bag: Solution, solutions: Solutions) -> None:
    """Fill each solution with the bag, in the order of a row of keys. O(n) for even keys."""
    count = BUCKETS * len(bag)
    buckets, starts = np.empty(len(bag), np.int64), np.empty(count + 1, np.int64)
    for row in range(len(keys)):
        order, fullest, total = solutions[row], 0, 0
        for k in range(count):
            starts[k] = 0
        for k in range(len(bag)):
            buckets[k] = min(max(int(keys[row, k] * count), 0), count - 1)
            starts[buckets[k]] += 1
        for k in range(count):
            starts[k], total, fullest = total, total + starts[k], max(fullest, starts[k])
        for k in range(len(bag)):
            order[starts[buckets[k]]] = k
            starts[buckets[k]] += 1
        sort_by(order, keys[row], fullest)
        for k in range(len(bag)):
            order[k] = bag[order[k]]


class Ordering(Encoding):
    """The value `low + k` stands `counts[k]` times."""

    moves: Mapping[str, MoveKind] = {
        "swap": MoveKind(SWAP),
        "insert": MoveKind(INSERT),
        "reverse": MoveKind(REVERSE),
        "block": MoveKind((2, 3)),
        "stretch": MoveKind(STRETCH, draw=_draw_stretch),
    }
    notation = "order"
    valid = staticmethod(_uses_up_the_bag)

    def __init__(self, counts: Solution, low: int = 0) -> None:
        super().__init__(int(counts.sum()), low, low + len(counts) - 1)
        self._counts = counts.astype(np.int32)
        self.data = {"counts": self._counts, "left": self._counts, "low": low}

    def _bag(self) -> Solution:
        return np.repeat(np.arange(len(self._counts)) + self.low[0], self._counts)

    def random(self, rng: np.random.Generator) -> Solution:
        return rng.permutation(self._bag())

    def broken_rule(self, x: Solution) -> str | None:
        low = self.low[0]
        extra = np.bincount(x - low, minlength=len(self._counts)) - self._counts
        if not extra.any():
            return None
        many, few = extra.argmax(), extra.argmin()
        if self._counts[many] == self._counts[few] == 1:
            return f"{many + low} is repeated and {few + low} is missing"
        wanted = self._counts[many]
        return f"{many + low} stands {wanted + extra[many]} times, not {wanted}"

    def keys(self, x: Solution, rng: np.random.Generator) -> Solution:
        """Each member of the bag has a key, which is its position."""
        ranks = (np.arange(self.size) + rng.uniform(0.01, 0.99, self.size)) / self.size
        return ranks[np.argsort(x, kind="stable")]

    def from_keys(self, keys: Solution) -> Solution:
        rows = np.array(keys, float, order="C", ndmin=2)
        solutions = np.empty(rows.shape, np.int64)
        _order_by(rows, self._bag(), solutions)
        return solutions.reshape(np.shape(keys))


@random_solutions.register
def _shuffled_bags(space: Ordering, rng: np.random.Generator, rows: Solutions) -> None:
    rows[:] = space._bag()
    rng.permuted(rows, axis=1, out=rows)


first_solution.register(Ordering, lambda space: space._bag())
value_counts.register(Ordering, lambda space: space._counts)
