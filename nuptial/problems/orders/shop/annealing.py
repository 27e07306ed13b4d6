"""The worker "step-annealing": annealing on the disjunctive graph, for any book of a shop.

A move is one or more relocations of steps. Only the ends that follow from it are computed again.
The constants were tuned by hand on the books of `benchmarks/shops.py`.
"""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals
from nuptial.framework.component import parameter
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.problems.orders.cooling import highest_rise, stages, steered
from nuptial.problems.orders.problem import OrderBook
from nuptial.problems.orders.shop.graph import signed, solution, successors
from nuptial.problems.orders.shop.parts import ShopPart
from nuptial.problems.orders.shop.proposals import (
    OLD_MACHINE,
    OLD_NEXT,
    STEP,
    critical_steps,
    propose,
    undo,
)
from nuptial.problems.orders.shop.times import (
    delay,
    earliest_end,
    forward,
    missed,
    plan,
    shift_runs,
)
from nuptial.problems.orders.timing import penalty

STAGE = 2000  # moves between two readings of the clock
# What lasts from stage to stage: the temperature, the price of each unit of time that is missed,
# and the best solution's missed time and cost.
HEAT, PRICE, LEAST_MISSED, LEAST_COST = range(4)
DEARER, CHEAPER = 1.5, 1.15  # the factors of that price after a stage that ends infeasible, or not
UNLIMITED_WORK = 30_000_000  # the most moves times steps in a call that nothing else limits
# An anneal with fewer moves than this for each step starts colder, as it could not cool in time.
AMPLE_SWEEPS = 1000
FEW_STEPS = 30  # a smaller book starts hotter, as each of its moves changes so much of the plan


@kernel
def _propagate(count: int, data: Data) -> tuple[int, float]:
    """Compute the ends that the last `count` relocations change, and note the old ones.

    Returns how many were noted, and the change in tardiness penalties.
    """
    none, marked, ends = len(data.order), data.marked, data.ends
    low, pending, noted, late = none, 0, 0, 0.0
    marked[none] = True  # so that it is never counted
    for row in data.moved[:count]:
        for step in (row[STEP], row[OLD_NEXT], signed(data.next[row[STEP]])):
            if not marked[step]:
                marked[step], pending, low = True, pending + 1, min(low, data.rank[step])
    for step in data.order[low:]:
        if not marked[step]:
            continue
        old, end = ends[step], earliest_end(step, ends, data, 0.0)
        data.behind[noted], data.old_ends[noted], noted = step, old, noted + 1
        marked[step], pending, ends[step] = False, pending - 1, end
        if end != old:
            late += data.w[step] * (max(end, data.d[step]) - max(old, data.d[step]))
            pending += not marked[data.next[step]]
            marked[data.next[step]] = True
            for after in successors(step, data):
                pending += not marked[after]
                marked[after] = True
        if not pending:
            break
    marked[none] = False
    return noted, late


@kernel
def _missed_time(data: Data) -> float:
    total = 0.0
    for step in data.limited_steps:
        total += missed(step, data.ends[step], data)
    return total


@kernel
def _waiting_cost(count: int, data: Data) -> float:
    """Return the cost with earliness. If no step waits for another, few machines are timed."""
    if data.linked:
        return plan(data, True)
    for row in data.moved[:count]:
        data.machine_costs[row[OLD_MACHINE]] = data.machine_costs[data.machine[row[STEP]]] = -1
    for machine in range(len(data.first)):
        if data.machine_costs[machine] >= 0:
            continue
        step, size = data.first[machine], 0
        while step != len(data.order):
            data.listed[size], size, step = step, size + 1, data.next[step]
        delay(data.listed[:size], data)
        data.machine_costs[machine] = shift_runs(machine, data)
    return data.machine_costs.sum()


@inline_kernel
def _makespan(data: Data) -> float:
    end = 0.0
    for step in data.finals:
        end = max(end, data.ends[step] - data.now)
    return end


@kernel
def _tardiness(data: Data) -> float:
    total = 0.0
    for step in data.order:
        total += penalty(step, max(data.ends[step], data.d[step]), data)
    return total


@kernel
def _stage(search: Search, moves: int, wanted: float, state: Reals, data: Data) -> None:
    """Try so many moves, and load each new best solution into the search."""
    lost, cost = forward(data), plan(data, data.waits > 0)
    late, costs, critical = _tardiness(data), data.machine_costs.copy(), 0
    for k in range(moves):
        if k % (8 + len(data.order) // 8) == 0:
            critical = critical_steps(data)
        if not search.spend(1):
            return
        count = propose(search, critical, data)
        if not count:
            continue
        noted, later = _propagate(count, data)
        new_lost, allowed = _missed_time(data), highest_rise(search, state[HEAT])
        extra = state[PRICE] * (new_lost - lost)
        new = _makespan(data) if data.makespan else late + later
        if data.waits and new - cost + extra <= allowed:  # tardiness alone is a bound
            new = _waiting_cost(count, data)
        rise = new - cost + extra
        if rise > 1e-12 * cost:
            state[HEAT] = steered(state[HEAT], rise <= allowed, wanted)
        if rise > allowed:
            for at in range(noted):  # first, as relocating overwrites `behind`
                data.ends[data.behind[at]] = data.old_ends[at]
            undo(count, data)
            for machine in range(len(costs) if data.waits else 0):
                data.machine_costs[machine] = costs[machine]
            continue
        lost, cost, late = new_lost, new, late + later
        for machine in range(len(costs) if data.waits else 0):
            costs[machine] = data.machine_costs[machine]
        if (lost, cost) < (state[LEAST_MISSED], state[LEAST_COST]):
            state[LEAST_MISSED], state[LEAST_COST] = lost, cost - 1e-10 * abs(cost)
            search.load(solution(data))
    state[PRICE] = min(state[PRICE] * DEARER, 1e30) if lost else state[PRICE] / CHEAPER


@register("worker", "step-annealing", problem=OrderBook)
class StepAnnealing(ShopPart):
    """Annealing that moves steps, batches and whole jobs, mostly those that make a job late.

    The temperature is steered so that a wanted share of the moves that cost more is accepted.

    Args:
        sweeps: The moves of a call, for each step of the book, unless the budget has fewer.
        first: That share at the start of a call, at most; more in a very small book.
        last: That share at its end.
    """

    sweeps: int = parameter(1500, low=1, tune=(200, 10_000))
    first: float = parameter(0.1, low=1e-6, high=1, tune=(0.02, 0.4))
    last: float = parameter(0.004, low=1e-6, high=1, tune=(0.001, 0.02))

    def __call__(self, search: Search) -> None:
        self.start(search)
        data, size, began = search.data, len(search.data.order), search.evaluations
        moves = self.sweeps * size
        if search.remaining() == (None, None):
            moves = min(moves, 1 + UNLIMITED_WORK // size)
        weight = 1.0 if data.makespan else float(data.w.max() + data.a.max()) or 1.0
        best = forward(data), plan(data, bool(data.waits))
        state = np.array([0.02 * weight * data.typical, 10 * weight, *best])
        first = min(0.8, self.first * max(1, (FEW_STEPS / size) ** 2)) * 4 ** -search.random()
        for count, progress in stages(search, moves, STAGE):
            expected = (search.evaluations - began) / progress if progress else moves
            ample = min(1.0, expected / (AMPLE_SWEEPS * size))
            wanted = ample**0.5 * first * (self.last / first) ** progress
            _stage(search, count, wanted, state, data)
            state[PRICE] = max(state[PRICE], weight)
