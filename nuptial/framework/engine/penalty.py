"""Constraints: how solutions rank, and the weight under which a walk passes through bad ones."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel

# Feasible first: an infeasible solution stands at its violation times a factor that puts it above
# any real cost, so that components compare plain numbers.
VIOLATION_FACTOR = 1e200
INFEASIBLE = 1e150

# The cells of `_penalty`. The weight is FACTOR times the rate at which moves trade objective for
# violation, so the units of neither matter.
FACTOR, OBJECTIVES, VIOLATIONS, SEEN, OUTSIDE, INSIDE, LAST = range(7)
FIRST_PENALTY = (2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
PERIOD = 32
LOWEST_FACTOR, HIGHEST_FACTOR = 0.05, 1e5
# In moves for each item: outside, the weight grows e-fold in SPAN; after STAY inside, it falls.
SPAN, STAY, FALL = 20.0, 0.3, 6.0
# Early in a run there is no time for that: it grows faster, and falls less.
EARLY_SPAN = 1 / 100


def standing_of(objective: float, violation: float) -> float:
    """What solutions are ranked by under constraints, whatever the weight."""
    if objective == np.inf:
        return objective
    if violation > 0:
        return max(violation * VIOLATION_FACTOR, INFEASIBLE)
    return min(objective, INFEASIBLE / 2)


_standing_of = inline_kernel(standing_of)


@inline_kernel
def standing(search: Any, objective: float, violation: float) -> float:
    """The same in any run: with no constraints, the cost."""
    return _standing_of(objective, violation) if search._constrained else objective


@inline_kernel
def weighed(search: Any, objective: float, violation: float) -> float:
    """What a walk sees."""
    if violation == np.inf:
        return np.inf
    return objective + search._weight * violation if violation > 0 else objective


@kernel
def adapt(search: Any, objective: float, violation: float) -> None:
    """Note a neighbour of `x`. Now and then, move the weight."""
    cells = search._penalty
    gain, harm = abs(objective - search._objective), abs(violation - search.violation)
    unknown = cells[VIOLATIONS] == 0
    if gain < np.inf and 0 < harm < np.inf:
        cells[OBJECTIVES] += gain
        cells[VIOLATIONS] += harm
    cells[SEEN] += 1
    cells[OUTSIDE] += search.violation > 0
    if cells[SEEN] >= PERIOD:
        _steer(cells, search.violation, search.size, search.evaluations)
    elif not unknown:
        return
    if cells[VIOLATIONS] > 0:
        rate = cells[OBJECTIVES] / cells[VIOLATIONS]
        search._weight = cells[FACTOR] * (rate if rate > 0 else 1.0)
        search.cost = weighed(search, search._objective, search.violation)


@inline_kernel
def _steer(cells: Any, violation: float, size: int, evaluations: int) -> None:
    """A sawtooth. A weight that is just enough makes the landscape rugged, and traps the walk."""
    span = min(SPAN * size, EARLY_SPAN * evaluations)
    if violation >= cells[LAST]:  # or the weight is doing its work already
        cells[FACTOR] *= 1 + min(cells[OUTSIDE] / span, 0.25)
    cells[LAST] = violation
    cells[INSIDE] += cells[SEEN] - cells[OUTSIDE]
    if cells[INSIDE] > STAY * size:
        fall = 1.6 + (FALL - 1.6) * span / (SPAN * size)
        cells[INSIDE], cells[FACTOR] = 0.0, max(cells[FACTOR] / fall, LOWEST_FACTOR)
    if cells[FACTOR] > HIGHEST_FACTOR:  # stuck outside, where no weight helps: let it roam again
        cells[FACTOR] = LOWEST_FACTOR
    cells[SEEN] = cells[OUTSIDE] = 0
    if cells[VIOLATIONS] > 1e-200:
        cells[OBJECTIVES] *= 0.99
        cells[VIOLATIONS] *= 0.99
