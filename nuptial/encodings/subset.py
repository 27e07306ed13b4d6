"""A fixed number of different items."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.encoding import MOST_VALUES, Encoding, MoveKind
from nuptial.framework.engine.moves import SET, SWAP, Move, Solution
from nuptial.framework.errors import InputError
from nuptial.framework.registry import register
from nuptial.framework.validation import number


@kernel
def _all_differ(x: Solution, data: Any) -> bool:
    marked = 0
    for item in x:
        if not 0 <= item < len(data.chosen) or data.chosen[item]:
            break
        data.chosen[item] = True
        marked += 1
    for item in x[:marked]:
        data.chosen[item] = False
    return marked == len(x)


@kernel
def _is_new(x: Solution, move: Move, data: Any) -> bool:
    copies = 0
    for item in x:
        copies += item == move[2]
    return copies == 0 or x[move[1]] == move[2]


@kernel
def _draw_exchange(search: Any, x: Solution, reach: float, data: Any) -> Move:
    i, items = search.integer(len(x)), len(data.chosen)
    if items == len(x):
        return SWAP, 0, 0
    for _ in range(4):
        move = SET, i, search.integer(items)
        if move[2] != x[i] and _is_new(x, move, data):
            return move
    for item in x:  # most are chosen: count through the rest
        data.chosen[item] = True
    new, skipped = -1, search.integer(items - len(x))
    while skipped >= 0:
        new += 1
        skipped -= not data.chosen[new]
    for item in x:
        data.chosen[item] = False
    return SET, i, new


class Subset(Encoding):
    """`size` different items of 0 to `of` - 1, in no order that matters."""

    name = "subset"
    moves = {"set": MoveKind(SET, draw=_draw_exchange, allows=_is_new, finest=1)}
    crossovers = ("union",)
    notation = "set"
    valid = staticmethod(_all_differ)

    def __init__(self, size: int, of: int) -> None:
        self.of: int = number("of", of, 1, MOST_VALUES, whole=True)
        super().__init__(size, 0, self.of - 1)
        if self.size > self.of:
            raise InputError(f"a subset of {self.of} items cannot hold {self.size}")
        self.data = {"chosen": np.zeros(self.of, np.bool_)}

    def random(self, rng: np.random.Generator) -> Solution:
        return rng.choice(self.of, self.size, replace=False)

    def broken_rule(self, x: Solution) -> str | None:
        items, counts = np.unique(x, return_counts=True)
        return f"{items[counts.argmax()]} is repeated" if len(items) < len(x) else None

    def keys(self, x: Solution, rng: np.random.Generator) -> Solution:
        """Each item has a key, and the highest are chosen."""
        keys = rng.uniform(0.01, 0.49, self.of)
        keys[x] += 0.5
        return keys

    def from_keys(self, keys: Solution) -> Solution:
        return np.sort(np.argsort(keys, kind="stable")[..., -self.size :])


@register("crossover", "union", encoding="subset")
@kernel
def union_crossover(search: Any, first: Solution, second: Solution) -> Solution:
    """The items that both parents have, and a random half of those that one has."""
    ours, theirs = _without(first, second), _without(second, first)
    child = first.copy()
    for k in range(len(ours)):
        other = k + search.integer(len(theirs) - k)
        theirs[k], theirs[other] = theirs[other], theirs[k]
        if search.random() < 0.5:
            child[ours[k]] = second[theirs[k]]
    return child


@kernel
def _without(x: Solution, other: Solution) -> Solution:
    """The positions of the items of `x` that `other` lacks."""
    present = np.zeros(max(x.max(), other.max()) + 1, np.bool_)
    for item in other:
        present[item] = True
    positions, count = np.empty(len(x), np.int64), 0
    for k in range(len(x)):
        positions[count] = k
        count += not present[x[k]]
    return positions[:count]
