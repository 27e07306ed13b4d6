"""A worker for instances where a few long jobs decide the shape of the schedule."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.moves import Solution
from nuptial.framework.component import parameter
from nuptial.framework.registry import register
from nuptial.framework.search import Search
from nuptial.problems.smwet.core_search import CoreSearch
from nuptial.problems.smwet.problem import SMWET
from nuptial.problems.smwet.v_shape import early_premiums

# Premiums are computed again after each batch of flips, which closes this share of the gap.
BATCH = 0.4
BATCHES = 12


@register("worker", "reseat", encoding="binary", problem=SMWET)
class Reseat(CoreSearch):
    """Moves a long job to the other side, or makes room for it to straddle; then a core search.

    No short path of flips and swaps leads there, since many short jobs must make way at once.
    """

    kicks: int = parameter(2, low=0, tune=(0, 20))

    def __call__(self, search: Search) -> None:
        data, x = search.data, search.x.copy()
        reach = (data.p**2).cumsum()
        first, second, third = np.searchsorted(reach, search.rng.random(3) * reach[-1])
        for job in list(dict.fromkeys([first, second]))[: search.integer(3)]:
            x[job] = 1 - x[job]
        room = search.random() * data.p[third] * (search.integer(3) - 1)
        _make_room(search, x, room, [first, second])
        search.load(x)
        super().__call__(search)


def _make_room(search: Search, x: Solution, room: float, held: list[Any]) -> None:
    """Flip the jobs that mind least until `room` is left, or more if no job wants it."""
    p, premium = search.data.p, np.empty(len(x))
    for _ in range(BATCHES):
        spare = search.data.d - room - (p * x).sum()
        if abs(spare) < search.data.typical or search.done():
            return
        early_premiums(x, search.data, premium)
        willing = ((x == 0) & (premium < 0) if spare > 0 else x == 1) & (p <= abs(spare))
        willing[held] = False
        jobs = np.flatnonzero(willing)
        if not len(jobs):
            return
        jobs = jobs[np.argsort(np.sign(spare) * premium[jobs] / p[jobs], kind="stable")]
        x[jobs[: 1 + np.searchsorted(p[jobs].cumsum(), BATCH * abs(spare))]] ^= 1
