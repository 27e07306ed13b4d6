"""Mutations."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.component import parameter
from nuptial.framework.engine.draws import draw
from nuptial.framework.engine.moves import ANY, GUIDED, SWAP, Solution, copy_into, slot
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.validity import make, set_trial
from nuptial.framework.generations.operators import KernelComponent
from nuptial.framework.registry import register
from nuptial.operators.neighbourhood import Mover
from nuptial.operators.walks import kick

ORDERINGS = ("permutation", "multiset", "lists")


@kernel
def scramble(search: Search, x: Solution, kind: int, moves: int) -> None:
    """Make random moves on a valid `x`, unpriced."""
    state = state_of(search)
    copy_into(state.current.trial, x)
    for _ in range(moves):
        make(state, draw(state, kind, 1.0, True), True)
    copy_into(x, state.current.trial)


@kernel
def _unpriced_moves(search: Search, x: Solution, kind: int, count: int, up_to: int) -> Solution:
    scramble(search, x, kind, 1 + search.integer(count) if up_to else count)
    return x


@kernel
def _priced_moves(search: Search, x: Solution, kind: int, count: int, up_to: int) -> Solution:
    search.load(x)
    kick(search, kind, 1 + search.integer(count) if up_to else count)
    copy_into(x, search.x)
    return x


@register("mutation", "moves")
class Moves(Mover, KernelComponent):
    """Random moves: the problem's guided ones where it has them.

    Guided moves depend on the solution, so it and they are priced, and count as evaluations.

    Args:
        count: How many moves.
        up_to: Whether to make 1 to `count` moves, drawn each time.
    """

    move: str = parameter("guided")
    count: int = parameter(1, low=1, tune=(1, 5))
    up_to: bool = parameter(False)

    def kernel_call(self, search: Search) -> tuple[Any, ...]:
        kind = self._kind(search)
        function = _priced_moves if kind == GUIDED and search.model.propose else _unpriced_moves
        return function, kind, self.count, int(self.up_to)


@register("mutation", "swap", encoding=(*ORDERINGS, "binary", "integers"))
class Swap(Moves):
    """Exchanges two items, or two unequal values."""

    move = "swap"


@register("mutation", "insert", encoding=ORDERINGS)
class Insert(Moves):
    """Moves one item elsewhere."""

    move = "insert"


@register("mutation", "reverse", encoding=ORDERINGS)
class Reverse(Moves):
    """Reverses a stretch."""

    move = "reverse"


@register("mutation", "flip", encoding="binary")
class Flip(Moves):
    """Flips one bit."""

    move = "flip"


@register("mutation", "set", encoding=("integers", "reals", "subset"))
class Set(Moves):
    """Gives one position another value."""

    move = "set"


@register("mutation", "tails", encoding="lists")
class Tails(Moves):
    """Exchanges the ends of two lists."""

    move = "tails"


@register("mutation", "block", encoding=ORDERINGS)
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
    """The paper's drone mutation: marks a random half of the genes, and shuffles those.

    Where genes cannot change places, it makes as many random moves.
    """
    size = len(x)
    count = min(size, max(2, size // 2))
    if not state_of(search).functions.free >> slot(SWAP) & 1:
        set_trial(state_of(search), x)  # for its check
        scramble(search, x, ANY, count)
        return x
    places = np.empty(size, np.int64)  # np.arange takes long to compile
    for k in range(size):
        places[k] = k
    for k in range(count):
        other = k + search.integer(size - k)
        places[k], places[other] = places[other], places[k]
    for k in range(count - 1, 0, -1):
        i, j = places[k], places[search.integer(k + 1)]
        x[i], x[j] = x[j], x[i]
    return x
