"""The worker of "mbo-orders": annealing, one window of time after another."""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.component import Component, parameter
from nuptial.framework.registry import register
from nuptial.framework.running.search import Search
from nuptial.problems.orders.bounds import least_price
from nuptial.problems.orders.problem import OrderBook
from nuptial.problems.orders.proposals import HAND_OVER, SLIDE, STAY, move_of, position_at, ways
from nuptial.problems.orders.splices import span
from nuptial.problems.tardiness.dynasearch import iterate

STAGES = 24  # temperatures in one anneal
SAMPLES = 64  # moves from which the first is set
SLOTS = 64  # in the wheel from which a way to move is drawn
EFFECT, EFFORT = range(2)


@kernel
def _window(search: Search, jobs: int, places: Any, data: Any) -> int:
    """Fill `places` with the machine and rank of about so many jobs that end close together."""
    x, total = search.x, len(data.p)
    since, until = -np.inf, np.inf
    if jobs < total:
        sample = np.empty(min(total, 32 * total // jobs))
        for k in range(len(sample)):
            sample[k] = data.ends[k if len(sample) == total else search.integer(total)]
        sample.sort()
        width = max(1, len(sample) * jobs // total)
        first = search.integer(len(sample) + width // 2) - width * 3 // 4  # the ends get their due
        since = sample[first] if first > 0 else since
        until = sample[first + width] if first + width < len(sample) else until
    count = 0
    for machine in range(len(data.heads) - 1):
        head, tail = span(machine, data)
        stop = min(position_at(x, machine, until, data) + 1, tail)
        for position in range(position_at(x, machine, since, data), stop):
            places[count, 0], places[count, 1], count = machine, position - head, count + 1
    return count


@inline_kernel
def _draw(search: Search, places: Any, count: int, way: int, data: Any) -> Any:
    place = places[np.uint64(search.integer(count))]
    head, tail = span(place[0], data)
    position = head + place[1]
    if position >= tail:  # the machine has lost jobs since
        position = search.integer(search.size)
    return move_of(search, position, way, data)


@kernel
def _usual_rise(search: Search, places: Any, count: int, data: Any) -> float:
    """What the cheapest quarter of the uphill moves in a window cost."""
    rises, found = np.empty(SAMPLES), 0
    for _ in range(SAMPLES):
        move = _draw(search, places, count, search.integer(ways(data)), data)
        rises[found] = search.price(move) - search.cost
        found += 1e-9 * search.cost < rises[found] < np.inf
    return np.sort(rises[:found])[found // 4] if found else 0.0


@kernel
def _fill_wheel(wheel: Any, tally: Any) -> None:
    """Give each way slots by how much it has changed the cost for its work, and at least one."""
    rates = np.sqrt(tally[:, EFFECT] / (tally[:, EFFORT] + 1)) + 1e-100
    shares, way = np.cumsum(rates * ((SLOTS - len(rates)) / rates.sum()) + 1), 0
    for slot in range(SLOTS):
        way += way < len(rates) - 1 and shares[way] < slot + 0.5
        wheel[slot] = way


@kernel
def _stage(
    search: Search, places: Any, count: int, steps: int, heat: float, tally: Any, data: Any
) -> None:
    wheel = np.empty(SLOTS, np.int64)
    _fill_wheel(wheel, tally)
    for _ in range(steps):
        way = wheel[search.integer(SLOTS)]
        move = _draw(search, places, count, way, data)
        allowed = -heat * math.log(1.0 - search.random())
        distance = abs(move[1] - move[2]) if way < HAND_OVER else 4
        tally[way, EFFORT] += 8 + distance + 16 * (way == SLIDE)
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
            search.apply(move, cost)


@kernel
def anneal_windows(
    search: Search, effort: int, width: int, sweeps: int, heat: float, cooling: float, data: Any
) -> None:
    """Spend about `effort` evaluations on windows, and keep each that ends no worse."""
    jobs, stop = len(data.p), search.evaluations + effort
    places, tally = np.empty((jobs, 2), np.int64), np.zeros((ways(data), 2))
    while search.evaluations < stop and not search.done():
        count = _window(search, int(width * 2 ** (2 * search.random() - 1)), places, data)
        temperature = _usual_rise(search, places, count, data) * heat * 4 ** (search.random() - 0.5)
        for stage in range(STAGES + 1):
            now = temperature * cooling ** (-stage / (STAGES - 1)) * (stage < STAGES)
            _stage(search, places, count, 1 + count * sweeps // STAGES, now, tally, data)
            tally *= 0.9
        search.restore()


@register("worker", "window-annealing", problem=OrderBook)
class WindowAnnealing(Component):
    """Anneals the jobs in one window of time after another, ever more slowly as the run goes on.

    On one machine with nothing but tardiness, it runs the worker "dynasearch" instead.

    Args:
        width: The usual number of jobs in a window, for each machine.
        heat: The first temperature, as a share of what the cheaper uphill moves cost.
        cooling: By what factor the temperature falls.
        sweeps: The most moves for each job of a window.
    """

    width: int = parameter(16, low=1, tune=(4, 64))
    heat: float = parameter(0.5, low=0, tune=(0.05, 2))
    cooling: float = parameter(10.0, low=1, tune=(3, 100))
    sweeps: int = parameter(2000, low=1, tune=(100, 5000))

    def __call__(self, search: Search) -> None:
        data = search.data
        if data.plain:
            return iterate(search, data, 10, 6, min(200, search.size))
        jobs = len(data.p)
        sweeps = min(self.sweeps, 50 + search.evaluations // (10 * jobs))
        width = self.width * (len(data.heads) + 1)
        anneal_windows(search, sweeps * jobs, width, sweeps, self.heat, self.cooling, data)
