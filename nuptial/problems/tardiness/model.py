"""The cost of a job sequence, and moves priced over the positions that they change."""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import INSERT, SWAP, Move, Solution, apply_move
from nuptial.framework.engine.search import Search
from nuptial.framework.model import Model
from nuptial.problems.inputs import Reals
from nuptial.problems.tardiness.dispatching import starts


def sequence_model(processing: Reals, weights: Reals, due_dates: Reals) -> Model:
    """Return the model whose solutions are job sequences."""
    size = len(processing)
    data = {
        "p": processing,
        "w": weights,
        "d": due_dates,
        "ends": np.zeros(size + 1),  # when the first k jobs end
        "costs": np.zeros(size + 1),  # and what they cost
        "moved": np.zeros(size, np.int64),
    }
    return Model(
        cost=cost,
        price=price,
        prepare=prepare,
        update=update,
        propose=nearby_move,
        data=data,
        moves=["swap", "insert"],
        priced=["swap", "insert", "block", "reverse"],
        starts=starts,
        lower_bound=0.0,
    )


@inline_kernel
def _stretch_cost(x: Solution, first: int, stop: int, end: float, data: Data) -> float:
    """Return the cost of positions `first` to `stop` (exclusive), started at time `end`."""
    total = 0.0
    for k in range(first, stop):
        job = np.uint64(x[np.uint64(k)])
        end += data.p[job]
        total += data.w[job] * max(end - data.d[job], 0.0)
    return total


@kernel
def cost(x: Solution, data: Data) -> float:
    """Return the total weighted tardiness. O(n)."""
    return _stretch_cost(x, 0, len(x), 0.0, data)


@kernel
def _sum_from(x: Solution, first: int, data: Data) -> None:
    """Rebuild `ends` and `costs` after entry `first`. O(n - first)."""
    end, total = data.ends[first], data.costs[first]
    for k in range(first, len(x)):
        job = np.uint64(x[k])
        end += data.p[job]
        total += data.w[job] * max(end - data.d[job], 0.0)
        data.ends[k + 1], data.costs[k + 1] = end, total


@kernel
def prepare(x: Solution, data: Data) -> None:
    """Build the prefix sums of a new sequence. O(n)."""
    _sum_from(x, 0, data)


@kernel
def update(x: Solution, move: Move, data: Data) -> None:
    """Rebuild the prefix sums from the first position that a move changed. O(n)."""
    _sum_from(x, min(move[1], move[2]), data)


@kernel
def price(x: Solution, move: Move, data: Data) -> float:
    """Return the change in cost of any move. Jobs outside it keep their times, so O(|i - j|)."""
    kind, i, j = move
    first, stop = min(i, j), max(i, j) + max(kind, INSERT)
    for k in range(first, stop):
        data.moved[np.uint64(k)] = x[np.uint64(k)]
    apply_move(data.moved, move)
    after = _stretch_cost(data.moved, first, stop, data.ends[first], data)
    return after - (data.costs[stop] - data.costs[first])


@kernel
def nearby_move(search: Search, data: Data) -> Move:
    """Return a swap or an insertion whose length is log-uniform: short ones gain most often.

    O(1).
    """
    length = min(int(search.size ** search.random()), search.size - 1)
    i = search.integer(search.size - length)
    choice = search.integer(4)
    if choice == 0:
        return INSERT, i + length, i
    return INSERT if choice == 1 else SWAP, i, i + length
