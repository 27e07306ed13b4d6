"""Items shared out among ordered lists."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from nuptial.encodings.ordering import Ordering
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.encoding import MOST_VALUES, MoveKind
from nuptial.framework.engine.moves import SEPARATOR, SWAP, TAILS, Move, Solution, list_end
from nuptial.framework.errors import InputError
from nuptial.framework.registry import register
from nuptial.framework.validation import number


@kernel
def _in_two_lists(x: Solution, move: Move, data: Any) -> bool:
    return list_end(x, move[1]) < move[2] <= len(x)


@kernel
def _draw_tails(search: Any, x: Solution, reach: float, data: Any) -> Move:
    for _ in range(16):
        i, j = search.integer(len(x) + 1), search.integer(len(x) + 1)
        i, j = min(i, j), max(i, j)
        end = list_end(x, i)
        if end < j and (i < end or j < list_end(x, j)):  # two lists, and not two empty tails
            return TAILS, i, j
    return SWAP, 0, 0


class Lists(Ordering):
    """The items 0 to `items` - 1 in `count` ordered lists, some maybe empty: routes, machines.

    A solution has -1 between two lists, so its length is `items + count - 1`.
    """

    name = "lists"
    moves: Mapping[str, MoveKind] = {
        **Ordering.moves,
        "tails": MoveKind(TAILS, draw=_draw_tails, allows=_in_two_lists, finest=1),
    }
    crossovers = ("list", "item")
    holds_items = True
    notation = "lists"

    def __init__(self, items: int, count: int) -> None:
        self.items: int = number("items", items, 1, MOST_VALUES, whole=True)
        self.count: int = number("count", count, 1, MOST_VALUES, whole=True)
        super().__init__(np.append(self.count - 1, np.ones(self.items, np.int64)), SEPARATOR)

    def split(self, solution: Any) -> list[list[int]]:
        """Return a `solution` as its lists."""
        x = self.checked(solution)
        parts = np.split(np.append(SEPARATOR, x), np.flatnonzero(x == SEPARATOR) + 1)
        return [part[1:].tolist() for part in parts]

    def join(self, lists: Iterable[Iterable[int]]) -> list[int]:
        """Return `lists` as one solution, the inverse of `split`. Missing lists are empty."""
        try:
            given = [list(each) for each in lists]
        except TypeError:
            raise InputError("give each list as a list of items, as in [[0, 2], [], [1]]") from None
        if len(given) > self.count:
            raise InputError(f"there are {len(given)} lists, but the encoding has {self.count}")
        given += [[]] * (self.count - len(given))
        return [item for each in given for item in (SEPARATOR, *each)][1:]

    def checked(self, solution: Any, what: str = "the solution") -> Solution:
        """Return `solution` as an array, like `Encoding.checked`. It may be given as its lists."""
        nested = isinstance(solution, list | tuple) and solution and hasattr(solution[0], "__len__")
        return super().checked(self.join(solution) if nested else solution, what)


@register("crossover", "list", encoding="lists")
@kernel
def list_crossover(search: Any, first: Solution, second: Solution) -> Solution:
    """Some whole lists of the first parent; every other item where the second lists it."""
    size = len(first)
    taken, starts = np.zeros(size + 1, np.bool_), np.full(size + 1, -1)
    start = count = 0
    while start <= size:
        end = list_end(first, start)
        if search.random() < 0.5:
            starts[count] = start
            for k in range(start, end):
                taken[first[k]] = True
        start, count = end + 1, count + 1
    child, filled, start = np.full(size, SEPARATOR), 0, 0
    for each in range(count):
        if starts[each] >= 0:
            for k in range(starts[each], list_end(first, starts[each])):
                child[filled], filled = first[k], filled + 1
        end = list_end(second, start)
        for k in range(start, end):
            if not taken[second[k]]:
                child[filled], filled = second[k], filled + 1
        start, filled = end + 1, filled + 1
    return child
