"""One descent of CMA-ES, from its start until it has converged or has no hope of a record.

Under constraints, samples are ranked by their *merit*: the objective plus a weight times each
rule's violation. The weights are the descent's own, as those of the search change too fast for a
distribution to follow. The constants were tuned by hand on the problems of `benchmarks/reals.py`.
"""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, Reals, Record, Table, allocate
from nuptial.framework.engine.search import Search, state_of
from nuptial.operators.continuous.distribution import Distribution, round_axes, sample, update
from nuptial.operators.continuous.variables import free_reals

ROUNDING = 1e-14  # merits that differ by less than this share are equal
NARROWEST = 1e-16  # a standard deviation, as a share of the range, that no longer changes a value
# Low weights suit an equality. But one violation may sum rules of very different scales, and then
# no low weight serves them all. So this share of the restarts puts feasibility first.
STRICT, STRICT_SHARE = 1e8, 0.6
KEPT_SHARE = 0.3  # of the samples; a rule that more of them keep gets a lower weight
WEAK, STRONG, TOTAL = 0.4, 0.7, 0.95  # correlations between a violation and the merit
_KEPT = "x", "weights", "trends", "best", "level", "idle", "hope", "strictness"


class Descent(Record):
    """A distribution, the values of its samples, and what tells when to stop."""

    distribution: Distribution
    positions: Integers  # of the real variables
    low: Reals
    high: Reals
    x: Reals  # the solution into which each sample is put
    values: Table  # for each sample, its objective and then the violation of each rule
    merits: Reals
    weights: Reals  # of the columns of `values`; 0 until a rule has been broken
    strictness: float  # what multiplies each rule's first weight
    trends: Reals  # for each, how well a low violation has lately gone with a good rank
    best: Reals  # the values of the sample of the lowest merit
    level: float  # the median merit of the last generation
    idle: int  # the generations since the best
    hope: float  # it ends when the record is this many times further off than the merits spread
    urgent: int  # whether a feasible sample is needed soon
    narrowest: float  # it ends when no standard deviation is above this
    ended: int

    def save(self) -> dict[str, Any]:
        """Return what `resumed` needs, as plain data."""
        each = self.distribution
        shape = [each.mean, each.sigma, each.axes, each.normals[-1].copy(), len(each.order)]
        return {"distribution": shape} | {name: getattr(self, name) for name in _KEPT}


def new_descent(
    search: Search, mean: Reals, sigma: float, population: int, hope: float
) -> dict[str, Any]:
    """Return a descent as plain data. The variables that are not real are those of `search.x`."""
    size, columns = len(mean), 1 + state_of(search).functions.rules
    return {
        "distribution": [mean, sigma, round_axes(size), np.zeros(size), population],
        "x": search.x.copy(),
        "weights": np.eye(1, columns)[0],
        "trends": np.zeros(columns),
        "best": np.full(columns, math.inf),
        "level": math.inf,
        "idle": 0,
        "hope": hope,
        "strictness": STRICT if hope < math.inf and search.random() < STRICT_SHARE else 2.0,
    }


def resumed(search: Search, saved: dict[str, Any]) -> Descent:
    """Return the descent that `new_descent` or `Descent.save` gave."""
    descent = allocate(Descent)
    descent.distribution.set_up(*saved["distribution"])
    for name in _KEPT:
        setattr(descent, name, saved[name])
    descent.positions = positions = free_reals(search)
    descent.low, descent.high = search.space.low[positions], search.space.high[positions]
    descent.narrowest = NARROWEST
    descent.merits = np.zeros(len(descent.distribution.order))
    descent.values = np.zeros((len(descent.merits), len(descent.weights)))
    return descent


@kernel
def descend(search: Search, descent: Descent, until: int) -> None:
    """Run generations until the descent has ended, or the search has `until` evaluations."""
    while search.evaluations < until and not descent.ended:
        sample(search, descent.distribution)
        for row in range(len(descent.merits)):
            if search.done():
                return
            evaluate(search, descent, row)
        select(search, descent)


@kernel
def evaluate(search: Search, descent: Descent, row: int) -> None:
    """Find the values of one sample. This is one evaluation."""
    point, value = descent.distribution.points[row], state_of(search).current.trial_value
    for k in range(len(point)):
        low, high = descent.low[k], descent.high[k]
        descent.x[descent.positions[k]] = min(low + point[k] * (high - low), high)
    allowed = search.evaluate(descent.x) < np.inf
    descent.values[row, 0] = value.objective if allowed else np.inf
    for rule in range(len(value.violations)):
        descent.values[row, rule + 1] = value.violations[rule] if allowed else 0.0


@inline_kernel
def _merit(descent: Descent, values: Reals) -> float:
    total = values[0]
    for k in range(1, len(values) if total < np.inf else 0):
        total += descent.weights[k] * values[k]
    return total


@kernel
def select(search: Search, descent: Descent) -> None:
    """Learn from a generation whose values are known, and see whether the descent has ended."""
    each, merits, count = descent.distribution, descent.merits, len(descent.merits)
    for column in range(1, len(descent.weights)):
        _adapt_weight(descent, column)
    for row in range(count):
        merits[row] = _merit(descent, descent.values[row])
    update(each, merits)
    first, least = each.order[0], _merit(descent, descent.best)
    descent.idle, descent.level = descent.idle + 1, merits[each.order[count // 2]]
    if merits[first] < least:
        descent.idle, least = 0, merits[first]
        for column in range(len(descent.best)):
            descent.best[column] = descent.values[first, column]
    spread = merits[each.order[count - 1 - count // 4]] - least
    record = state_of(search).budget.best
    descent.ended = (
        merits[each.order[count - 1]] - merits[first] <= ROUNDING * abs(least)
        and descent.idle > 2
        or not each.widest > descent.narrowest
        or descent.idle > 100 + 100 * len(each.mean) ** 1.5 / count
        or least - record > descent.hope * spread
        and descent.idle > 0
    )


@kernel
def _adapt_weight(descent: Descent, column: int) -> None:
    """Keep a rule's weight just high enough: a higher one makes a valley that is hard to follow."""
    values, size = descent.values, len(descent.positions)
    count = kept = objective = violation = merit = 0.0
    for row in range(len(values)):
        if values[row, 0] < np.inf:
            count, kept = count + 1, kept + (values[row, column] == 0)
            objective, violation = objective + values[row, 0], violation + values[row, column]
            merit += _merit(descent, values[row])
    objectives = violations = merits = together = 0.0  # sums of squares and of products
    for row in range(len(values)):
        if values[row, 0] < np.inf:
            a, b = values[row, 0] - objective / count, values[row, column] - violation / count
            c = _merit(descent, values[row]) - merit / count
            objectives, violations = objectives + a * a, violations + b * b
            merits, together = merits + c * c, together + b * c
    if not violations > 0:
        return
    if descent.weights[column] == 0:
        descent.weights[column] = descent.strictness * math.sqrt((objectives or 1.0) / violations)
        descent.trends[column] = 0.5
        return
    correlation = together / math.sqrt(violations * merits) if merits > 0 else 0.0
    trend = descent.trends[column] = 0.8 * descent.trends[column] + 0.2 * correlation
    distant = violation / math.sqrt(violations * count) > 2 + size / descent.distribution.parents
    fast = 1 / (3 + size / 4)  # a distribution of more variables takes longer to follow
    if kept > KEPT_SHARE * count:
        change = -fast / 2
    elif kept == 0 and (descent.urgent or trend < 0 or distant and trend < WEAK):
        change = fast if trend < TOTAL else 0.0
    elif trend > STRONG and not distant:
        change = -fast / 2
    else:
        change = fast / (4 + size / 4)  # so that even an equality is met in the end
    descent.weights[column] *= math.exp(change)
