"""Tabu search as a worker."""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.component import parameter
from nuptial.framework.encoding import table_rows
from nuptial.framework.engine.moves import SET, Move
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.operators.walks import Walker


@inline_kernel
def _items(search: Search, move: Move, by_value: bool) -> tuple[int, int]:
    """Return the items at a move's two ends if the encoding holds items, or else the positions."""
    i = move[1]
    j = i if move[0] == SET else min(max(int(move[2]), 0), search.size - 1)
    return (int(search.x[i]), int(search.x[j])) if by_value else (i, j)


@kernel
def tabu_search(
    search: Search, kind: int, iterations: int, candidates: int, tenure: int, items: int
) -> None:
    """Make the best of some random moves, again and again, even when it costs more.

    A move is tabu while an item that it touches has just been moved, unless it gives the best
    cost yet. With no `items`, positions are barred. O(n + iterations * candidates).
    """
    free_from, by_value = np.zeros(items or search.size, np.int64), items > 0
    record = search.cost
    for iteration in range(iterations):
        best, lowest = (0, 0, search.x.dtype.type(0)), np.inf
        for _ in range(candidates):
            move = search.random_move(kind)
            cost = search.price(move)
            if cost < lowest:
                first, second = _items(search, move, by_value)
                if cost < record or max(free_from[first], free_from[second]) <= iteration:
                    best, lowest = move, cost
            if search.done():
                break
        if lowest < np.inf:
            for item in _items(search, best, by_value):
                free_from[item] = iteration + 2 + search.integer(tenure)
            search.apply(best, lowest)
            record = min(record, lowest)
        if search.done():
            return


@register("worker", "tabu")
class Tabu(Walker):
    """Tabu search: makes the best of a sample of moves, barring items that have just moved.

    Args:
        moves_per_iteration: The sample; by default twice the size, from 20 to 200.
        tenure: An item stays barred for 1 to this many iterations, and a third of the size at most.
    """

    move: str = parameter("guided")
    iterations: int = parameter(100, low=1, tune=(10, 1000), log=True)
    tenure: int = parameter(7, low=1, tune=(2, 20))

    def __call__(self, search: Search) -> None:
        candidates = self.moves_per_iteration or min(200, max(20, 2 * search.size))
        tenure = min(self.tenure, max(1, search.size // 3))
        kind, items = self._kind(search), search.space.holds_items and table_rows(search.space)
        tabu_search(search, kind, self.iterations, candidates, tenure, int(items))
