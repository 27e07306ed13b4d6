"""Finds the borderline jobs, which cost about the same whether they are early or tardy.

Nearly all gains come from moving those. A job's *margin* estimates the difference.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import FLIP, SWAP, Move, Solution
from nuptial.framework.engine.search import Search
from nuptial.problems.smwet.models.v_shape import NO_JOB, timing

# Jobs are ranked again after this many moves, or a tenth of their number if that is more.
# Both were chosen by hand.
MOVES_PER_RANKING = 32
# The buckets of the counting sort: eight for each doubling of the squared margin.
BUCKETS = 512


@kernel
def _timing_slopes(x: Solution, data: Data) -> tuple[float, float, int]:
    """Return the slopes of the timing term in the room and in the pull, and the straddler."""
    room, pull, step = data.room, data.pull, data.typical
    term, straddler = timing(x, NO_JOB, NO_JOB, room, pull, data)
    tighter = timing(x, NO_JOB, NO_JOB, room - step, pull, data)[0]
    looser = timing(x, NO_JOB, NO_JOB, room + step, pull, data)[0]
    nudge = 1e-3 * abs(pull) + 1e-9
    slacker = timing(x, NO_JOB, NO_JOB, room, pull - nudge, data)[0]
    return (tighter - looser) / (2 * step), (slacker - term) / nudge, straddler


@kernel
def _margins(x: Solution, data: Data) -> Any:
    """Return each job's cost when early minus that when tardy, with a linear timing term."""
    p, a, b, premium, margin = data.p, data.a, data.b, data.premium, data.margin
    # A copy, since a read-only array would compile `timing` a second time.
    room_price, pull_price, s = _timing_slopes(x.copy(), data)
    straddler_p, straddler_b = (p[s], b[s]) if s != NO_JOB else (0.0, 0.0)
    for job in range(len(x)):
        overtaken = max(0.0, straddler_p * b[job] - straddler_b * p[job])
        margin[job] = (
            premium[job] + room_price * p[job] + pull_price * (a[job] + b[job]) - overtaken
        )
    return margin


@kernel
def flip_misplaced(search: Search, data: Data, passes: int) -> None:
    """Price the flip of each job whose margin is against its side, and make it if it gains."""
    x = search.x
    for _ in range(passes):
        before, margin = search.cost, _margins(x, data)
        for job in range(search.size):
            if margin[job] * (1 - 2 * x[job]) < 0:
                if search.price((FLIP, job, job)) < search.cost:
                    search.apply((FLIP, job, job))
                if search.done():
                    return
        if search.cost >= before:
            return


@kernel
def rank_jobs(x: Solution, data: Any) -> None:
    """Order `ranking` by the size of each job's margin, with a counting sort. O(n).

    Other jobs' flips change a margin in proportion to the root of p (a + b), which is therefore
    its yardstick.
    """
    p, a, b, bucket, n = data.p, data.a, data.b, data.bucket, len(x)
    unit = data.typical * data.weight / n + 1e-150
    for job, margin in enumerate(_margins(x, data)):
        settled = np.float32(margin * margin / ((p[job] * (a[job] + b[job]) + 1e-150) * unit))
        # A float's leading bits are its logarithm: here in eighths, from 2^-20.
        bucket[job] = min(max((np.float32(settled).view(np.int32) >> 20) - 856, 0), BUCKETS - 1)
    first = np.zeros(BUCKETS + 1, np.int64)
    for job in range(n):
        first[bucket[job] + 1] += 1
    for k in range(BUCKETS):
        first[k + 1] += first[k]
    for job in range(n):
        data.ranking[first[bucket[job]]] = job
        first[bucket[job]] += 1
    data.moves_to_ranking = max(MOVES_PER_RANKING, n // 10)


@kernel
def _borderline_job(search: Search, data: Data) -> int:
    """Return a random job, mostly from the few times root n that have the smallest margins."""
    n = search.size
    reach = n if search.random() < 0.1 else min(n, 16 + int(2 * np.sqrt(n) * search.random()))
    return data.ranking[search.integer(reach)]


@kernel
def borderline_move(search: Search, data: Data) -> Move:
    """Return a flip or a swap among the jobs with the smallest margins. O(1) on average."""
    if data.moves_to_ranking <= 0:
        rank_jobs(search.x, data)
    i, j = _borderline_job(search, data), _borderline_job(search, data)
    if search.x[i] == search.x[j]:
        j = _borderline_job(search, data)
    return (FLIP, i, i) if search.x[i] == search.x[j] else (SWAP, i, j)
