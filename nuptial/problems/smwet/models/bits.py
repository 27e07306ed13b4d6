"""The early/tardy model, which has a bit for each job and prices flips and swaps.

A job's *premium* is its pair cost when early minus that when tardy; v_shape.py defines the rest.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, as_record
from nuptial.framework.engine.moves import SWAP, Move, Solution
from nuptial.framework.model import Model
from nuptial.problems.smwet.models import v_shape
from nuptial.problems.smwet.models.borderline import borderline_move
from nuptial.problems.smwet.models.relaxed_start import relaxed_start
from nuptial.problems.smwet.models.v_shape import (
    NO_JOB,
    early_premiums,
    interaction,
    pair_cost,
    timing,
)
from nuptial.problems.smwet.scaling import Reals, Scaled


def _by_ratio(p: Reals, penalty: Reals) -> Any:
    with np.errstate(divide="ignore"):
        # Unsigned, so that Numba leaves out its test for negative indices.
        return np.argsort(p / penalty, kind="stable").astype(np.uint32)


def bits_model(jobs: Scaled, encode: Callable[[Solution], Solution]) -> Model:
    """Return the model whose solutions say which jobs are early."""
    n = len(jobs.p)
    data = {
        **jobs.as_data(),
        "longest": float(jobs.p.max()),
        "slack": 0.0 if jobs.whole else 1e-11 * jobs.d,  # more than the rounding in `room`
        "costliest": float(jobs.b.max()),
        "typical": float(np.median(jobs.p)),
        "weight": float((jobs.a + jobs.b).sum()),
        "by_a": _by_ratio(jobs.p, jobs.a),
        "by_b": _by_ratio(jobs.p, jobs.b),
        # Of the current solution; v_shape.py says what they mean.
        "premium": np.zeros(n),
        "room": 0.0,
        "pull": 0.0,
        "timing": 0.0,
        # The jobs from the least settled on their side to the most.
        "ranking": np.zeros(n, np.int64),
        "margin": np.zeros(n),
        "bucket": np.zeros(n, np.uint16),
        "moves_to_ranking": 0,
    }
    record = as_record(data)
    return Model(
        cost=v_shape.cost,
        price=price,
        prepare=prepare,
        update=update,
        propose=borderline_move,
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
    data.timing = timing(x, NO_JOB, NO_JOB, data.room, data.pull, data)[0]
    data.moves_to_ranking = 0


@inline_kernel
def price(x: Solution, move: Move, data: Data) -> float:
    """Return the change in cost of a flip or a swap. O(1), plus the jobs next to the due date."""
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
    """Update the premiums and totals for a job that turned early (+1) or tardy (-1). O(n)."""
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
    data.timing = timing(x, NO_JOB, NO_JOB, data.room, data.pull, data)[0]
    data.moves_to_ranking -= 1
