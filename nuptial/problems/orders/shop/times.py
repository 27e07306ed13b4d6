"""The times of a plan: the earliest from one forward pass, then waiting to avoid earliness."""

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals
from nuptial.framework.engine.moves import Solution
from nuptial.problems.orders.shop.graph import predecessors, signed, successors
from nuptial.problems.orders.timing import END, LAST, overrun, past, penalty, put, time_rows


@inline_kernel
def setup(before: int, step: int, data: Data) -> float:
    """Return the setup time between two steps of a machine. Either may be no step."""
    return data.setups[data.setup_row[before], data.setup_column[step]]


@inline_kernel
def ready(step: int, ends: Reals, data: Data) -> float:
    """Return when a step is released and all that it waits for have ended."""
    time = data.release[step]
    for before in predecessors(step, data):
        time = max(time, ends[before])
    return time


@inline_kernel
def _down_times(machine: int, data: Data) -> range:
    return range(signed(data.down_at[machine]), signed(data.down_at[machine + 1]))


@kernel
def clear_start(step: int, machine: int, start: float, lead: float, data: Data) -> float:
    """Return the first start from `start` on at which the machine is up for a setup and a step."""
    start = max(start, data.opens[step] + lead)
    length = min(data.times[step, machine], data.longest[step])
    for k in _down_times(machine, data):
        if past(start + length, data.down[k, 0]) <= 0:
            break
        start = max(start, data.down[k, 1] + lead)
    return start


@inline_kernel
def earliest_end(step: int, ends: Reals, data: Data, least: float) -> float:
    """Return the first end from `least` on that a step can have after these `ends` of others."""
    before = data.previous[step]
    lead = setup(before, step, data)
    start = max(ready(step, ends, data), ends[before] + lead, least - data.p[step])
    if data.interrupted:
        start = clear_start(step, signed(data.machine[step]), start, lead, data)
    return start + data.p[step]


@inline_kernel
def missed(step: int, end: float, data: Data) -> float:
    """Return the time by which a step that ends at `end` misses its deadline and fixed start."""
    return overrun(step, end, data) + max(past(end, data.fixed[step] + data.p[step]), 0.0)


@kernel
def forward(data: Data) -> float:
    """Put each step's earliest end into `data.ends`, and return the time that is missed. O(n)."""
    ends, total = data.ends, 0.0
    ends.fill(0.0)  # for the steps that a broken cycle leaves behind
    for step in data.order:
        ends[step] = earliest_end(step, ends, data, 0.0)
        total += missed(step, ends[step], data)
    return total


@kernel
def plan(data: Data, wait: bool) -> float:
    """Put the final ends into `data.planned`, after `forward`, and return the cost."""
    total = 0.0
    if wait:
        delay(data.order, data)
        for machine in range(len(data.first)):
            data.machine_costs[machine] = shift_runs(machine, data)
            total += data.machine_costs[machine]
        return total
    for step in data.order:
        end = data.planned[step] = data.ends[step]
        total = max(total, end - data.now) if data.makespan else total + penalty(step, end, data)
    return total


@inline_kernel
def _last_end(step: int, data: Data) -> float:
    return min(data.last[step], data.fixed[step] + data.p[step])


@kernel
def delay(steps: Solution, data: Data) -> None:
    """Delay each early step towards its due date, as far as that makes no other one later than due.

    `steps` are in a topological order, with all that they wait for and that wait for them.
    """
    planned, none = data.planned, len(data.order)
    for step in steps[::-1]:
        end, after = _last_end(step, data), data.next[step]
        if data.a[step] + data.w[step] > 0:
            end = min(end, data.d[step])
        if after != none:
            end = min(end, planned[after] - data.p[after] - setup(step, after, data))
        for after in successors(step, data):
            if after != none:
                end = min(end, planned[after] - data.p[after])
        length = data.p[step] + setup(data.previous[step], step, data)
        down = _down_times(signed(data.machine[step]), data)
        for k in range(down.stop - 1, down.start - 1, -1):
            if past(end - length, data.down[k, 1]) < 0 and end > data.down[k, 0]:
                end = data.down[k, 0]
        planned[step] = max(end, data.ends[step])
    for step in steps:  # those that gain nothing by waiting go back
        planned[step] = earliest_end(step, planned, data, planned[step] if data.a[step] else 0.0)


@kernel
def shift_runs(machine: int, data: Data) -> float:
    """Give one machine's steps their best ends, after `delay`, and return their penalties.

    The other machines' steps stay as they are, and no step passes a down time. So these are the
    best times of all only in a book that has neither.
    """
    planned, none = data.planned, len(data.order)
    step, count = data.first[machine], 0
    while step != none:
        lead, row = setup(data.previous[step], step, data), data.rows[count]
        first, last = max(data.release[step], data.opens[step] + lead), _last_end(step, data)
        for other in predecessors(step, data):
            if other != none and data.machine[other] != machine:
                first = max(first, planned[other])
        for other in successors(step, data):
            if other != none and data.machine[other] != machine:
                last = min(last, planned[other] - data.p[other])
        for k in _down_times(machine, data):
            if past(planned[step], data.down[k, 0]) <= 0:
                last = min(last, data.down[k, 0])
                break
            first = max(first, data.down[k, 1] + lead)
        length = data.p[step]
        put(row, lead + length, data.d[step], data.a[step], data.w[step], first + length)
        row[LAST], step, count = last, data.next[step], count + 1
    time_rows(count, data)
    step, total = data.first[machine], 0.0
    for k in range(count):
        planned[step] = data.rows[k, END]
        total, step = total + penalty(step, planned[step], data), data.next[step]
    return total
