"""Cooling for workers that price their own moves. The temperature follows from the instance.

It is steered so that a wanted share of the moves that raise the cost is accepted, and that share
falls as the anneal goes on.
"""

import math
from collections.abc import Iterator

from nuptial.framework.compiled.kernel import inline_kernel
from nuptial.framework.engine.search import Search

GAIN = 0.02  # the share by which one accepted rise lowers the temperature
TIME_SHARE = 0.97  # the most that an anneal takes of the time that is left
FEWEST_STAGES = 30


def stages(search: Search, moves: int, most: int) -> Iterator[tuple[int, float]]:
    """Yield each stage's evaluations, up to `most`, and the share of the anneal that is over.

    The anneal ends after so many `moves`, or sooner if the run's budget does.
    """
    evaluations, seconds = search.remaining()
    moves = max(1, min(moves, moves if evaluations is None else evaluations))
    first, progress = search.evaluations, 0.0
    while progress < 1 and not search.done():
        before = search.evaluations
        yield min(most, 1 + moves // FEWEST_STAGES), progress
        progress = (search.evaluations - first) / moves if search.evaluations > before else 1
        if seconds:
            progress = max(progress, (1 - (search.remaining()[1] or 0) / seconds) / TIME_SHARE)


@inline_kernel
def highest_rise(search: Search, heat: float) -> float:
    """Return a random rise in cost up to which a move is accepted at this temperature."""
    return -heat * math.log(1 - search.random())


@inline_kernel
def steered(heat: float, accepted: bool, wanted: float) -> float:
    """Return the temperature after a rise was `accepted` or not, if a share of them is `wanted`."""
    return min(max(heat * (1 + GAIN * (wanted - accepted)), 1e-100), 1e100)
