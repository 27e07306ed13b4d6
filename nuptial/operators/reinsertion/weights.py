"""The weights of the rules while items are reinserted.

The engine's weights let a walk by single moves cross infeasible ground. Reinsertion can jump it, so
its weights start so high that no place breaks a rule if another would not.
"""

import contextlib
import math
from collections.abc import Iterator

from nuptial.framework.compiled.kernel import inline_kernel
from nuptial.framework.compiled.record import Reals
from nuptial.framework.engine.search import Search, state_of

STRICT, HIGHEST = 1e12, 1e15
# The logarithms of a weight's steps. With these, a rule whose weight falls is broken a sixth of the
# time.
RISE, FALL = 0.1, 0.02


@contextlib.contextmanager
def weighted(search: Search, weights: float | Reals) -> Iterator[None]:
    """Give the rules these weights in a block."""
    held = state_of(search).penalty.weight
    outer, held[:] = held.copy(), weights
    try:
        yield
    finally:
        held[:] = outer


@inline_kernel
def next_weight(weight: float, broken: float, stuck: bool, softens: bool, free: float) -> float:
    """Return a rule's weight after a review.

    Args:
        weight: Its weight so far.
        broken: The share of the rounds since the last review in which it was broken.
        stuck: Whether its violation has failed to fall in those rounds.
        softens: Whether the weight may fall while the rule holds.
        free: A weight at which the search would hardly mind the present violation. It follows the
            highest, since the search is then stuck where no weight helps.
    """
    weight *= math.exp(RISE * broken * stuck - FALL * (1 - broken) * softens)
    return max(weight if weight < HIGHEST else free, 1 / HIGHEST)
