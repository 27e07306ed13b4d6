"""Mutations."""

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.component import parameter
from nuptial.framework.engine.draws import random_bit_move, usual_kind
from nuptial.framework.engine.moves import ANY, GUIDED, Solution, apply_move
from nuptial.framework.registry import register
from nuptial.framework.running.search import Search
from nuptial.operators.neighbourhood import MOVES, Mover
from nuptial.operators.walks import kick


@kernel
def scramble(search: Search, x: Solution, kind: int, moves: int) -> None:
    """Make random moves on `x`, unpriced."""
    for _ in range(moves):
        chosen = usual_kind(search) if kind <= ANY else kind
        move = random_bit_move(search, x, chosen) if search.binary else search.random_move(chosen)
        apply_move(x, move)


@register("mutation", "moves")
class Moves(Mover):
    """Random moves: the problem's guided ones where it has them.

    Guided moves depend on the solution, so it and they are priced, and count as evaluations.

    Args:
        count: How many moves.
        up_to: Whether to make 1 to `count` moves, drawn each time.
    """

    move: str = parameter("guided", choices=MOVES)
    count: int = parameter(1, low=1, tune=(1, 5))
    up_to: bool = parameter(False)

    def __call__(self, search: Search, x: Solution) -> Solution:
        count = 1 + search.integer(self.count) if self.up_to else self.count
        if self._kind == GUIDED and search.model.propose:
            search.load(x)
            kick(search, GUIDED, count)
            return search.x.copy()
        scramble(search, x, self._kind, count)
        return x


@register("mutation", "swap")
class Swap(Moves):
    """Exchanges two items, or two unequal bits."""

    move = "swap"


@register("mutation", "insert", encoding="permutation")
class Insert(Moves):
    """Moves one item elsewhere."""

    move = "insert"


@register("mutation", "reverse", encoding="permutation")
class Reverse(Moves):
    """Reverses a stretch."""

    move = "reverse"


@register("mutation", "flip", encoding="binary")
class Flip(Moves):
    """Flips one bit."""

    move = "flip"


@register("mutation", "block", encoding="permutation")
@kernel
def block(search: Search, x: Solution) -> Solution:
    """Moves a stretch of any length elsewhere; on a tour, this is the double bridge."""
    if len(x) < 2:
        return x
    middle = 1 + search.integer(len(x) - 1)
    start = search.integer(middle)
    end = middle + 1 + search.integer(len(x) - middle)
    child = x.copy()
    for k in range(start, end):
        child[k + (end - middle) if k < middle else k - (middle - start)] = x[k]
    return child


@register("mutation", "genotype-marker")
@kernel
def genotype_marker(search: Search, x: Solution) -> Solution:
    """The paper's drone mutation: marks a random half of the genes, and shuffles those."""
    size = len(x)
    count = min(size, max(2, size // 2))
    places = np.arange(size)
    for k in range(count):
        other = k + search.integer(size - k)
        places[k], places[other] = places[other], places[k]
    for k in range(count - 1, 0, -1):
        i, j = places[k], places[search.integer(k + 1)]
        x[i], x[j] = x[j], x[i]
    return x
