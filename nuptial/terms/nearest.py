"""The term of the p-median problem."""

import numpy as np
from numpy.typing import ArrayLike

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.moves import ANY, SET, Move, Solution
from nuptial.terms import inputs
from nuptial.terms.evaluation.change import Change
from nuptial.terms.term import Term, TermModel


class Nearest(Term):
    """For each row of a table, its least entry among the chosen columns, summed.

    Args:
        distance: A row for each customer, and a column for each item that may be chosen. Or, where
            the customers are those items, a row of two or three coordinates for each.
    """

    encodings = ("subset",)

    def __init__(self, distance: ArrayLike) -> None:
        with inputs.naming(self):
            self.by_item = np.ascontiguousarray(inputs.reals("distance", distance, 2).T)

    def model(self, space: Encoding) -> TermModel:
        (columns, rows), items = self.by_item.shape, int(space.high[0]) + 1
        from_points = columns != items == rows and columns in (2, 3)
        if not from_points:
            inputs.check_length("distance", columns, items, "items to choose from", "columns")
        data = {"table": self.by_item, "from_points": from_points}
        # For each row, the distances of the nearest and second nearest item, and those items.
        data |= {name: np.zeros(rows) for name in ("first", "second", "scratch", "least")}
        data |= {name: np.zeros(rows, np.int64) for name in ("first_item", "second_item")}
        return TermModel(
            value=_nearest,
            price=_price_exchange,
            prepare=_rank_all,
            update=_update_ranks,
            data=data | {"losses": np.zeros(items)},
            propose=_best_exchange,
        )


@inline_kernel
def _distance(data: Data, item: int, row: int) -> float:
    if not data.from_points:
        return data.table[item, row]
    squares = 0.0
    for axis in range(len(data.table)):
        squares += (data.table[axis, row] - data.table[axis, item]) ** 2
    return np.sqrt(squares)


@inline_kernel
def _column(data: Data, item: int) -> Solution:
    """Return the distances of all rows from an item."""
    if not data.from_points:
        return data.table[item]
    for row in range(len(data.scratch)):
        data.scratch[row] = _distance(data, item, row)
    return data.scratch


@kernel
def _nearest(x: Solution, data: Data) -> float:
    least, total = data.least, 0.0
    for place, item in enumerate(x):
        column = _column(data, item)
        for row in range(len(least)):
            least[row] = column[row] if place == 0 or column[row] < least[row] else least[row]
    for value in least:
        total += value
    return total


@inline_kernel
def _offer(data: Data, row: int, item: int, distance: float) -> None:
    """Make an item the nearest or the second nearest of a row, if it is."""
    if distance < data.first[row]:
        data.second[row], data.second_item[row] = data.first[row], data.first_item[row]
        data.first[row], data.first_item[row] = distance, item
    elif distance < data.second[row]:
        data.second[row], data.second_item[row] = distance, item


@kernel
def _rank_all(x: Solution, data: Data) -> None:
    for row in range(len(data.first)):
        data.first[row] = data.second[row] = np.inf
    for item in x:
        column = _column(data, item)
        for row in range(len(column)):
            _offer(data, row, item, column[row])


@inline_kernel
def _price_exchange(x: Solution, change: Change, data: Data) -> float:
    place, total = change.positions[0], 0.0
    dropped, column = x[place], _column(data, change.after[place])
    for row in range(len(column)):
        kept = data.second[row] if data.first_item[row] == dropped else data.first[row]
        total += (column[row] if column[row] < kept else kept) - data.first[row]
    return total


@inline_kernel
def _update_ranks(x: Solution, change: Change, data: Data) -> None:
    dropped, added = x[change.positions[0]], change.after[change.positions[0]]
    column = _column(data, added)
    for row in range(len(column)):
        if data.first_item[row] != dropped and data.second_item[row] != dropped:
            _offer(data, row, added, column[row])
            continue
        data.first[row] = data.second[row] = np.inf
        for item in change.after:
            _offer(data, row, item, _distance(data, item, row))


@inline_kernel
def _best_exchange(x: Solution, u: float, data: Data) -> Move:
    """Add a random item in place of the one whose rows would then lose least, found in one pass."""
    losses, added = data.losses, int(u * len(data.losses))
    column = _column(data, added)
    for item in x:
        losses[item] = 0.0
    for row in range(len(column)):
        loss = min(column[row], data.second[row]) - data.first[row]
        losses[data.first_item[row]] += max(loss, 0.0)
    best = 0
    for place in range(len(x)):
        best = place if losses[x[place]] < losses[x[best]] else best
    return (SET, best, added) if x[best] != added else (ANY, 0, 0)
