"""A worker for instances where a few long jobs decide the shape of the schedule."""

import numpy as np

from nuptial.framework.component import parameter
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.problems.smwet.models.borderline import rank_jobs
from nuptial.problems.smwet.models.v_shape import early_premiums
from nuptial.problems.smwet.problem import SMWET
from nuptial.problems.smwet.workers.core_search import CoreSearch

# Premiums are computed again after each batch of flips, which closes this share of the gap.
BATCH = 0.4
BATCHES = 12  # the most batches in one call
# A job is long from this many times the median. All three numbers were chosen by hand.
LONG = 4


@register("worker", "reseat", encoding="binary", problem=SMWET)
class Reseat(CoreSearch):
    """Moves long jobs to the other side, or makes room for one to straddle; then a core search.

    No short path of flips and swaps leads there, since many short jobs must make way at once.
    """

    kicks: int = parameter(2, low=0, tune=(0, 20))

    def __call__(self, search: Search) -> None:
        data, x = search.data, search.x.copy()
        rank_jobs(search.x, data)
        long_jobs = data.ranking[data.p[data.ranking] >= min(LONG * data.typical, data.longest)]
        moved = np.concatenate([_some(search, long_jobs[x[long_jobs] == bit]) for bit in (0, 1)])
        x[moved] ^= 1
        # No room is left; or enough for a long job to straddle from the tardy side, or the early.
        straddle = search.random() * data.p[long_jobs[search.integer(len(long_jobs))]]
        _make_room(search, x, straddle * (0, 0, 1, -1)[search.integer(4)], moved)
        search.load(x)
        super().__call__(search)


def _some(search: Search, jobs: Solution) -> Solution:
    """Return up to two of `jobs`, mostly from the front."""
    draws = search.rng.random(search.integer(3) if len(jobs) else 0)
    return jobs[np.unique(((len(jobs) + 1) ** draws).astype(np.int64) - 1)]


def _make_room(search: Search, x: Solution, room: float, held: Solution) -> None:
    """Flip the jobs that cost least to flip until `room` is left, or more if no flip gains."""
    p, premium = search.data.p, np.empty(len(x))
    for _ in range(BATCHES):
        spare = search.data.d - room - (p * x).sum()
        if abs(spare) < search.data.typical or search.done():
            return
        early_premiums(x, search.data, premium)
        movable = ((x == 0) & (premium < 0) if spare > 0 else x == 1) & (p <= abs(spare))
        movable[held] = False
        jobs = np.flatnonzero(movable)
        if not len(jobs):
            return
        jobs = jobs[np.argsort(np.sign(spare) * premium[jobs] / p[jobs], kind="stable")]
        x[jobs[: 1 + np.searchsorted(p[jobs].cumsum(), BATCH * abs(spare))]] ^= 1
