"""All solutions of a small encoding."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from nuptial.encodings import Subset
from nuptial.framework.encoding import Encoding, first_solution, value_counts
from nuptial.framework.engine.moves import Solution


def all_solutions(space: Encoding, most: int) -> list[Solution] | None:
    """Return all solutions, or None if more than `most` arrays would have to be tried."""
    size, limit = space.size, math.log(most + 0.5)
    arrays: Iterable[tuple[int, ...]]
    if isinstance(space, Subset):
        if (
            math.lgamma(space.of + 1) - math.lgamma(size + 1) - math.lgamma(space.of - size + 1)
            > limit
        ):
            return None
        arrays = itertools.combinations(range(space.of), size)
    elif value_counts(space) is not None:
        if math.lgamma(size + 1) > limit:
            return None
        arrays = itertools.permutations(first_solution(space).tolist())
    elif space.dtype is np.float64 or np.log(space.high - space.low + 1.0).sum() > limit:
        return None
    else:
        arrays = itertools.product(*map(range, space.low.tolist(), (space.high + 1).tolist()))
    return [x for x in map(np.array, dict.fromkeys(arrays)) if not space.broken_rule(x)]
