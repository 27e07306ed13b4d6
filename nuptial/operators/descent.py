"""A worker that scans a whole neighbourhood."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.component import parameter
from nuptial.framework.encoding import kinds_of, move_names
from nuptial.framework.engine.moves import FLIP, INSERT, SET, STRETCH
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.validity import allowed, changes_nothing
from nuptial.framework.registry import register
from nuptial.operators.neighbourhood import Mover

LONGEST_STRETCH = 8  # items; longer ones would make a pass take cubic time
MOST_VALUES = 4096  # the widest range in which every value is tried
# A wider range is tried in steps either way, which halve this often.
HALVINGS = 40


@inline_kernel
def _bounds(search: Search, i: int) -> tuple[float, float]:
    functions = state_of(search).functions
    return functions.low[i], functions.high[i]


@inline_kernel
def _targets(search: Search, kind: int, i: int) -> tuple[int, int]:
    """Return the first and one past the last of the choices for the second number of a move."""
    if kind == FLIP:
        return i, i + 1
    if kind == SET:
        low, high = _bounds(search, i)
        return 0, int(high - low) + 1 if _lists_values(search, i) else 2 * HALVINGS
    if kind < FLIP:
        return 0, search.size + 1
    return (0, search.size - kind + 1) if kind >= INSERT else (i + 1, search.size)


@inline_kernel
def _lists_values(search: Search, i: int) -> bool:
    """Return whether every value of position `i` is to be tried."""
    low, high = _bounds(search, i)
    return state_of(search).functions.whole[i] != 0 and high - low < MOST_VALUES


@inline_kernel
def _target(search: Search, kind: int, i: int, choice: int) -> Any:
    value = search.x.dtype.type
    if kind != SET:
        return value(choice)
    low, high = _bounds(search, i)
    if _lists_values(search, i):
        return value(low + choice)
    size = (high - low) * 0.5 ** (choice // 2)
    step = value(np.floor(size) if state_of(search).functions.whole[i] else size)
    return min(search.x[i] + step, high) if choice % 2 else max(search.x[i] - step, low)


@kernel
def sweep(search: Search, kind: int) -> bool:
    """For each position in turn, make its best move of `kind` if it gains. True if any did.

    O(n) prices for flips and O(n^2) for most other kinds.
    """
    gained = False
    places = search.size - max(kind, INSERT) + 1
    first = search.integer(search.size)
    for step in range(places):
        i = (first + step) % places
        best, lowest = (kind, i, search.x[i]), np.inf
        start, stop = _targets(search, kind, i)
        for choice in range(start, stop):
            move = kind, i, _target(search, kind, i, choice)
            if allowed(state_of(search), move, False) and not changes_nothing(
                state_of(search), move
            ):
                cost = search.price(move)
                if cost < min(lowest, search.cost):
                    best, lowest = move, cost
                if search.done():
                    break
        if lowest < np.inf:
            search.apply(best, lowest)
            gained = True
        if search.done():
            break
    return gained


@register("worker", "descent")
class Descent(Mover):
    """Tries every move in turn, until none gains: ends at a local optimum.

    Stretches have up to eight items. Reals, and ranges above 4,096, get steps that halve.

    Args:
        passes: The most passes over the neighbourhood.
    """

    passes: int = parameter(100, low=1)

    def __call__(self, search: Search) -> None:
        named = self.move if self.move in search.space.moves else search.model.moves
        kinds = kinds_of(search.space, move_names(search.space, named))
        if STRETCH in kinds:
            kinds.remove(STRETCH)
            kinds += [kind for kind in range(INSERT, LONGEST_STRETCH + 1) if kind not in kinds]
        for _ in range(self.passes):
            gains = [sweep(search, kind) for kind in kinds]
            if not any(gains) or search.done():
                return
