"""A worker that scans a whole neighbourhood."""

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.component import parameter
from nuptial.framework.engine.moves import FLIP, INSERT, KINDS
from nuptial.framework.problem import move_names
from nuptial.framework.registry import register
from nuptial.framework.running.search import Search
from nuptial.operators.neighbourhood import Mover


@kernel
def sweep(search: Search, kind: int) -> bool:
    """For each position in turn, make its best move of `kind` if it gains. True if any did.

    O(n) prices for flips and O(n^2) for the other kinds.
    """
    before = search.cost
    places = search.size - max(kind, INSERT) + 1
    first = search.integer(search.size)
    for step in range(places):
        i = (first + step) % places
        best, lowest = i, search.cost
        low = i if kind == FLIP else 0 if kind >= INSERT else i + 1
        for j in range(low, i + 1 if kind == FLIP else places):
            if kind == FLIP or search.x[i] != search.x[j]:
                cost = search.price((kind, i, j))
                if cost < lowest:
                    best, lowest = j, cost
                if search.done():
                    break
        if lowest < search.cost:
            search.apply((kind, i, best), lowest)
        if search.done():
            break
    return search.cost < before


@register("worker", "descent")
class Descent(Mover):
    """Tries every move in turn, until none gains: ends at a local optimum.

    Args:
        passes: The most passes over the neighbourhood.
    """

    passes: int = parameter(100, low=1)

    def __call__(self, search: Search) -> None:
        names = move_names(self.move if self.move in KINDS else search.model.moves, search.encoding)
        for _ in range(self.passes):
            gains = [sweep(search, kind) for name in names for kind in KINDS[name]]
            if not any(gains) or search.done():
                return
