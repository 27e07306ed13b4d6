"""Block annealing, for one machine with setups and nothing but tardiness.

Blocks of any length change places, as in Subramanian and Farias (2017). A move shifts each stretch
of the sequence by one amount, so the weights of a stretch's late jobs bound its price in O(1).
"""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Table
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.problems.orders.cooling import highest_rise, stages, steered

# The columns of a row for each position, from 1. The last two are sums up to that position.
START, END, LATENESS, WEIGHT, COST, LATE_WEIGHT = range(6)
# The blocks from the first position to the second, and from the third to the fourth, change places.
Exchange = tuple[int, int, int, int]
STAGE = 200_000  # moves between two readings of the clock
SWEEPS = 4000  # the moves of an anneal, for each pair of jobs
UNLIMITED_MOVES = 3_000_000  # the most where nothing else limits them
SWAPS = 0.2  # the share of the moves that swap two jobs
# A quick anneal accepts from the first to the second share of the rises. The slow one starts where
# the cost was within about LEVEL of the way from the best to the highest, and lowers that share
# COOLING times. These numbers were tuned by hand on Cicirello's instances.
HOTTEST, COLDEST, LEVEL, COOLING = 0.4, 0.002, 0.13, 12.0


@inline_kernel
def _setup(one: int, other: int, families: Solution, data: Data) -> float:
    row, column = families[np.uint64(one)], families[np.uint64(other)]
    return data.setups[np.uint64(row), np.uint64(column)]


@kernel
def _time(x: Solution, families: Solution, first: int, rows: Table, data: Data) -> None:
    """Fill the rows and the families from position `first` on."""
    for k in range(first, len(x) + 1):
        job, row, before = np.uint64(x[k - 1]), rows[np.uint64(k)], rows[np.uint64(k - 1)]
        families[k] = data.family[job]
        row[START] = before[END] + _setup(k - 1, k, families, data)
        row[END] = row[START] + data.p[job]
        row[LATENESS], row[WEIGHT] = row[END] - data.d[job], data.w[job]
        row[COST] = before[COST] + row[WEIGHT] * max(row[LATENESS], 0.0)
        row[LATE_WEIGHT] = before[LATE_WEIGHT] + row[WEIGHT] * (row[LATENESS] > 0)


@inline_kernel
def _total(column: int, first: int, stop: int, rows: Table) -> float:
    return rows[np.uint64(stop - 1), column] - rows[np.uint64(first - 1), column]


@inline_kernel
def _beyond_bound(first: int, stop: int, shift: float, rows: Table) -> float:
    """Return by how much the cost of shifting a stretch exceeds its bound."""
    total = 0.0
    for k in range(first, stop):
        row = rows[np.uint64(k)]
        total += row[WEIGHT] * max(row[LATENESS] + shift, 0.0)
    return total - _total(COST, first, stop, rows) - shift * _total(LATE_WEIGHT, first, stop, rows)


@inline_kernel
def _price(move: Exchange, limit: float, families: Solution, rows: Table, data: Data) -> float:
    """Return the change in cost of a move, or anything from `limit` up if it is that high."""
    (i, j, k, m), stop = move, len(rows) - 1
    second = rows[np.uint64(i - 1), END] + _setup(i - 1, k, families, data)
    second -= rows[np.uint64(k), START]
    end, last, middle = rows[np.uint64(m - 1), END] + second, m - 1, 0.0
    if j < k:
        middle = end + _setup(last, j, families, data) - rows[np.uint64(j), START]
        end, last = rows[np.uint64(k - 1), END] + middle, k - 1
    first = end + _setup(last, i, families, data) - rows[np.uint64(i), START]
    rest = rows[np.uint64(j - 1), END] + first + _setup(j - 1, m, families, data)
    rest -= rows[np.uint64(m), START]
    rise = first * _total(LATE_WEIGHT, i, j, rows) + middle * _total(LATE_WEIGHT, j, k, rows)
    rise += second * _total(LATE_WEIGHT, k, m, rows) + rest * _total(LATE_WEIGHT, m, stop, rows)
    if rise < limit:
        rise += _beyond_bound(i, j, first, rows)
        if rise < limit:
            rise += _beyond_bound(k, m, second, rows)
            if rise < limit:
                rise += _beyond_bound(j, k, middle, rows) + _beyond_bound(m, stop, rest, rows)
    return rise


@inline_kernel
def _best_move(
    search: Search, limit: float, families: Solution, rows: Table, data: Data
) -> tuple[Exchange, float]:
    """Return the best move of a random block, or of a swap with a random job, below `limit`."""
    size, best = len(rows) - 2, (0, 0, 0, 0)
    if search.random() < SWAPS:
        i = 1 + search.integer(size)
        for k in range(1, size + 1):
            move = min(i, k), min(i, k) + 1, max(i, k), max(i, k) + 1
            rise = _price(move, limit, families, rows, data) if k != i else limit
            if rise < limit:
                best, limit = move, rise
        return best, limit
    length = 1 + int(size / 2 * search.random() ** 3)
    i = 1 + search.integer(size - length + 1)
    j = i + length
    for k in range(1, i):
        rise = _price((k, i, i, j), limit, families, rows, data)
        if rise < limit:
            best, limit = (k, i, i, j), rise
    for k in range(j + 1, size + 2):
        rise = _price((i, j, j, k), limit, families, rows, data)
        if rise < limit:
            best, limit = (i, j, j, k), rise
    return best, limit


@kernel
def _stage(
    search: Search, x: Solution, moves: int, heat: float, wanted: float, data: Data
) -> tuple[float, float]:
    """Anneal `x` in place, and load each new best. Return the temperature and the mean cost."""
    size, old, total, scans = len(x), x.copy(), 0.0, 1 + moves // len(x)
    rows, families = np.zeros((size + 2, LATE_WEIGHT + 1)), np.zeros(size + 2, np.int64)
    families[0] = data.family[-1]
    _time(x, families, 1, rows, data)
    for _ in range(scans):
        (i, j, k, m), rise = _best_move(search, highest_rise(search, heat), families, rows, data)
        if not search.spend(size):
            break
        if rise > 0:
            heat = steered(heat, i > 0, wanted)
        if i:
            at = i - 1
            for position in range(i - 1, m - 1):
                old[position] = x[position]
            for first, stop in ((k, m), (j, k), (i, j)):
                for position in range(first - 1, stop - 1):
                    x[at], at = old[position], at + 1
            _time(x, families, i, rows, data)
            if rows[size, COST] < search.cost * (1 - 1e-12):
                search.load(x)
        total += rows[size, COST]
    return heat, total / scans


def _first_share(search: Search, moves: int) -> tuple[float, float]:
    """Return the share of rises to accept at first and its temperature, from a quick anneal.

    There the cost has come most of the way down. The fewer jobs are late, the lower it is.
    """
    data, x = search.data, search.x.copy()
    heat, found = float(data.w.max() * (data.setups.mean() + data.p.mean())), []
    for count, progress in stages(search, moves, STAGE):
        share = HOTTEST * (COLDEST / HOTTEST) ** progress
        heat, cost = _stage(search, x, count, heat, share, data)
        found.append((cost, share, heat))
    best = min(search.best.cost, search.cost)
    level = best + LEVEL * 6 ** (search.random() - 0.5) * (max(found, default=[best])[0] - best)
    return next(((share, heat) for cost, share, heat in found if cost <= level), (COLDEST, heat))


def anneal_blocks(search: Search) -> None:
    """Anneal the current solution once, and leave the search at the best that was seen."""
    x, moves = search.x.copy(), SWEEPS * search.size**2
    evaluations, seconds = search.remaining()
    moves = min(moves, evaluations or (moves if seconds else UNLIMITED_MOVES))
    first, heat = _first_share(search, moves // 12)
    for count, progress in stages(search, moves, STAGE):
        heat, _ = _stage(search, x, count, heat, first / COOLING**progress, search.data)
