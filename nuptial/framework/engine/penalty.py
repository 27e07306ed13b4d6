"""The penalty for breaking rules, which lets a worker pass through infeasible solutions.

Each rule has a weight, and the penalty is the sum of each weight times its rule's violation.
A weight is the product of two numbers:

- The rate at which moves trade objective for violation, so that the units of neither matter.
- A factor. It rises slowly while the current solution breaks the rule and gets no nearer to
  keeping it. It drops once all rules have held for a while, and starts again from its lowest if it
  passes its highest. A steady weight that is just high enough would trap the search in local
  optima. If each factor dropped by itself, rules that conflict would take turns to be broken.

The constants were tuned by hand on knapsack and routing problems, and are the same for all.
"""

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Reals, Record
from nuptial.framework.engine.current import Evaluation

PERIOD = 32  # evaluations between two updates of the weights
FIRST_FACTOR, LOWEST_FACTOR, HIGHEST_FACTOR = 2.0, 0.05, 1e5
# While a rule is broken, its factor grows e-fold in so many evaluations for each item, or in this
# share of the run's evaluations so far if that is sooner. One update adds at most MOST_RISE of it.
RISE_PER_ITEM, RISE_SHARE, MOST_RISE = 20.0, 0.01, 0.25
# When all rules have held for so many evaluations for each item, factors are divided: by the first
# of these numbers at the start of a run, and by the second once the rise has its full length.
HOLD_PER_ITEM, FIRST_DROP, LAST_DROP = 0.3, 1.6, 6.0
FADING = 0.99  # what each update keeps of the sums that give the rate


class Penalty(Record):
    """The weights of the rules, and what they are adapted from. Each array has an item a rule."""

    weight: Reals
    factor: Reals
    # Sums over the neighbours that changed the rule's violation. Their ratio is the rate.
    objective_change: Reals
    violation_change: Reals
    seen: Reals  # evaluations since the last update
    broken: Reals  # those of them at which the current solution broke the rule
    held: Reals  # evaluations at which it kept all rules, since the factor last dropped
    last_violation: Reals  # of the current solution, at the last update

    def set_up(self, rules: int) -> None:
        """Start each rule at a weight of 1, which lasts until a move changes its violation."""
        self._table = np.zeros((8, rules))
        self.weight, self.factor, self.objective_change, self.violation_change = self._table[:4]
        self.seen, self.broken, self.held, self.last_violation = self._table[4:]
        self._table[:2] = [1.0], [FIRST_FACTOR]

    def save(self) -> list[list[float]]:
        """Return the arrays, in the order of their declaration."""
        return self._table.tolist()

    def restore(self, saved: list[list[float]]) -> None:
        """Go on from what `save` gave. Of a batch of tasks, the last one's weights are kept."""
        if self._table.size:
            self._table[:] = saved


@inline_kernel
def penalised(penalty: Penalty, value: Evaluation) -> float:
    """Return the objective plus the penalty."""
    cost = value.objective
    if value.violation > 0:
        for rule in range(len(penalty.weight)):
            cost += penalty.weight[rule] * value.violations[rule]
    return cost if value.violation < np.inf else np.inf


@kernel
def adapt(
    penalty: Penalty, here: Evaluation, there: Evaluation, count: int, size: int, spent: int
) -> bool:
    """Learn from a neighbour `there` of the solution `here`, and return whether weights changed.

    It stands for `count` evaluations. `size` is the length of a solution, and `spent` the run's
    evaluations so far.
    """
    objective_step, changed = abs(there.objective - here.objective), False
    for rule in range(len(penalty.weight)):
        violation_step = abs(there.violations[rule] - here.violations[rule])
        due = penalty.violation_change[rule] == 0  # the first rate is used at once
        if objective_step < np.inf and 0 < violation_step < np.inf:
            penalty.objective_change[rule] += objective_step
            penalty.violation_change[rule] += violation_step
        penalty.seen[rule] += count
        penalty.broken[rule] += count * (here.violations[rule] > 0)
        penalty.held[rule] += count * (here.violation == 0)
        if penalty.seen[rule] >= PERIOD:
            _update_factor(penalty, rule, here.violations[rule], size, spent)
            due = True
        if due and penalty.violation_change[rule] > 0:
            rate = penalty.objective_change[rule] / penalty.violation_change[rule]
            penalty.weight[rule] = penalty.factor[rule] * (rate if rate > 0 else 1.0)
            changed = True
    return changed


@kernel
def _update_factor(penalty: Penalty, rule: int, violation: float, size: int, spent: int) -> None:
    """Raise the factor of a rule that stays broken, and drop it when all have held."""
    factor, rise = penalty.factor[rule], min(RISE_PER_ITEM * size, RISE_SHARE * spent)
    if violation >= penalty.last_violation[rule]:  # else the weight is doing its work already
        factor *= 1 + min(penalty.broken[rule] / rise, MOST_RISE)
    if penalty.held[rule] > HOLD_PER_ITEM * size:
        drop = FIRST_DROP + (LAST_DROP - FIRST_DROP) * rise / (RISE_PER_ITEM * size)
        penalty.held[rule], factor = 0.0, max(factor / drop, LOWEST_FACTOR)
    # Above the highest, the search is stuck where no weight helps, and is set free again.
    penalty.factor[rule] = LOWEST_FACTOR if factor > HIGHEST_FACTOR else factor
    penalty.last_violation[rule] = violation
    penalty.seen[rule] = penalty.broken[rule] = 0
    if penalty.violation_change[rule] > 1e-200:  # else it would fade to 0
        penalty.objective_change[rule] *= FADING
        penalty.violation_change[rule] *= FADING
