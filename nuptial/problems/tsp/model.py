"""The length of a tour, and moves priced from the edges that they change."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import INSERT, REVERSE, SWAP, Move, Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.model import Model
from nuptial.problems.tsp.distances import distance
from nuptial.problems.tsp.nearest import nearest_neighbour_tours
from nuptial.problems.tsp.tour import tour_data


def tour_model(fixed: dict[str, Any]) -> Model:
    """Return the model whose solutions are tours, over the data that all runs share."""
    return Model(
        cost=length,
        price=price,
        prepare=prepare,
        update=update,
        propose=join_neighbours,
        data=run_data(fixed),
        moves=["reverse", "insert", "block"],
        priced=["swap", "insert", "block", "reverse"],
        starts=nearest_neighbour_tours,
    )


def run_data(fixed: dict[str, Any]) -> dict[str, Any]:
    """Return the data that kernels get for a map, with scratch space of its own."""
    size, shared = len(fixed["near"]), {key: fixed[key] for key in fixed if key != "coarse"}
    shared.setdefault("site", np.zeros(0, np.int64))
    return {**shared, "position": np.zeros(size, np.int64), **tour_data(size)}


@kernel
def length(x: Solution, data: Data) -> float:
    """Return the length of the round trip. O(n)."""
    total = 0.0
    for k in range(len(x)):
        total += distance(data, x[k - 1], x[k])
    return total


@kernel
def prepare(x: Solution, data: Data) -> None:
    """Note each city's position. O(n)."""
    for k in range(len(x)):
        data.position[x[k]] = k


@kernel
def update(x: Solution, move: Move, data: Data) -> None:
    """Note the positions that a move changed. O(|i - j|)."""
    kind, i, j = move
    for k in range(min(i, j), max(i, j) + max(kind, INSERT)):
        data.position[x[k]] = k


@inline_kernel
def price(x: Solution, move: Move, data: Data) -> float:
    """Return the change in length of any move. O(1)."""
    kind, i, j = move
    size = len(x)
    start, stop = min(i, j), max(i, j) + max(kind, INSERT)
    if size <= 3 or (stop - start == size and kind != SWAP):
        return 0.0  # the same round trip, from another city or the other way
    before, first, last, after = x[start - 1], x[start], x[stop - 1], x[stop - size]
    change = -distance(data, before, first) - distance(data, last, after)
    if kind >= INSERT:  # two stretches that meet at `middle` change places
        middle = i + kind if i < j else i
        left, right = x[middle - 1], x[middle]
        change += distance(data, before, right) + distance(data, left, after)
        return change + distance(data, last, first) - distance(data, left, right)
    if stop - start == size:  # the two ends are swapped, and stay next to each other
        change = 0.0
    else:
        change += distance(data, before, last) + distance(data, first, after)
    if kind == SWAP and j > i + 1:
        change += distance(data, last, x[i + 1]) - distance(data, first, x[i + 1])
        change += distance(data, x[j - 1], first) - distance(data, x[j - 1], last)
    return change


@kernel
def join_neighbours(search: Search, data: Data) -> Move:
    """Return a reversal or an insertion that puts a city next to one of its nearest.

    O(1), but for the way to the ends of two clusters, which are joined whole.
    """
    if search.size < 4:
        return SWAP, 0, search.size - 1
    i = search.integer(search.size)
    j = data.position[data.near[search.x[i], search.integer(data.near.shape[1])]]
    if abs(i - j) == 1:
        return SWAP, i, j
    side = search.integer(3)
    if side == 2:
        return INSERT, i, j
    if len(data.site) and data.site[search.x[i]] != data.site[search.x[j]]:
        i, j = _end_of_site(search.x, data, i, side), _end_of_site(search.x, data, j, side)
        if abs(i - j) == 1:
            return SWAP, i, j
    return REVERSE, min(i, j) + side, max(i, j) + side - 1


@kernel
def _end_of_site(x: Solution, data: Data, k: int, side: int) -> int:
    """Return the first (`side` 0) or last (1) position of the visit to a site that includes `k`."""
    way = 2 * side - 1
    while 0 <= k + way < len(x) and data.site[x[k + way]] == data.site[x[k]]:
        k += way
    return k
