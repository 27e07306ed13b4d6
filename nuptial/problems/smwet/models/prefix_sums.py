"""Moves in a job sequence, priced from prefix sums with the start time adjusted.

Column k of `sums` adds up the first k jobs' p, a and b, and their a and b times their end.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals, Table
from nuptial.framework.engine.moves import SWAP, Move, Solution

P, A, B, AP, BP = range(5)


@inline_kernel
def _at(sums: Table, row: int, k: int) -> float:
    return sums[row, np.uint64(k)]  # unsigned, to spare the test for a negative index


@inline_kernel
def _weight(sums: Table, k: int) -> float:
    return _at(sums, A, k) + _at(sums, B, k)


@inline_kernel
def _outweighing(sums: Table, low: int, high: int, guess: int, weight: float) -> int:
    """Return the first column after `low` whose a + b exceed `weight`, or else `high`.

    The search for it begins at `guess`.
    """
    k = min(max(guess, low + 1), high)
    while k < high and _weight(sums, k) <= weight:
        k += 1
    while k > low + 1 and _weight(sums, k - 1) > weight:
        k -= 1
    return k


@inline_kernel
def _ending_by(sums: Table, guess: int, time: float) -> int:
    """Return how many jobs end by `time`. The search for that number begins at `guess`."""
    k, n = guess, sums.shape[1] - 1
    while k < n and _at(sums, P, k + 1) <= time:
        k += 1
    while k > 0 and _at(sums, P, k) > time:
        k -= 1
    return k


@inline_kernel
def _stretch_cost(sums: Table, low: int, high: int, on_time: int, lead: float) -> float:
    """Return the cost of positions `low` to `high - 1`, when `on_time` jobs end by `lead`."""
    k = min(max(on_time, low), high)
    early = lead * (_at(sums, A, k) - _at(sums, A, low)) - (_at(sums, AP, k) - _at(sums, AP, low))
    ends = _at(sums, BP, high) - _at(sums, BP, k)
    return early + ends - lead * (_at(sums, B, high) - _at(sums, B, k))


@inline_kernel
def _jobs_cost(x: Solution, low: int, high: int, lead: float, data: Data) -> float:
    """Return the cost of positions `low` to `high - 1`, summed job by job."""
    total = 0.0
    for k in range(low, high):
        job, late = np.uint64(x[np.uint64(k)]), _at(data.sums, P, k + 1) - lead
        total += max(-data.a[job] * late, data.b[job] * late)
    return total


@inline_kernel
def price(x: Solution, move: Move, data: Data) -> float:
    """Return the change in cost of a swap, an insertion or a block move.

    Each exchanges the few jobs in [s, t) with those in [u, v), and shifts the stretch between them
    as a whole. O(1), plus the few jobs that change sides.
    """
    kind, i, j = move
    if kind == SWAP:
        s, t, u, v = i, i + 1, j, j + 1
    elif i < j:
        s, t, u, v = i, i + kind, j + kind, j + kind
    else:
        s, t, u, v = j, j, i, i + kind
    sums, n = data.sums, len(x)
    # How much later each of the three parts runs.
    backward, forward = _at(sums, P, s) - _at(sums, P, u), _at(sums, P, v) - _at(sums, P, t)
    between = forward + backward

    pivot_end = _at(sums, P, data.pivot)
    if s < data.pivot <= v:
        lighter, heavier = _weight(sums, s) - _weight(sums, u), _weight(sums, v) - _weight(sums, t)
        if _weight(sums, v) + lighter > data.all_b:
            low, high, later, gained = u, v, backward, lighter
        elif _weight(sums, s) + heavier > data.all_b:
            low, high, later, gained = t, u, between, heavier + lighter
        else:
            low, high, later, gained = s, t, forward, heavier
        pivot = _outweighing(sums, low, high, data.pivot, data.all_b - gained)
        pivot_end = _at(sums, P, pivot) + later
    lead = min(pivot_end, data.d) if _at(sums, A, n) > 0 else data.d

    on_time = _ending_by(sums, data.on_time, lead)
    total = _stretch_cost(sums, 0, s, on_time, lead) + _stretch_cost(sums, v, n, on_time, lead)
    if _at(sums, P, t) < lead - between < _at(sums, P, u):
        on_time = _ending_by(sums, on_time, lead - between)
    else:
        on_time = t if lead - between <= _at(sums, P, t) else u
    total += _stretch_cost(sums, t, u, on_time, lead - between)
    total += _jobs_cost(x, u, v, lead - backward, data) + _jobs_cost(x, s, t, lead - forward, data)
    return (total - data.total) / data.scale


@kernel
def _rebuild(x: Solution, low: int, data: Data) -> None:
    """Compute the columns after `low` from the one at `low`. O(n - low)."""
    p, a, b, sums = data.p, data.a, data.b, data.sums
    end, early, tardy = sums[P, low], sums[A, low], sums[B, low]
    early_ends, tardy_ends = sums[AP, low], sums[BP, low]
    for k in range(np.uint64(low + 1), np.uint64(len(x) + 1)):
        job = np.uint64(x[k - np.uint64(1)])
        end += p[job]
        early += a[job]
        tardy += b[job]
        early_ends += a[job] * end
        tardy_ends += b[job] * end
        sums[P, k], sums[A, k], sums[B, k] = end, early, tardy
        sums[AP, k], sums[BP, k] = early_ends, tardy_ends


@kernel
def _retime(data: Any) -> None:
    sums, n = data.sums, len(data.p)
    data.pivot = _outweighing(sums, 0, n, data.pivot, data.all_b)
    lead = min(sums[P, data.pivot], data.d) if sums[A, n] > 0 else data.d
    data.on_time = _ending_by(sums, data.on_time, lead)
    data.total = _stretch_cost(sums, 0, n, data.on_time, lead)


@kernel
def prepare(x: Solution, data: Data) -> None:
    """Build the sums of a new sequence. O(n)."""
    _rebuild(x, 0, data)
    _retime(data)


@inline_kernel
def _add(values: Reals, amount: float) -> None:
    for k in range(len(values)):
        values[k] += amount


@inline_kernel
def _shift_penalty(sums: Table, row: int, i: int, j: int, later: float, gained: float) -> None:
    """Update a penalty's two rows for a swap of positions i < j, before the ends change."""
    weights, products, ends = sums[row], sums[row + AP - A], sums[P]
    own = weights[i + 1] - weights[i]
    offset = gained * (ends[i + 1] + later) + later * (own - weights[i + 1])
    other = weights[j + 1] - weights[j]
    tail = offset + later * weights[j] + (own - other) * ends[j + 1]
    inner_weights, inner_products = weights[i + 1 : j + 1], products[i + 1 : j + 1]
    for k in range(j - i):
        inner_products[k] += offset + later * inner_weights[k]
        inner_weights[k] += gained
    _add(products[j + 1 :], tail)


@kernel
def update(x: Solution, move: Move, data: Data) -> None:
    """Bring the sums up to date after a move: O(n), in vectorised passes for a swap."""
    kind, i, j = move
    if kind == SWAP and data.whole:
        later = data.p[x[i]] - data.p[x[j]]
        _shift_penalty(data.sums, A, i, j, later, data.a[x[i]] - data.a[x[j]])
        _shift_penalty(data.sums, B, i, j, later, data.b[x[i]] - data.b[x[j]])
        _add(data.sums[P, i + 1 : j + 1], later)
    else:  # rounding would pile up in sums that are only ever corrected
        _rebuild(x, min(i, j), data)
    _retime(data)
