"""The current solution, from which workers make their moves."""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.record import Reals, Record
from nuptial.framework.engine.moves import ANY, Solution


class Evaluation(Record):
    """What a solution is worth: its objective, and how far it breaks each rule."""

    objective: float  # the problem's cost, negated if the problem maximises
    objectives: Reals  # where there are several, of which `objective` is the weighted sum
    violations: Reals  # one for each rule; a problem without constraints has none
    violation: float  # their sum


class Current(Record):
    """The current solution, the move that was priced last, and room for one more solution."""

    x: Solution
    value: Evaluation
    cost: float  # the objective plus the penalty, which is what workers see
    # The largest of each since they were last computed in full. Rounding errors scale with them.
    peak_objective: float
    peak_violation: float
    # The move that was priced last, so that making it takes no second evaluation.
    kind: int
    i: int
    j: int  # on reals, the bits of a float
    neighbour: Evaluation
    ceiling: float  # a worker may set this to the cost above which it will refuse the next move
    # The solution that the model's `cost` and `violation` are asked about.
    trial: Solution
    trial_value: Evaluation

    def set_up(self, x: Solution, rules: int, objectives: int) -> None:
        """Stand at `x`, whose cost is not known."""
        self.x, self.trial, self.kind = x, x.copy(), ANY
        self.cost = self.value.objective = self.ceiling = math.inf
        for value in self.value, self.neighbour, self.trial_value:
            value.violations, value.objectives = np.zeros(rules), np.zeros(objectives)

    def forget_price(self) -> None:
        """Forget the move that was priced last."""
        self.kind = ANY

    def save(self) -> dict[str, Any]:
        """Return the solution with its objective and violations."""
        value = {"objective": self.value.objective, "violations": self.value.violations.tolist()}
        return {"x": self.x.copy(), "objectives": self.value.objectives.tolist(), **value}

    def restore(self, saved: dict[str, Any]) -> None:
        """Put what `save` gave in `trial`, from where `steps.adopt_trial` makes it current."""
        value = self.trial_value
        self.trial, value.objective = saved["x"], saved["objective"]
        value.objectives = saved.get("objectives", [])
        value.violations, value.violation = saved["violations"], sum(saved["violations"])
