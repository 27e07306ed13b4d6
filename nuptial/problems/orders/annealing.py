"""The worker of "mbo-orders": annealing, one window of time after another.

The constants were tuned by hand on the books of `benchmarks/orders.py`.
"""

import math

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals, Table
from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import TAILS, Move, Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.operators.adaptive import EXPLORATION, REWARD, TRIES, choose, fade
from nuptial.operators.annealing import REFUSED, anneal
from nuptial.problems.orders.blocks import anneal_blocks
from nuptial.problems.orders.bounds import least_price
from nuptial.problems.orders.problem import OrderBook
from nuptial.problems.orders.proposals import (
    BEST_INSERT,
    NO_MOVE,
    TRANSFER,
    move_of,
    open_span,
    position_at,
    ways,
)
from nuptial.problems.orders.retiming import machine_at, span
from nuptial.problems.orders.shop.annealing import StepAnnealing
from nuptial.problems.orders.shop.parts import is_shop
from nuptial.problems.orders.timing import length
from nuptial.problems.tardiness.dynasearch import iterate

STAGES = 30  # temperatures in one anneal, at least
CLOCK_MOVES = 5000  # moves between two readings of the clock
# Shares of what is left of the budget: for the first queens, and for each later call.
FIRST_SHARE, SHARE = 0.4, 0.02
FIRST_EFFORT, EFFORT_PER_CALL = 3_000_000, 100_000  # the most moves, where nothing else limits them
WHOLE_SWEEPS = 90  # the whole book is annealed so many times as slowly as a window
RESTART_JOBS = 12  # a later call anneals the whole book with a chance of this over its jobs
REHEAT = 0.2, 0.35  # a window's first and last temperature, as shares of the whole book's
CROWDED_HEAT = 6.0  # for moves across a due date that most jobs share
# A way to move is drawn for so many moves, by this power of the cost that it changes for its work.
BURST, POWER = 4, 0.5
BLOCK_JOBS = 400  # the most for block annealing, which was the better in trials up to there
KEPT = 0.9  # what each stage keeps of those records
Burst = tuple[int, float, Table, Data]  # the way, its temperature, the records and the book's data


@kernel
def _open_window(search: Search, jobs: int, data: Data) -> int:
    """Choose a window of about `jobs` jobs that end close together, and return their number.

    `data.margins` then counts the jobs that are outside the window, at both ends of each machine.
    """
    x, total = search.x, len(data.p)
    if jobs >= total:
        return total
    sample = np.empty(min(total, 32 * total // jobs))
    for k in range(len(sample)):
        sample[k] = data.ends[k if len(sample) == total else search.integer(total)]
    sample.sort()
    width = max(1, len(sample) * jobs // total)
    first = search.integer(len(sample) - width + 1 + width // 2) - width // 4  # the ends get theirs
    since = sample[first] if first > 0 else -np.inf
    until = sample[first + width] if first + width < len(sample) else np.inf
    for machine in range(len(data.margins)):
        head, tail = span(machine, data)
        before = position_at(x, machine, since, data) - head
        after = max(0, tail - position_at(x, machine, until, data) - 1)
        data.margins[machine, 0], data.margins[machine, 1] = before, after
    return total - data.margins.sum()


@kernel
def _shift_cost(x: Solution, data: Data) -> float:
    """Return the geometric mean of what it costs to shift a job of the window by its length."""
    logarithms, found = 0.0, 0
    for machine in range(len(data.margins)):
        head, tail = open_span(machine, data)
        for k in range(head, tail):
            job, other = x[k], x[(head + k) // 2]  # not its neighbour, whose setup is short
            cost = length(other, job, data) * (data.a[job] + data.w[job])
            if cost > 0:
                logarithms, found = logarithms + math.log(cost), found + 1
    return math.exp(logarithms / found) if found else 0.0


@inline_kernel
def _propose(search: Search, burst: Burst) -> tuple[Move, float]:
    """Return a move and the highest rise to accept, drawn first so that a bound can refuse it."""
    way, heat, tally, data = burst
    move = move_of(search, way, data)
    # With no heat, moves that change nothing are not worth making.
    allowed = -heat * math.log(1 - search.random()) or -1e-12 * search.cost
    distance = abs(move[1] - move[2]) if way < TRANSFER else 4
    tally[way, TRIES] += 8 + distance + 16 * (BEST_INSERT <= way < TRANSFER)  # its rough work
    if move == NO_MOVE or least_price(search.x, move, data) > allowed:
        return move, REFUSED
    tally[way, TRIES] += 40
    return move, allowed


@inline_kernel
def _make(search: Search, move: Move, rise: float, burst: Burst) -> None:
    way, _, tally, data = burst
    tally[way, REWARD] += abs(rise)
    if move[0] == TAILS:
        one, other = machine_at(move[1], data), machine_at(move[2], data)
        data.margins[one, 1], data.margins[other, 1] = data.margins[other, 1], data.margins[one, 1]
    search.apply(move)


@kernel
def _stage(search: Search, steps: int, heats: Reals, tally: Table, data: Data) -> None:
    """Try `steps` moves, each way to move at its own temperature."""
    fade(tally, KEPT)
    for made in range(0, steps, BURST):
        way = choose(search, tally, POWER, EXPLORATION)
        burst = way, heats[way], tally, data
        anneal(search, min(BURST, steps - made), False, _propose, _make, burst)
        if search.done():
            return


@kernel
def _cool(
    search: Search,
    steps: int,
    since: float,
    until: float,
    heats: tuple[float, float],
    tally: Table,
    data: Data,
) -> None:
    """Anneal from the share `since` of a cooling schedule to the share `until`.

    `heats` has the first and the last temperature of the whole schedule.
    """
    stages = 1 + int((until - since) * STAGES)
    for stage in range(stages):
        progress = min(1.0, since + (until - since) * stage / stages)
        now = np.full(len(tally), heats[0] ** (1 - progress) * heats[1] ** progress)
        now *= min(1.0, 10 * (1 - progress))
        if data.crowded:  # only a job's side of the due date is in doubt, not its place there
            for way in range(TRANSFER):
                now[way] *= CROWDED_HEAT * (way >= BEST_INSERT)
        _stage(search, 1 + steps // stages, now, tally, data)


@kernel
def _keep_best(search: Search, before: float) -> None:
    if search.violation and not search.done():  # in full, for the cost to settle a tie
        search.evaluate(search.x.copy())
    if search.violation or search.cost != before:  # a tie may open new ways
        search.restore()


@kernel
def _randomised(search: Search, usual: float) -> float:
    """Return a number from half to twice the usual one."""
    return usual * 4 ** (search.random() - 0.5)


@kernel
def _anneal_windows(
    search: Search,
    effort: int,
    width: int,
    sweeps: int,
    heats: tuple[float, float],
    tally: Table,
    data: Data,
) -> None:
    stop = search.evaluations + effort
    while search.evaluations < stop and not search.done():
        jobs = int(width * (len(data.margins) + 6) * 8 ** (search.random() ** 2))
        steps, before = _open_window(search, jobs, data) * _randomised(search, sweeps), search.cost
        scale = _randomised(search, 1.0) * _shift_cost(search.x, data)
        own = heats[0] * REHEAT[0] * scale, heats[1] * REHEAT[1] * scale
        _cool(search, int(steps), 0.0, 1.0, own, tally, data)
        data.margins.fill(0)
        _keep_best(search, before)


@register("worker", "window-annealing", problem=OrderBook)
class WindowAnnealing(Component):
    """Anneals the whole book at the start of a run, and after that mostly windows of time.

    On one machine with nothing but tardiness, it runs the worker "dynasearch" instead; or, with
    setups and up to 400 jobs, it anneals by moving blocks. On a shop it runs "step-annealing".

    Args:
        width: The fewest jobs in a window, for each machine and for six more.
        heat: The first temperature, as a share of what it costs to shift a job by its length.
            It is divided by the square root of the number of machines.
        cooling: By what factor the temperature falls.
        sweeps: The usual number of moves for each job of a window.
    """

    width: int = parameter(1, low=1, tune=(1, 8))
    heat: float = parameter(1.0, low=0, tune=(0.1, 4))
    cooling: float = parameter(15.0, low=1, tune=(3, 100))
    sweeps: int = parameter(100, low=1, tune=(50, 3000))

    def __call__(self, search: Search) -> None:
        if is_shop(search.problem):
            return StepAnnealing()(search)
        data, jobs = search.data, len(search.data.p)
        if data.plain:
            iterate(search, data, 10, 6, min(200, search.size))
            return
        if data.tardiness_only and 1 < jobs <= BLOCK_JOBS:
            anneal_blocks(search)
            return
        first = search.evaluations < 100
        whole = first or data.crowded or search.random() * jobs < RESTART_JOBS
        evaluations, seconds = search.remaining()
        share = FIRST_SHARE if first else 5 * SHARE if whole else SHARE
        effort = self.sweeps * jobs * (min(WHOLE_SWEEPS, jobs) if whole else 2)
        if evaluations is not None:  # which, unlike time, are already divided among the broods
            effort = min(effort, max(int(2 * share * evaluations), 100))
        elif seconds is None:
            effort = min(effort, max(FIRST_EFFORT, 100 * jobs) if first else EFFORT_PER_CALL)
        until = None if seconds is None else seconds * (1 - share)
        heat = self.heat / math.sqrt(len(data.margins))  # more machines offer gentler moves
        tally, heats = np.zeros((ways(data), 2)), (heat, heat / self.cooling)
        if whole:
            scale = _shift_cost(search.x, data) * (1 if first else _randomised(search, 0.7))
            _anneal_whole(search, effort, until, (heats[0] * scale, heats[1] * scale), tally)
            return
        stop = search.evaluations + effort
        while search.evaluations < stop and not search.done():
            part = min(CLOCK_MOVES, stop - search.evaluations)
            try:
                _anneal_windows(search, part, self.width, self.sweeps, heats, tally, data)
            finally:  # an interrupt may have left a window open
                data.margins = 0
            if until is not None and _seconds(search) < until:
                break


def _anneal_whole(
    search: Search, steps: int, until: float | None, heats: tuple[float, float], tally: Table
) -> None:
    """Anneal the whole book in `steps` moves, and before the time left falls to `until`."""
    began, before, progress = _seconds(search), search.cost, 0.0
    part = min(1 + steps // STAGES, CLOCK_MOVES)
    while progress < 1 and not search.done():
        _cool(search, part, progress, progress, heats, tally, search.data)
        progress += part / steps
        if until is not None and began > until:
            progress = max(progress, (began - _seconds(search)) / (began - until))
    _keep_best(search, before)


def _seconds(search: Search) -> float:
    return search.remaining()[1] or 0.0
