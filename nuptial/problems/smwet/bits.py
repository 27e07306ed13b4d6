"""The early/tardy model: a bit for each job, with flips and swaps priced from early premiums."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nuptial.framework.compiled.moves import FLIP, SWAP, Move, Solution
from nuptial.framework.compiled.record import as_record
from nuptial.framework.kernel import kernel
from nuptial.framework.problem import Model
from nuptial.framework.search import Search
from nuptial.problems.smwet import v_shape
from nuptial.problems.smwet.relaxed_start import relaxed_start
from nuptial.problems.smwet.scaling import Reals, Scaled
from nuptial.problems.smwet.v_shape import NOBODY, early_premiums, interaction, pair_cost, timing

# Jobs are ranked again after this many moves, or a tenth of their number if that is more.
MOVES_PER_RANKING = 32
GRADES = 256


def _by_ratio(p: Reals, penalty: Reals) -> Any:
    with np.errstate(divide="ignore"):
        # Unsigned, so that Numba leaves out its test for negative indices.
        return np.argsort(p / penalty, kind="stable").astype(np.uint32)


def bits_model(jobs: Scaled, encode: Callable[[Solution], Solution]) -> Model:
    """The model whose solutions say which jobs are early."""
    n = len(jobs.p)
    data = {
        "p": jobs.p,
        "a": jobs.a,
        "b": jobs.b,
        "d": jobs.d,
        "scale": jobs.cost_scale,
        "longest": float(jobs.p.max()),
        "by_a": _by_ratio(jobs.p, jobs.a),
        "by_b": _by_ratio(jobs.p, jobs.b),
        # Of the current solution; v_shape.py says what they mean.
        "premium": np.zeros(n),
        "room": 0.0,
        "pull": 0.0,
        "timing": 0.0,
        # The jobs from the least settled on their side to the most.
        "unsettled": np.zeros(n, np.int64),
        "grade": np.zeros(n, np.uint8),
        "moves_to_ranking": 0,
    }
    record = as_record(data)
    return Model(
        cost=v_shape.cost,
        price=price,
        prepare=prepare,
        update=update,
        propose=unsettled_move,
        data=data,
        starts=relaxed_start,
        encode=encode,
        decode=lambda x: v_shape.to_sequence(x, record),
    )


@kernel
def prepare(x: Solution, data: Any) -> None:
    """Compute the premiums and totals of new bits. O(n)."""
    early_premiums(x, data, data.premium)
    _, data.room, data.pull = pair_cost(x, data)
    data.timing = timing(x, NOBODY, NOBODY, data.room, data.pull, data)[0]
    data.moves_to_ranking = 0


@kernel
def price(x: Solution, move: Move, data: Any) -> float:
    """The change in cost of a flip or a swap. O(1), plus the jobs next to the due date."""
    kind, i, j = move
    sign = 1.0 - 2.0 * x[i]
    change = sign * data.premium[i]
    time, weight = data.p[i], data.a[i] + data.b[i]
    if kind == SWAP:
        change -= sign * data.premium[j] + interaction(data, i, j)
        time, weight = time - data.p[j], weight - data.a[j] - data.b[j]
    after, _ = timing(x, i, j, data.room - sign * time, data.pull - sign * weight, data)
    return (change + after - data.timing) / data.scale


@kernel
def _turn(job: int, sign: float, data: Any) -> None:
    """Account for a job that turned early (+1) or tardy (-1): one vectorised pass."""
    p, a, b, premium = data.p, data.a, data.b, data.premium
    time, early, tardy, own = p[job], a[job], b[job], premium[job]
    for k in range(len(p)):
        premium[k] += sign * (min(time * a[k], p[k] * early) + min(time * b[k], p[k] * tardy))
    premium[job] = own
    data.room -= sign * time
    data.pull -= sign * (early + tardy)


@kernel
def update(x: Solution, move: Move, data: Any) -> None:
    """Bring the premiums and totals up to date after a move. O(n)."""
    kind, i, j = move
    _turn(i, 2.0 * x[i] - 1.0, data)
    if kind == SWAP:
        _turn(j, 2.0 * x[j] - 1.0, data)
    data.timing = timing(x, NOBODY, NOBODY, data.room, data.pull, data)[0]
    data.moves_to_ranking -= 1


@kernel
def rank_jobs(data: Any) -> None:
    """Order `unsettled` by how little each job minds its side, with a counting sort. O(n).

    Room before the due date is worth about `pull` a unit. Other jobs' flips change a job's
    premium in proportion to the root of p (a + b), which is therefore the yardstick.
    """
    p, a, b, grade, n = data.p, data.a, data.b, data.grade, len(data.p)
    room_price = max(0.0, data.pull)
    unit = data.longest * (data.a.max() + data.b.max()) + 1e-300
    for job in range(n):
        margin = data.premium[job] + room_price * p[job]
        settled = np.float32(margin * margin / ((p[job] * (a[job] + b[job]) + 1e-300) * unit))
        # A float's leading bits are its logarithm, here in quarter steps.
        grade[job] = min(max((np.float32(settled).view(np.int32) >> 21) - 400, 0), GRADES - 1)
    first = np.zeros(GRADES + 1, np.int64)
    for job in range(n):
        first[grade[job] + 1] += 1
    for k in range(GRADES):
        first[k + 1] += first[k]
    for job in range(n):
        data.unsettled[first[grade[job]]] = job
        first[grade[job]] += 1
    data.moves_to_ranking = max(MOVES_PER_RANKING, n // 10)


@kernel
def _unsettled_job(search: Search, data: Any) -> int:
    """Any job can be drawn, but mostly one of the few times root n that are least settled."""
    n = search.size
    reach = n if search.random() < 0.1 else min(n, 16 + int(2 * np.sqrt(n) * search.random()))
    return data.unsettled[search.integer(reach)]


@kernel
def unsettled_move(search: Search, data: Any) -> Move:
    """A flip or a swap among the jobs that least mind their side. O(1) on average."""
    if data.moves_to_ranking <= 0:
        rank_jobs(data)
    i, j = _unsettled_job(search, data), _unsettled_job(search, data)
    if search.x[i] == search.x[j]:
        j = _unsettled_job(search, data)
    return (FLIP, i, i) if search.x[i] == search.x[j] else (SWAP, i, j)
