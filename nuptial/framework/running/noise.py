"""Telling the user when a model gives one solution different values.

The spot checks see that for free when a run meets a solution twice. Where there is a reason for
doubt, the best solution is also evaluated once more at the end, outside the budget.
"""

import numpy as np

from nuptial.framework.bridge.problem import ForeignProblem
from nuptial.framework.engine.spot_checks import draws_at_random, note_if_different
from nuptial.framework.memo import Memo
from nuptial.framework.model import fresh_model
from nuptial.framework.problem import FunctionProblem
from nuptial.framework.running.run import Run


def check_repeatable(run: Run) -> None:
    """Note a warning if the cost or the violation gives the best solution another value now."""
    state, best = run.state, run.state.incumbent.run
    given = run.problem.definition.data if isinstance(run.problem, FunctionProblem) else {}
    arrays = [(key, value) for key, value in given.items() if np.ndim(value)]
    changed = [k for k, v in arrays if not np.array_equal(v, getattr(state.data, k), True)]
    cause = changed and f"The run has changed data.{changed[0]}: copy it, or reset it in each call"
    model = state.model
    if run.remote:  # a wait for it must not end with the budget
        model = run.remote.model(fresh_model(run.problem, run.search.encoding))
    elif isinstance(run.problem, ForeignProblem):  # which has the best solution's values at hand
        model = ForeignProblem(run.problem.original, state.space, "").model(run.search.encoding)
    for name, seen in ("cost", state.sign * best.cost), ("violation", best.violation):
        function = getattr(model, name)
        function = function.function if isinstance(function, Memo) else function
        doubted = function and name not in state.warnings and draws_at_random(run.search, name)
        if doubted or function and changed:
            derived = state.functions.priced or run.resumed or run.objectives
            calls = 2 if derived else 1  # else `seen` is a true value
            values = [function(run.search.best.x, *state.arguments) for _ in range(calls)]
            one, other = [seen, *values][-2:]
            note_if_different(state.warnings, name, function, one, other, cause or "")
