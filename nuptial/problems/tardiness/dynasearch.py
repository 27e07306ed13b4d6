"""Dynasearch: the best set of moves that do not overlap, found by dynamic programming.

After Congram, Potts and van de Velde (2002), with the insertions of Grosso, Della Croce and
Tadei (2004).
"""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Integers, Reals, Table
from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import INSERT, SWAP, Solution, apply_move
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.problems.tardiness.model import cost
from nuptial.problems.tardiness.problem import Tardiness

# The columns of the table, which has a row for each position: the job's time, weight, lateness
# and cost; what the jobs after it have gained if it moves behind them; and the best change in
# cost among the positions before it.
P, W, LATE, COST, PASSED, BEST = range(6)


@inline_kernel
def _shifted(row: Reals, shift: float) -> float:
    """Return the change in a job's cost when it ends `shift` later."""
    return row[W] * max(row[LATE] + shift, 0.0) - row[COST]


@inline_kernel
def _best_ending_at(table: Table, j: int, first: int) -> tuple[float, int, int, int]:
    """Return the best change up to position `j`, and its last move, which starts from `first` on.

    O(1) for each insertion. A swap shifts the jobs between, at a convex cost whose tangent bounds
    it from below; the few swaps that pass the bound take O(j - i).
    """
    last = table[np.uint64(j)]
    best, kind, source, target = last[BEST], SWAP, j, j
    between, overtaken, tardy_weight, tardy_cost = 0.0, 0.0, 0.0, 0.0
    for i in range(j - 1, first - 1, -1):
        row = table[np.uint64(i)]
        delayed = row[BEST] + _shifted(row, between + last[P])
        advanced = _shifted(last, -between - row[P])
        row[PASSED] += _shifted(last, -row[P])
        overtaken += _shifted(row, last[P])
        if delayed + row[PASSED] < best:
            best, kind, source, target = delayed + row[PASSED], INSERT, i, j
        if row[BEST] + advanced + overtaken < best:
            best, kind, source, target = row[BEST] + advanced + overtaken, INSERT, j, i
        change, shift = delayed + advanced, last[P] - row[P]
        if change + max(shift * tardy_weight, -tardy_cost) < best:
            for k in range(i + 1, j):
                change += _shifted(table[np.uint64(k)], shift)
            if change < best:
                best, kind, source, target = change, SWAP, i, j
        between += row[P]
        tardy_weight += row[W] * (row[LATE] > 0)
        tardy_cost += row[COST]
    return best, kind, source, target


@kernel
def dynasearch_step(
    search: Search, data: Data, x: Solution, reach: int, table: Table, moves: Integers
) -> bool:
    """Make the best set of disjoint swaps and insertions on `x`; True if any. About O(n reach).

    If the budget ends midway, the set is the best among the positions that were priced.
    """
    end, j = 0.0, 0
    table[0, BEST] = 0.0
    while j < len(x) and search.spend(3 * min(j, reach)):
        job, row = x[j], table[j]
        end += data.p[job]
        row[P], row[W], row[LATE], row[PASSED] = data.p[job], data.w[job], end - data.d[job], 0.0
        row[COST] = row[W] * max(row[LATE], 0.0)
        table[j + 1, BEST], moves[j, 0], moves[j, 1], moves[j, 2] = _best_ending_at(
            table, j, max(j - reach, 0)
        )
        j += 1
    gained = table[j, BEST] < 0
    while j > 0:
        kind, source, target = moves[j - 1, 0], moves[j - 1, 1], moves[j - 1, 2]
        apply_move(x, (kind, source, target))
        j = min(source, target)
    return gained


@kernel
def iterate(search: Search, data: Data, rounds: int, kicks: int, reach: int) -> None:
    """Descend; then kick by random swaps and descend again, from the best sequence so far."""
    size = search.size
    x, table, moves = (
        np.empty(size, np.int64),
        np.empty((size + 1, 6)),
        np.empty((size, 3), np.int64),
    )
    for round_ in range(rounds + 1):
        for k in range(size):
            x[k] = search.x[k]
        current = search.cost
        if round_:
            if not search.spend(1):
                return
            for _ in range(kicks):
                i = search.integer(size)
                low, high = max(i - reach, 0), min(i + reach + 1, size)
                apply_move(x, (SWAP, i, low + search.integer(high - low)))
            current = cost(x, data)
        while dynasearch_step(search, data, x, reach, table, moves):
            before, current = current, cost(x, data)
            if current < search.cost:
                search.load(x, current)
            if current >= before:  # the gain was rounding
                break
        if current <= search.cost:
            search.load(x, current)
        if search.done():
            return


@register("worker", "dynasearch", problem=Tardiness)
class Dynasearch(Component):
    """Iterated dynasearch: each step makes the best set of disjoint swaps and insertions.

    Args:
        rounds: How often to kick the local optimum and descend again.
        kicks: The random swaps of a kick.
        reach: The most positions that a move spans.
    """

    rounds: int = parameter(10, low=0, tune=(0, 50))
    kicks: int = parameter(6, low=1, tune=(2, 12))
    reach: int = parameter(200, low=1)

    def __call__(self, search: Search) -> None:
        iterate(search, search.data, self.rounds, self.kicks, min(self.reach, search.size))
