"""The job-sequence model: optimal timing, and swaps and insertions priced from prefix sums.

Jobs run back to back, so a schedule is a sequence and its `lead`: the time from its start to the
due date, which is at most d. Cost is convex in the lead.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nuptial.framework.compiled.moves import SWAP, Move, Solution
from nuptial.framework.kernel import inline_kernel, kernel
from nuptial.framework.problem import Model
from nuptial.framework.search import Search
from nuptial.problems.smwet.scaling import Scaled

# The columns of `sums`, whose row k sums over the first k jobs: p, a, b, and a and b times the
# job's end.
P, A, B, AP, BP = range(5)


def sequence_model(jobs: Scaled) -> Model:
    """The model whose solutions are job sequences."""
    data = {
        "p": jobs.p,
        "a": jobs.a,
        "b": jobs.b,
        "d": jobs.d,
        "scale": jobs.cost_scale,
        "all_b": float(jobs.b.sum()),
        "sums": np.zeros((len(jobs.p) + 1, 5)),
        "pivot": 0,  # the fewest first jobs whose a + b outweigh all the b
        "on_time": 0,  # how many jobs end by the due date
        "total": 0.0,
    }
    return Model(
        cost=cost,
        price=price,
        prepare=prepare,
        update=update,
        propose=early_tardy_swap,
        data=data,
        moves=["swap"],
        priced=["swap", "insert", "block"],
        starts=shortest_and_longest_first,
    )


def shortest_and_longest_first(search: Search) -> Iterator[Solution]:
    """The paper's first two queens: the SPT and LPT sequences."""
    yield np.argsort(search.data.p, kind="stable")
    yield np.argsort(-search.data.p, kind="stable")


@kernel
def best_lead(x: Solution, data: Any) -> float:
    """The longest lead of least cost: delay while the early a outweigh the other b. O(n)."""
    p, a, b = data.p, data.a, data.b
    end, weight, any_a = 0.0, 0.0, False
    for job in x:
        end += p[job]
        weight += a[job] + b[job]
        any_a |= a[job] > 0
        if weight > data.all_b and any_a:
            return min(end, data.d)
    return data.d


@kernel
def cost(x: Solution, data: Any) -> float:
    """The cost of a sequence that starts at its best time. O(n)."""
    p, a, b = data.p, data.a, data.b
    lead, end, total = best_lead(x, data), 0.0, 0.0
    for job in x:
        end += p[job]
        total += max(a[job] * (lead - end), b[job] * (end - lead))
    return total / data.scale


@kernel
def _sum_from(x: Solution, first: int, data: Any) -> None:
    """Rebuild `sums` after row `first`, and what follows from them. O(n - first)."""
    p, a, b, sums = data.p, data.a, data.b, data.sums
    end, early, tardy = sums[first, P], sums[first, A], sums[first, B]
    early_ends, tardy_ends = sums[first, AP], sums[first, BP]
    for k in range(first, len(x)):
        job = np.uint64(x[k])
        end += p[job]
        early += a[job]
        tardy += b[job]
        early_ends += a[job] * end
        tardy_ends += b[job] * end
        row = sums[k + 1]
        row[P], row[A], row[B], row[AP], row[BP] = end, early, tardy, early_ends, tardy_ends
    data.pivot = _outweighing(sums, 0, len(x), data.pivot, data.all_b)
    lead = min(sums[data.pivot, P], data.d) if early > 0 else data.d
    data.on_time = _ending_by(sums, 0, len(x), data.on_time, lead)
    data.total = _stretch_cost(sums, 0, len(x), data.on_time, lead)


@kernel
def prepare(x: Solution, data: Any) -> None:
    """Build the prefix sums of a new sequence. O(n)."""
    _sum_from(x, 0, data)


@kernel
def update(x: Solution, move: Move, data: Any) -> None:
    """Rebuild the prefix sums from the first position that a move changed. O(n)."""
    _sum_from(x, min(move[1], move[2]), data)


@inline_kernel
def _outweighing(sums: Any, low: int, high: int, guess: int, weight: float) -> int:
    """The first row after `low` whose a + b exceed `weight`, or `high`; walks from `guess`."""
    k = min(max(guess, low + 1), high)
    while k < high and sums[np.uint64(k), A] + sums[np.uint64(k), B] <= weight:
        k += 1
    while k > low + 1 and sums[np.uint64(k - 1), A] + sums[np.uint64(k - 1), B] > weight:
        k -= 1
    return k


@inline_kernel
def _ending_by(sums: Any, low: int, high: int, guess: int, time: float) -> int:
    """The last row from `low` to `high` that ends by `time`, or `low`; walks from `guess`."""
    k = min(max(guess, low), high)
    while k < high and sums[np.uint64(k + 1), P] <= time:
        k += 1
    while k > low and sums[np.uint64(k), P] > time:
        k -= 1
    return k


@inline_kernel
def _stretch_cost(sums: Any, low: int, high: int, guess: int, lead: float) -> float:
    """The cost of positions `low` to `high` (exclusive), were the due date at `lead`."""
    k = _ending_by(sums, low, high, guess, lead)
    first, split, last = sums[np.uint64(low)], sums[np.uint64(k)], sums[np.uint64(high)]
    earliness = lead * (split[A] - first[A]) - (split[AP] - first[AP])
    return earliness + (last[BP] - split[BP]) - lead * (last[B] - split[B])


@inline_kernel
def _span(sums: Any, low: int, high: int) -> tuple[float, float]:
    """The time, and the weight a + b, of positions `low` to `high` (exclusive)."""
    first, last = sums[np.uint64(low)], sums[np.uint64(high)]
    return last[P] - first[P], last[A] + last[B] - first[A] - first[B]


@kernel
def price(x: Solution, move: Move, data: Any) -> float:
    """The change in cost of a swap, an insertion or a block move, with the start time adjusted.

    Each exchanges two stretches, [s, t) and [u, v), so the new sequence is five stretches of the
    old one, each shifted as a whole. O(1), plus the few jobs that change sides.
    """
    kind, i, j = move
    if kind == SWAP:
        s, t, u, v = i, i + 1, j, j + 1
    elif i < j:
        s, t, u, v = i, i + kind, i + kind, j + kind
    else:
        s, t, u, v = j, i, i, i + kind
    sums, n, hint = data.sums, len(x), data.on_time
    (first, first_weight), (between, between_weight) = _span(sums, s, t), _span(sums, t, u)
    second, second_weight = _span(sums, u, v)

    # The pivot moves only if it lies among the positions that change.
    low, high, shift, excess = 0, n, 0.0, 0.0
    if s < data.pivot <= v:
        short = data.all_b - sums[s, A] - sums[s, B]
        if second_weight > short:
            low, high, shift, excess = u, v, -first - between, -first_weight - between_weight
        elif second_weight + between_weight > short:
            low, high, shift, excess = t, u, second - first, second_weight - first_weight
        else:
            low, high, shift, excess = s, t, second + between, second_weight + between_weight
    pivot = _outweighing(sums, low, high, data.pivot, data.all_b - excess)
    lead = min(sums[pivot, P] + shift, data.d) if sums[n, A] > 0 else data.d

    total = _stretch_cost(sums, 0, s, hint, lead) + _stretch_cost(sums, v, n, hint, lead)
    total += _stretch_cost(sums, u, v, hint, lead + first + between)
    total += _stretch_cost(sums, t, u, hint, lead + first - second)
    total += _stretch_cost(sums, s, t, hint, lead - second - between)
    return (total - data.total) / data.scale


@kernel
def early_tardy_swap(search: Search, data: Any) -> Move:
    """A swap of an early job with a tardy one; any swap if one side is empty. O(1)."""
    on_time, tardy = data.on_time, search.size - data.on_time
    if on_time == 0 or tardy == 0:
        return search.random_move(SWAP)
    return SWAP, search.integer(on_time), on_time + search.integer(tardy)
