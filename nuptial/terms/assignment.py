"""Terms of the value that each item is given: its cost, and its clashes with others."""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.typing import ArrayLike

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.moves import ANY, SET, Move, Solution
from nuptial.framework.partial.state import Insertion
from nuptial.terms import inputs
from nuptial.terms.evaluation.change import Change
from nuptial.terms.term import Term, TermModel

# `Clashes` keeps a count for each item and value only if those are at most so many times the items
# and pairs. Memory then stays in proportion to the data.
COUNTS_PER_ENTRY = 16


class Table(Term):
    """The sum of `costs[i, x[i]]`.

    Args:
        costs: A row for each position, and a column for each value from 0 up. It may be one of
            SciPy's sparse tables.
    """

    encodings = ("integers", "permutation")

    def __init__(self, costs: ArrayLike) -> None:
        with inputs.naming(self):
            read = (
                inputs.matrix
                if scipy.sparse.issparse(costs)
                else lambda *given: inputs.reals(*given, 2)
            )
            self.costs = read("costs", costs)

    def model(self, space: Encoding) -> TermModel:
        values = space.size if space.name == "permutation" else inputs.group_count(space)
        inputs.check_length("costs", self.costs.shape[0], space.size, "positions", "rows")
        inputs.check_length(
            "costs", self.costs.shape[1], values, f"values, 0 to {values - 1}", "columns"
        )
        empty, is_sparse = np.zeros((0, 0)), scipy.sparse.issparse(self.costs)
        data = inputs.rows_of(self.costs if is_sparse else empty)
        return TermModel(
            value=_table_sum,
            price=_price_table,
            data=data | {"costs": empty if is_sparse else self.costs},
            moves=["swap"] if space.name == "permutation" else None,
            explain=lambda x, _: self._explain(x),
            price_insertion=_price_values if space.name == "integers" else None,
            linear=lambda: (scipy.sparse.csr_array(self.costs.reshape((1, -1))), None, None),
        )

    def _explain(self, x: Solution) -> Iterator[str]:
        costs = self.costs[np.arange(len(x)), x]
        return (f"position {k} has {x[k]}, which gives {costs[k]:g}" for k in np.flatnonzero(costs))


@inline_kernel
def _cost(data: Data, place: int, value: int) -> float:
    return data.costs[place, value] if len(data.costs) else inputs.entry(data, place, value)


@kernel
def _table_sum(x: Solution, data: Data) -> float:
    total = 0.0
    for place in range(len(x)):
        total += _cost(data, place, x[place])
    return total


@inline_kernel
def _price_table(x: Solution, change: Change, data: Data) -> float:
    total = 0.0
    for k in range(change.count):
        place = change.positions[k]
        total += _cost(data, place, change.after[place]) - _cost(data, place, x[place])
    return total


@inline_kernel
def _price_values(insertion: Insertion, data: Data) -> None:
    for c in range(insertion.count):
        insertion.changes[c] = _cost(data, insertion.item, insertion.places[c] - insertion.items)


class Clashes(Term):
    """The number of pairs whose two items have the same value.

    Args:
        pairs: Pairs of items, such as the edges of a graph. One that is listed twice counts twice.
    """

    encodings = ("integers",)

    def __init__(self, pairs: ArrayLike) -> None:
        with inputs.naming(self):
            self.pairs = inputs.index_pairs(pairs)

    def model(self, space: Encoding) -> TermModel:
        size, lowest = space.size, int(space.low.min())
        inputs.check_below("pairs", self.pairs, size)
        graph = scipy.sparse.coo_array((np.ones(len(self.pairs)), self.pairs.T), shape=(size, size))
        values = int(space.high.max()) - lowest + 1
        counted = size * values <= COUNTS_PER_ENTRY * (size + len(self.pairs))
        # For each item and value, the pairs of that item whose other item has that value.
        counts = np.zeros((size, values) if counted else (0, 0), np.int32)
        return TermModel(
            value=_clashes,
            price=_price_clashes,
            prepare=_count_values if counted else None,
            update=_update_counts if counted else None,
            data=inputs.rows_of(graph + graph.T) | {"counts": counts, "lowest": lowest},
            moves=["set"],
            explain=lambda x, _: self._explain(x),
            propose=_recolour if counted else None,
            price_insertion=_price_meetings,
            difficulty=np.bincount(self.pairs.ravel(), minlength=size),
        )

    def _explain(self, x: Solution) -> Iterator[str]:
        clashing = self.pairs[x[self.pairs[:, 0]] == x[self.pairs[:, 1]]]
        return (f"items {a} and {b} both have {x[a]}" for a, b in clashing)


@inline_kernel
def _count(x: Solution, data: Data, item: int, value: int) -> float:
    """Return the pairs of an item whose other item has this value. O(the item's pairs)."""
    total = 0.0
    for at in range(data.starts[item], data.starts[item + 1]):
        total += data.entries[at] * (x[data.columns[at]] == value)
    return total


@kernel
def _clashes(x: Solution, data: Data) -> float:
    total = 0.0
    for item in range(len(x)):
        total += _count(x, data, item, x[item])
    return total / 2


@kernel
def _count_values(x: Solution, data: Data) -> None:
    for item in range(len(x)):
        for value in range(data.counts.shape[1]):
            data.counts[item, value] = 0
        for at in range(data.starts[item], data.starts[item + 1]):
            data.counts[item, x[data.columns[at]] - data.lowest] += int(data.entries[at])


@inline_kernel
def _price_clashes(x: Solution, change: Change, data: Data) -> float:
    total, counts = 0.0, data.counts
    for k in range(change.count):
        item = change.positions[k]
        old, new = x[item], change.after[item]
        if len(counts):
            total += counts[item, new - data.lowest] - counts[item, old - data.lowest]
        else:
            total += _count(x, data, item, new) - _count(x, data, item, old)
    if change.count == 2:  # in an exchange, neither meets the other at its new value
        total -= 2 * inputs.entry(data, change.positions[0], change.positions[1])
    return total


@inline_kernel
def _update_counts(x: Solution, change: Change, data: Data) -> None:
    for k in range(change.count):
        item = change.positions[k]
        old, new = x[item] - data.lowest, change.after[item] - data.lowest
        for at in range(data.starts[item], data.starts[item + 1]):
            data.counts[data.columns[at], old] -= int(data.entries[at])
            data.counts[data.columns[at], new] += int(data.entries[at])


@inline_kernel
def _price_meetings(insertion: Insertion, data: Data) -> None:
    for c in range(insertion.count):
        group, total = insertion.places[c] - insertion.items, 0.0
        for at in range(data.starts[insertion.item], data.starts[insertion.item + 1]):
            total += data.entries[at] * (insertion.list_of[data.columns[at]] == group)
        insertion.changes[c] = total


@inline_kernel
def _recolour(x: Solution, u: float, data: Data) -> Move:
    """Give an item that clashes the other value at which it would clash least."""
    counts, item = data.counts, int(u * len(x))
    value = int((u * len(x) - item) * counts.shape[1])  # the rest of the number breaks ties
    for _ in range(len(x)):
        if counts[item, x[item] - data.lowest]:
            best, least = value, 1 << 62
            for _ in range(counts.shape[1]):
                if counts[item, value] < least and value != x[item] - data.lowest:
                    best, least = value, counts[item, value]
                value = value + 1 if value + 1 < counts.shape[1] else 0
            return SET, item, best + data.lowest
        item = item + 1 if item + 1 < len(x) else 0
    return ANY, 0, 0
