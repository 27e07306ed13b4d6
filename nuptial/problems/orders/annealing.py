"""The worker of "mbo-orders": annealing, one window of time after another."""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import TAILS, Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.problems.orders.bounds import least_price
from nuptial.problems.orders.problem import OrderBook
from nuptial.problems.orders.proposals import (
    HAND_OVER,
    SLIDE,
    STAY,
    move_of,
    open_span,
    position_at,
    ways,
)
from nuptial.problems.orders.splices import machine_at, span
from nuptial.problems.orders.timing import length
from nuptial.problems.tardiness.dynasearch import iterate

STAGES = 30  # temperatures in one anneal, at least
GLANCE = 5000  # moves between two looks at the clock
# Shares of what is left of the budget: for the first queens, and for each later call.
FIRST_SHARE, SHARE = 0.4, 0.02
FIRST_EFFORT, EFFORT_PER_CALL = 3_000_000, 100_000  # the most moves, where nothing else limits them
WHOLE_SWEEPS = 90  # the whole book is annealed so many times as slowly as a window
RESTART_JOBS = 12  # a later call anneals the whole book with a chance of this over its jobs
REHEAT = 0.2, 0.35  # a window's first and last temperature, as shares of the whole book's
CROWDED_HEAT = 6.0
SLOTS = 64  # in the wheel from which a way to move is drawn
EFFECT, EFFORT = range(2)


@kernel
def _open_window(search: Search, jobs: int, data: Any) -> int:
    """Set the margins round about so many jobs that end close together, and count them."""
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
def _stake(x: Solution, data: Any) -> float:
    """What it usually costs to shift a job of the window by its length: the geometric mean."""
    logarithms, found = 0.0, 0
    for machine in range(len(data.margins)):
        head, tail = open_span(machine, data)
        for k in range(head, tail):
            job, other = x[k], x[(head + k) // 2]  # not its neighbour, whose setup is short
            stake = length(other, job, data) * (data.a[job] + data.w[job])
            if stake > 0:
                logarithms, found = logarithms + math.log(stake), found + 1
    return math.exp(logarithms / found) if found else 0.0


@kernel
def _fill_wheel(wheel: Any, tally: Any) -> None:
    """Give each way slots by how much it has changed the cost for its work, and at least one."""
    rates = np.sqrt(tally[:, EFFECT] / (tally[:, EFFORT] + 1)) + 1e-100
    shares, way = np.cumsum(rates * ((SLOTS - len(rates)) / rates.sum()) + 1), 0
    for slot in range(SLOTS):
        way += way < len(rates) - 1 and shares[way] < slot + 0.5
        wheel[slot] = way


@kernel
def _stage(search: Search, steps: int, heats: Any, tally: Any, data: Any) -> None:
    """So many moves, each way at its own temperature."""
    wheel, margins = np.empty(SLOTS, np.int64), data.margins
    _fill_wheel(wheel, tally)
    tally *= 0.9
    for _ in range(steps):
        way = wheel[search.integer(SLOTS)]
        move = move_of(search, way, data)
        # With no heat, moves that change nothing are not worth making.
        allowed = -heats[way] * math.log(1 - search.random()) or -1e-12 * search.cost
        distance = abs(move[1] - move[2]) if way < HAND_OVER else 4
        tally[way, EFFORT] += 8 + distance + 16 * (SLIDE <= way < HAND_OVER)
        if move == STAY or least_price(search.x, move, data) > allowed:
            if not search.spend(1):
                return
            continue
        tally[way, EFFORT] += 40
        cost = search.price(move)
        if search.done():
            return
        if cost - search.cost <= allowed:
            tally[way, EFFECT] += abs(cost - search.cost)
            if move[0] == TAILS:
                one, other = machine_at(move[1], data), machine_at(move[2], data)
                margins[one, 1], margins[other, 1] = margins[other, 1], margins[one, 1]
            search.apply(move, cost)


@kernel
def _cool(
    search: Search, steps: int, since: float, until: float, heats: Any, tally: Any, data: Any
) -> None:
    """The part of an anneal between two shares of its length. `heats` are its first and last."""
    stages = 1 + int((until - since) * STAGES)
    for stage in range(stages):
        progress = min(1.0, since + (until - since) * stage / stages)
        now = np.full(len(tally), heats[0] ** (1 - progress) * heats[1] ** progress)
        now *= min(1.0, 10 * (1 - progress))
        if data.crowded:  # only a job's side of the due date is in doubt, not its place there
            for way in range(HAND_OVER):
                now[way] *= CROWDED_HEAT * (way >= SLIDE)
        _stage(search, 1 + steps // stages, now, tally, data)


@kernel
def _keep_best(search: Search, before: float) -> None:
    if search.violation and not search.done():  # in full, for the cost to settle a tie
        search.evaluate(search.x.copy())
    if search.violation or search.cost != before:  # a tie may open new ways
        search.restore()


@kernel
def _about(search: Search, usual: float) -> float:
    """From half to twice the usual value."""
    return usual * 4 ** (search.random() - 0.5)


@kernel
def _anneal_windows(
    search: Search, effort: int, width: int, sweeps: int, heats: Any, tally: Any, data: Any
) -> None:
    stop = search.evaluations + effort
    while search.evaluations < stop and not search.done():
        jobs = int(width * (len(data.margins) + 6) * 8 ** (search.random() ** 2))
        steps, before = _open_window(search, jobs, data) * _about(search, sweeps), search.cost
        scale = _about(search, 1.0) * _stake(search.x, data)
        own = heats[0] * REHEAT[0] * scale, heats[1] * REHEAT[1] * scale
        _cool(search, int(steps), 0.0, 1.0, own, tally, data)
        data.margins.fill(0)
        _keep_best(search, before)


@register("worker", "window-annealing", problem=OrderBook)
class WindowAnnealing(Component):
    """Anneals the whole book at the start of a run, and after that mostly windows of time.

    On one machine with nothing but tardiness, it runs the worker "dynasearch" instead.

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
        data, jobs = search.data, len(search.data.p)
        if data.plain:
            iterate(search, data, 10, 6, min(200, search.size))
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
            scale = _stake(search.x, data) * (1 if first else _about(search, 0.7))
            _anneal_whole(search, effort, until, (heats[0] * scale, heats[1] * scale), tally)
            return
        stop = search.evaluations + effort
        while search.evaluations < stop and not search.done():
            part = min(GLANCE, stop - search.evaluations)
            try:
                _anneal_windows(search, part, self.width, self.sweeps, heats, tally, data)
            finally:  # an interrupt may have left a window open
                data.margins = 0
            if until is not None and _seconds(search) < until:
                break


def _anneal_whole(search: Search, steps: int, until: float | None, heats: Any, tally: Any) -> None:
    """Cool within so many steps, and before the time left falls to `until`."""
    began, before, progress = _seconds(search), search.cost, 0.0
    part = min(1 + steps // STAGES, GLANCE)
    while progress < 1 and not search.done():
        _cool(search, part, progress, progress, heats, tally, search.data)
        progress += part / steps
        if until is not None and began > until:
            progress = max(progress, (began - _seconds(search)) / (began - until))
    _keep_best(search, before)


def _seconds(search: Search) -> float:
    return search.remaining()[1] or 0.0
