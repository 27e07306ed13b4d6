"""Choosing some points of a front so that they are spread evenly, from end to end."""

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Integers, Table


@kernel
def mark_spread(costs: Table, count: int, kept: Integers) -> None:
    """Set `kept` to 1 for `count` rows that are well spread, and to 0 for the rest.

    The best in each objective come first, and then always the row that is farthest from those kept.
    """
    rows, objectives = costs.shape
    scales, nearest = np.empty(objectives), np.empty(rows)
    for k in range(objectives):
        low = high = costs[0, k]
        for row in range(rows):
            low, high = min(low, costs[row, k]), max(high, costs[row, k])
            kept[row], nearest[row] = 0, np.inf
        scales[k] = 1 / (high - low) if 0 < high - low < np.inf else 0.0
    farthest = 0
    for step in range(min(count, rows)):
        chosen = _best_row(costs, step) if step < objectives else farthest
        chosen = farthest if kept[chosen] else chosen
        kept[chosen], most = 1, -1.0
        for row in range(rows):
            distance = 0.0
            for k in range(objectives):
                distance += ((costs[row, k] - costs[chosen, k]) * scales[k]) ** 2
            nearest[row] = distance if distance < nearest[row] else nearest[row]
            if nearest[row] > most and not kept[row]:
                farthest, most = row, nearest[row]


@kernel
def _best_row(costs: Table, objective: int) -> int:
    """Return the best row in an objective. Ties go to the next objective, and so on."""
    best, count = 0, costs.shape[1]
    for row in range(len(costs)):
        k = objective
        while k < objective + count and costs[row, k % count] == costs[best, k % count]:
            k += 1
        best = row if costs[row, k % count] < costs[best, k % count] else best
    return best
