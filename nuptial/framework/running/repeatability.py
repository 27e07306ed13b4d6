"""Telling the user when a model gives one solution different values."""

import numpy as np

from nuptial.framework.engine.messages import name_of
from nuptial.framework.engine.spot_checks import checked_call, rounding
from nuptial.framework.problem import FunctionProblem
from nuptial.framework.running.run import Run


def check_repeatable(run: Run) -> None:
    """Where functions have written to their data, see that they give the best one value."""
    state = run.state
    given = run.problem.definition.data if isinstance(run.problem, FunctionProblem) else {}
    arrays = [(key, value) for key, value in given.items() if np.ndim(value)]
    changed = [k for k, v in arrays if not np.array_equal(v, getattr(state.data, k), True)]
    state.current.trial = run.search.best.x
    for name in ("cost", "violation") if changed else ():
        if function := getattr(state.model, name):
            first, second = checked_call(state, name), checked_call(state, name)
            if abs(first - second) > rounding(first, second):
                sign = state.sign if name == "cost" else 1
                state.warnings[f"noisy {name}"] = (
                    f"the {name} function {name_of(function)!r} gives the best solution "
                    f"{sign * first:g} and then {sign * second:g}. The run has changed "
                    f"data.{changed[0]}: copy it, or reset it in each call"
                )
