"""The worker of "mbo-orders": annealing, one window of time after another."""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import TAILS, Solution
from nuptial.framework.registry import register
from nuptial.framework.running.search import Search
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

STAGES = 40  # temperatures in one anneal
# Shares of what is left of the budget: for a run's first call, and for each later one.
FIRST_SHARE, SHARE = 0.5, 0.02
FIRST_EFFORT, EFFORT_PER_CALL = 3_000_000, 100_000  # the most moves, where nothing else limits them
WHOLE_SWEEPS = 60  # the whole book is annealed so many times as slowly as a window
RESTART_JOBS = 12  # a later call anneals the whole book with a chance of this over its jobs
REHEAT = 0.3  # a window's first temperature, as a share of the whole book's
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


@register("worker", "window-annealing", problem=OrderBook)
class WindowAnnealing(Component):
    """Anneals the whole book in a run's first call, and mostly windows of time in later ones.

    On one machine with nothing but tardiness, it runs the worker "dynasearch" instead.

    Args:
        width: The fewest jobs in a window, for each machine.
        heat: The first temperature, as a share of what it costs to shift a job by its length.
        cooling: By what factor the temperature falls.
        sweeps: The usual number of moves for each job of a window.
    """

    width: int = parameter(2, low=1, tune=(1, 16))
    heat: float = parameter(1.0, low=0, tune=(0.1, 4))
    cooling: float = parameter(15.0, low=1, tune=(3, 100))
    sweeps: int = parameter(150, low=1, tune=(50, 3000))

    def __call__(self, search: Search) -> None:
        data, jobs = search.data, len(search.data.p)
        if data.plain:
            iterate(search, data, 10, 6, min(200, search.size))
            return
        first = search.evaluations < 100
        whole = first or data.crowded or search.random() * jobs < RESTART_JOBS
        evaluations, seconds = search.remaining()
        share = FIRST_SHARE if first else 5 * SHARE if whole else SHARE
        effort = self.sweeps * jobs * (min(WHOLE_SWEEPS, jobs) if whole else 1)
        if evaluations is not None:
            effort = min(effort, max(int(share * evaluations), 100))
        elif seconds is None:
            effort = min(effort, max(FIRST_EFFORT, 100 * jobs) if first else EFFORT_PER_CALL)
        until = None if seconds is None else seconds * (1 - share)
        stop, tally = search.evaluations + effort, np.zeros((ways(data), 2))
        if whole:
            self._anneal(search, effort, 1 if first else _about(search, 0.7), tally, until)
        while not (whole or search.done() or search.evaluations >= stop):
            size = self.width * (len(data.margins) + 2) * 8 ** (search.random() ** 2)
            try:
                steps = _open_window(search, int(size), data) * _about(search, self.sweeps)
                self._anneal(search, int(steps), _about(search, REHEAT), tally, None)
            finally:
                data.margins = 0
            if until is not None and _seconds(search) < until:
                break

    def _anneal(
        self, search: Search, steps: int, heat: float, tally: Any, until: float | None
    ) -> None:
        """Cool within so many steps, and before the time left falls to `until`; keep the best."""
        data, began, done, progress = search.data, _seconds(search), 0, 0.0
        before = search.cost
        chunk = min(max(steps // STAGES, 50), 5000)
        heats = np.full(len(tally), heat * self.heat * _stake(search.x, data))
        if data.crowded:  # only a job's side of the due date is in doubt, not its place there
            heats[:SLIDE], heats[SLIDE:HAND_OVER] = 0, CROWDED_HEAT * heats[SLIDE]
        while progress < 1 and not search.done():
            now = heats * self.cooling**-progress * min(1, 10 * (1 - progress))
            _stage(search, chunk, now, tally, data)
            done, progress = done + chunk, (done + chunk) / max(steps, 1)
            if until is not None and began > until:
                progress = max(progress, (began - _seconds(search)) / (began - until))
        if search.violation and not search.done():  # in full, for the cost to settle a tie
            search.evaluate(search.x)
        if search.violation or search.cost != before:  # a tie may open new ways
            search.restore()


def _about(search: Search, usual: float) -> float:
    """From half to twice the usual value."""
    return usual * 4 ** (search.random() - 0.5)


def _seconds(search: Search) -> float:
    return search.remaining()[1] or 0.0
