"""The compiled walk among the values of low reduced cost, with a weight for each row.

It prices a move's linear part by itself, and asks the search only about those that it would accept.
The constants were tuned by hand on covering, assignment and knapsack problems.
"""

import math

import numpy as np

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, Reals, Record, Table
from nuptial.framework.engine.moves import FLIP, SET, SWAP, Move
from nuptial.framework.engine.search import Search, state_of
from nuptial.operators.annealing import HOPELESS

NONE = -1
# The shares of the draws that take a position back to its best value, that look beyond the core,
# and that seek a partner to swap with, among so many positions at most.
RETURNING, BEYOND, SWAPPING, PARTNERS = 0.3, 0.02, 0.5, 256
# The moves between two changes of the weights: fewer in a small model, and more with many rows.
REVIEW = 100
# A review multiplies a row's extra weight by the first of these if the row is broken, and by the
# second if all rules hold. Otherwise the rows that hold lose the third share between them.
RAISED, LOWERED, EASING = 1.01, 0.995, 0.01
# The extra stays within these multiples of its usual size.
LEAST_EXTRA, MOST_EXTRA = 0.03, 1e9
# The margin starts at so many units, and each review keeps this share of it.
FIRST_MARGIN, MARGIN_KEPT = 100.0, 0.99
# The columns of `rows`. OVER and UNDER are the weights of a sum that is too high or too low: the
# row's multiplier, and an extra that adapts. USUAL is the scale of that extra, and PRICE the
# fixed weight of a row that is part of the cost.
SUM, LOW, HIGH, OVER, UNDER, MULTIPLIER, EXTRA, USUAL, PRICE = range(COLUMNS := 9)


class CoreWalk(Record):
    """The linear part of a model, its core, and the sums of its rows in the current solution."""

    values: int  # that a position may have
    costs: Reals  # of each column
    starts: Integers  # the entries of a column are those from its start to the next one's
    entry_rows: Integers
    entries: Reals
    rows: Table
    covered: Integers  # as in `LinearPart`
    unit: float  # of the temperature
    mixed: int  # whether there are other terms too
    margin: float  # twice the most that those have lately gained by a move
    best: Integers  # each position's value of least reduced cost
    # All other values, each with its position, from the lowest reduced cost up.
    positions: Integers
    others: Integers
    core: int  # how many of them are in the core
    # For each value, the positions that have it in the core.
    holder_starts: Integers
    holders: Integers
    # The first `strays` of these positions do not have their best value.
    straying: Integers
    stray_index: Integers
    strays: int


@inline_kernel
def _energy(rows: Table, row: int, total: float) -> float:
    over, under = max(total - rows[row, HIGH], 0.0), max(rows[row, LOW] - total, 0.0)
    return rows[row, OVER] * over + rows[row, UNDER] * under


@inline_kernel
def _price_column(walk: CoreWalk, column: int, sign: float, adds: bool) -> float:
    """Return what adding or taking away a column would change. With `adds`, do so."""
    rows, change = walk.rows, sign * walk.costs[column]
    for at in range(walk.starts[column], walk.starts[column + 1]):
        row = walk.entry_rows[at]
        after = rows[row, SUM] + sign * walk.entries[at]
        change += _energy(rows, row, after) - _energy(rows, row, rows[row, SUM])
        if adds:
            rows[row, SUM] = after
    return change


@inline_kernel
def _add_column(walk: CoreWalk, column: int, sign: float) -> None:
    for at in range(walk.starts[column], walk.starts[column + 1]):
        walk.rows[walk.entry_rows[at], SUM] += sign * walk.entries[at]


@inline_kernel
def _shift(walk: CoreWalk, i: int, old: int, new: int) -> None:
    _add_column(walk, i * walk.values + old, -1.0)
    _add_column(walk, i * walk.values + new, 1.0)


@inline_kernel
def _price_shift(walk: CoreWalk, i: int, old: int, new: int, adds: bool) -> float:
    """Return what giving a position another value would change. With `adds`, do so."""
    gone, come = i * walk.values + old, i * walk.values + new
    if not adds and walk.starts[come] == walk.starts[come + 1]:  # as for a bit that becomes 0
        return walk.costs[come] + _price_column(walk, gone, -1.0, False)
    change = _price_column(walk, gone, -1.0, True) + _price_column(walk, come, 1.0, adds)
    if not adds:
        _add_column(walk, gone, 1.0)
    return change


@inline_kernel
def _note_value(walk: CoreWalk, i: int, value: int) -> None:
    """Keep `straying` up to date, for a position that has just been given a value."""
    index = walk.stray_index[i]
    if value != walk.best[i] and index == NONE:
        walk.straying[walk.strays], walk.stray_index[i] = i, walk.strays
        walk.strays += 1
    elif value == walk.best[i] and index != NONE:
        walk.strays -= 1
        last = walk.straying[index] = walk.straying[walk.strays]
        walk.stray_index[last] = index
        walk.stray_index[i] = NONE


@kernel
def begin(search: Search, walk: CoreWalk) -> None:
    """Take note of the current solution."""
    walk.strays, walk.margin = 0, FIRST_MARGIN * walk.unit * walk.mixed
    for row in range(len(walk.rows)):
        walk.rows[row, SUM] = 0.0
    for i in range(search.size):
        _add_column(walk, i * walk.values + search.x[i], 1.0)
        walk.stray_index[i] = NONE
        _note_value(walk, i, search.x[i])


@inline_kernel
def _partner(search: Search, walk: CoreWalk, has: int, takes: int) -> int:
    """Return a position that has one value and could take another, or NONE."""
    first, stop = walk.holder_starts[takes], walk.holder_starts[takes + 1]
    at = first + search.integer(stop - first)
    for _ in range(min(stop - first, PARTNERS)):
        if search.x[walk.holders[at]] == has:
            return walk.holders[at]
        at = at + 1 if at + 1 < stop else first
    return NONE


@kernel
def _reweigh(search: Search, walk: CoreWalk) -> None:
    """Raise the weight of each broken row, and lower the others; by more if all rules hold."""
    rows, down = walk.rows, LOWERED if search.violation == 0 else 1 - EASING / len(walk.rows)
    for row in range(len(rows)):
        total, usual = rows[row, SUM], rows[row, USUAL]
        broken = max(total - rows[row, HIGH], rows[row, LOW] - total) > 1e-9 * abs(total)
        extra = rows[row, EXTRA] * (RAISED if broken else down)
        extra = rows[row, EXTRA] = min(max(extra, LEAST_EXTRA * usual), MOST_EXTRA * usual)
        if rows[row, PRICE] < np.inf:
            rows[row, OVER] = rows[row, UNDER] = rows[row, PRICE]
        else:
            rows[row, OVER] = rows[row, MULTIPLIER] + extra
            rows[row, UNDER] = extra - rows[row, MULTIPLIER]


@kernel
def core_walk(search: Search, walk: CoreWalk, moves: int, hot: float, cold: float) -> None:
    """Anneal from `hot` to `cold`."""
    review = max(min(REVIEW, search.size // 16 + 1), len(walk.rows) // 16)
    for made in range(0, moves, review):
        temperature = hot * (cold / hot) ** (made / moves) if hot > 0 else 0.0
        _reweigh(search, walk)
        walk.margin *= MARGIN_KEPT
        for _ in range(min(review, moves - made)):
            if not search.spend(1):
                return
            i, new = _draw(search, walk)
            old, j = search.x[i], NONE
            if search.random() < SWAPPING:
                j = _partner(search, walk, new, old)
            rise = _price_shift(walk, i, old, new, j != NONE)
            if j != NONE:
                rise += _price_shift(walk, j, new, old, False)
                _shift(walk, i, new, old)
            if rise - walk.margin <= HOPELESS * temperature:
                room = -temperature * math.log(1 - search.random()) - rise
                if room + walk.margin >= 0:
                    _try(search, walk, i, new, j, room)


@inline_kernel
def _draw(search: Search, walk: CoreWalk) -> tuple[int, int]:
    """Return a position and another value for it."""
    u = search.random()
    if walk.strays and u < RETURNING:
        i = walk.straying[search.integer(walk.strays)]
        return i, walk.best[i]
    rank = int(walk.core * search.random() ** 2)
    if u > 1 - BEYOND:
        rank = int(walk.core * (len(walk.others) / walk.core) ** search.random()) - 1
    i = walk.positions[rank]
    return i, walk.best[i] if search.x[i] == walk.others[rank] else walk.others[rank]


@kernel
def _try(search: Search, walk: CoreWalk, i: int, new: int, j: int, room: float) -> None:
    """Give position i a new value, and j its old one, unless the other terms add over `room`."""
    old, state = search.x[i], state_of(search)
    move: Move = (SWAP, i, j) if j != NONE else (FLIP if search.binary else SET, i, new)
    if walk.mixed:
        if not search.price(move) < np.inf:
            return
        here, there, rest = state.current.value, state.current.neighbour, 0.0
        if not walk.covered[0]:
            rest = there.objective - here.objective - _own_change(walk, i, old, new, j)
        for rule in range(len(here.violations)):
            change = there.violations[rule] - here.violations[rule]
            rest += 0.0 if walk.covered[rule + 1] else state.penalty.weight[rule] * change
        walk.margin = max(walk.margin, -2 * rest)
        if rest > room:
            return
    search.apply(move)
    if search.x[i] == new:  # else the budget is spent
        _shift(walk, i, old, new)
        _note_value(walk, i, new)
        if j != NONE:
            _shift(walk, j, new, old)
            _note_value(walk, j, old)


@inline_kernel
def _own_change(walk: CoreWalk, i: int, old: int, new: int, j: int) -> float:
    """Return a move's change in the costs of the columns."""
    change = walk.costs[i * walk.values + new] - walk.costs[i * walk.values + old]
    if j != NONE:
        change += walk.costs[j * walk.values + old] - walk.costs[j * walk.values + new]
    return change
