"""The makespan of a job sequence, a bound on it, and moves priced between heads and tails."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import INSERT, Move, Solution, apply_move
from nuptial.framework.model import Model
from nuptial.problems.flowshop.partial_sequence import neh, partial_data
from nuptial.problems.flowshop.paths import append, fill_heads, fill_tails


def sequence_model(times: NDArray[Any], bound: float) -> Model:
    """Return the model whose solutions are job sequences."""
    jobs, machines = times.shape
    data = {
        "p": times,
        "heads": np.zeros((jobs + 1, machines), times.dtype),
        "tails": np.zeros((jobs + 1, machines), times.dtype),
        "front": np.zeros(machines, times.dtype),
        "moved": np.zeros(jobs, np.int64),
        "mean_time": float(times.mean()),
        **partial_data(times),
    }
    return Model(
        cost=makespan,
        price=price,
        prepare=prepare,
        update=update,
        data=data,
        moves=["insert", "swap"],
        priced=["swap", "insert", "block", "reverse"],
        starts=neh,
        lower_bound=bound,
    )


def lower_bound(times: NDArray[Any]) -> float:
    """Return Taillard's lower bound on the makespan.

    It is the largest load of a machine plus the least time before and after it, or else the longest
    job.
    """
    through = times.cumsum(axis=1)
    before, after = through - times, through[:, -1:] - through
    loads = before.min(axis=0) + times.sum(axis=0) + after.min(axis=0)
    bound = float(max(loads.max(), through.max()))
    # Rounding must not lift the bound of decimal times above a makespan.
    return bound if times.dtype == np.int64 else bound * (1 - 1e-9)


@kernel
def makespan(x: Solution, data: Data) -> float:
    """Return the time at which the last job leaves the last machine. O(nm)."""
    front = data.front
    front[:] = 0
    for job in x:
        append(front, data.p[job], front)
    return float(front[-1])


@kernel
def prepare(x: Solution, data: Data) -> None:
    """Build the heads and tails of a new sequence. O(nm)."""
    fill_heads(x, len(x), 0, data.p, data.heads)
    fill_tails(x, len(x), 0, data.p, data.tails)


@kernel
def update(x: Solution, move: Move, data: Data) -> None:
    """Rebuild the heads and tails that a move changed. O(nm)."""
    kind, i, j = move
    fill_heads(x, len(x), min(i, j), data.p, data.heads)
    fill_tails(x, len(x), len(x) - max(i, j) - max(kind, INSERT), data.p, data.tails)


@kernel
def price(x: Solution, move: Move, data: Data) -> float:
    """Return the change in makespan of any move, from the jobs that it spans. O(m |i - j|)."""
    kind, i, j = move
    first, stop = min(i, j), max(i, j) + max(kind, INSERT)
    for k in range(first, stop):
        data.moved[k] = x[k]
    apply_move(data.moved, move)
    front, tail = data.front, data.tails[len(x) - stop]
    append(data.heads[first], data.p[data.moved[first]], front)
    for k in range(first + 1, stop):
        append(front, data.p[data.moved[k]], front)
    longest = 0
    for machine in range(len(front)):
        longest = max(longest, front[machine] + tail[machine])
    return float(longest - data.heads[len(x), -1])
