"""The term of the quadratic assignment problem."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Table
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.moves import ANY, SWAP, Move, Solution
from nuptial.terms import inputs
from nuptial.terms.evaluation.change import Change
from nuptial.terms.inputs import between
from nuptial.terms.term import Term, TermModel

DENSE = 0.25  # from this share of flows above 0 on, a swap is quicker along whole rows
MOST_GUIDED = 300  # items; the table for the best swap takes the cube of that to make
FEW = 400  # flows; rows of tables that are this small are quick to pass anyway


class Flows(Term):
    """The sum of `flow[i, j] * distance[x[i], x[j]]`, where `x[i]` is the place of item i.

    Args:
        flow: A square table, which may be one of SciPy's sparse ones.
        distance: A square table, or a row of two or three coordinates for each place.
    """

    encodings = ("permutation",)

    def __init__(self, flow: ArrayLike, distance: ArrayLike) -> None:
        with inputs.naming(self):
            flows, places = inputs.matrix("flow", flow), inputs.distances("distance", distance)
            inputs.check_length("flow", flows.shape[1], flows.shape[0], "rows", "columns")
            inputs.check_length("distance", len(places), flows.shape[0], "rows in flow", "rows")
        self.data = inputs.rows_of(flows) | inputs.rows_of(flows.T, "in_") | {"distance": places}
        # For swaps: pairs of tables whose rows are multiplied. If either is symmetric, one will do.
        pairs = []
        if places.shape[0] == places.shape[1] and max(flows.nnz, FEW) >= DENSE * places.size:
            table = flows.toarray()
            pairs = [(table, places), (table.T, places.T)]
            if np.array_equal(places, places.T):
                pairs = [(table + table.T, places)]
            elif np.array_equal(table, table.T):
                pairs = [(table, places + places.T)]
        self.data["tables"] = np.array(pairs or np.zeros((0, 2, 0, 0)), order="C")

    def model(self, space: Encoding) -> TermModel:
        inputs.check_length("flow", len(self.data["distance"]), space.size, "items", "rows")
        size = space.size * (len(self.data["tables"]) > 0 and space.size <= MOST_GUIDED)
        # What each item's flows would cost at each place, if all others stayed. Only `propose`
        # reads it, so it is made when that is asked, unless `wait` says that it would not last.
        data = self.data | {"placed": np.zeros((size, size)), "line": np.zeros(size)}
        data |= {"fresh": 0, "wait": 0}
        hints: dict[str, Any] = {"prepare": _forget, "update": _follow, "propose": _best_swap}
        return TermModel(
            value=_flows, price=_price_flows, data=data, moves=["swap"], **hints if size else {}
        )


@kernel
def _flows(x: Solution, data: Data) -> float:
    total = 0.0
    for i in range(len(x)):
        for at in range(data.starts[i], data.starts[i + 1]):
            total += data.entries[at] * between(data.distance, x[i], x[data.columns[at]])
    return total


@inline_kernel
def _price_flows(x: Solution, change: Change, data: Data) -> float:
    if change.count == 2 and len(data.tables):
        return _price_swap(x, change.positions[0], change.positions[1], data)
    total, after, places = 0.0, change.after, data.distance
    for k in range(change.count):
        i = change.positions[k]
        for at in range(data.starts[i], data.starts[i + 1]):
            j = data.columns[at]
            gain = between(places, after[i], after[j]) - between(places, x[i], x[j])
            total += data.entries[at] * gain
        for at in range(data.in_starts[i], data.in_starts[i + 1]):
            j = data.in_columns[at]
            if after[j] == x[j]:  # else it is counted at j
                gain = between(places, x[j], after[i]) - between(places, x[j], x[i])
                total += data.in_entries[at] * gain
    return total


@inline_kernel
def _price_swap(x: Solution, i: int, j: int, data: Data) -> float:
    total, p, q, places = 0.0, x[i], x[j], data.distance
    for pair in range(len(data.tables)):
        flow, distance = data.tables[pair, 0], data.tables[pair, 1]
        for k in range(len(x)):
            total += _through(flow, distance, i, j, p, q, k, x[k])
        total -= _through(flow, distance, i, j, p, q, i, p) + _through(
            flow, distance, i, j, p, q, j, q
        )
    if places[q, q] != places[p, p]:
        total += (inputs.entry(data, i, i) - inputs.entry(data, j, j)) * (
            places[q, q] - places[p, p]
        )
    if places[q, p] != places[p, q]:
        total += (inputs.entry(data, i, j) - inputs.entry(data, j, i)) * (
            places[q, p] - places[p, q]
        )
    return total


@inline_kernel
def _through(flow: Table, distance: Table, i: int, j: int, p: int, q: int, k: int, r: int) -> float:
    """Return the change in the flows to item k at place r, when i and j swap places p and q."""
    return (flow[i, k] - flow[j, k]) * (distance[q, r] - distance[p, r])


@kernel
def _forget(x: Solution, data: Data) -> None:
    data.fresh = data.wait = 0


@kernel
def _add_flows(data: Data, k: int, place: int, other: int, other_place: int, sign: float) -> None:
    """Add the flows to item k at a place to `placed`, and `sign` times those of another. O(n²)."""
    for pair in range(len(data.tables)):
        flow, distance = data.tables[pair, 0], data.tables[pair, 1]
        for p in range(len(flow)):
            data.line[p] = distance[p, place] + sign * distance[p, other_place]
        for i in range(len(flow)):
            amount, row = flow[i, k] + sign * flow[i, other], data.placed[i]
            for p in range(len(row) if amount else 0):
                row[p] += amount * data.line[p]


@inline_kernel
def _follow(x: Solution, change: Change, data: Data) -> None:
    if data.fresh and change.count == 2:
        i, j = change.positions[0], change.positions[1]
        _add_flows(data, i, x[j], j, x[i], -1.0)
    elif change.count > 2:
        data.fresh, data.wait = 0, len(x) ** 2


@inline_kernel
def _best_swap(x: Solution, u: float, data: Data) -> Move:
    """Swap a random item with the one that suits it best. O(1) for each other item.

    The ranking is exact if either table is symmetric, and both have zeros on their diagonals.
    """
    placed, size = data.placed, len(x)
    data.wait -= 1
    if not data.fresh:
        if data.wait > 0:
            return ANY, 0, 0
        for i in range(size):
            for p in range(size):
                placed[i, p] = 0.0
        for k in range(size):
            _add_flows(data, k, x[k], k, x[k], 0.0)
        data.fresh = 1
    i = best = int(u * size)
    p, least = x[i], np.inf
    for j in range(size):
        q = x[j]
        change = placed[i, q] - placed[i, p] + placed[j, p] - placed[j, q]
        for pair in range(len(data.tables)):
            change += (data.tables[pair, 0, i, j] + data.tables[pair, 0, j, i]) * data.tables[
                pair, 1, p, q
            ]
        if change < least and j != i:
            best, least = j, change
    return SWAP, min(i, best), max(i, best)
