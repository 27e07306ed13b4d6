"""Keeps an instance's variables and objectives as plain data, and its solutions as flat arrays."""

import json
import math
from typing import Any, NamedTuple

import numpy as np

from nuptial.framework.bridge.problem import as_problem
from nuptial.framework.encoding import layout_of
from nuptial.framework.engine.moves import Solution
from nuptial.framework.model import space_of
from nuptial.framework.named.layout import Layout, Variable, values_class
from nuptial.framework.objectives.declared import Objectives, declared_objectives, objectives_of
from nuptial.framework.problem import Problem

_TYPES = {"integer": np.int64, "real": np.float64}


class Declaration(NamedTuple):
    """Holds what an instance declares, which is needed to read its runs.

    Attributes:
        layout: None if a solution is a flat array.
        objectives: None if there is a single one.
    """

    layout: Layout | None
    objectives: Objectives | None

    @classmethod
    def of(cls, problem: Any) -> "Declaration":
        """Return what a problem declares, whether it is ours or pymoo's."""
        if not isinstance(problem, Problem) and not hasattr(problem, "vars"):
            # Its encoding may depend on the algorithm, but is always flat.
            return cls(None, declared_objectives(problem.n_obj, False, False))
        ours = as_problem(problem, None)
        return cls(layout_of(space_of(ours)), objectives_of(ours))

    @classmethod
    def from_json(cls, variables: Any, objectives: Any) -> "Declaration | None":
        """Return the declaration that `as_json` wrote, or None if the texts are not such."""
        try:
            return cls(
                None if variables is None else _layout(json.loads(variables)),
                None if objectives is None else _objectives(**json.loads(objectives)),
            )
        except (TypeError, ValueError, KeyError, RecursionError):
            return None

    def as_json(self) -> tuple[str | None, str | None]:
        """Return the variables and the objectives, as the store's `instances` table has them."""
        variables = objectives = None
        if self.layout:
            variables = json.dumps([_described(each) for each in self.layout])
        if self.objectives:
            names, signs, ranked = self.objectives
            maximize = [sign < 0 for sign in signs]
            objectives = json.dumps({"names": names, "maximize": maximize, "ranked": ranked})
        return variables, objectives

    def flattened(self, solution: Any) -> Solution:
        """Return the flat array of a solution that is in the form of `Result.solution`."""
        if not self.layout:
            return solution
        pairs = zip(self.layout, solution if self.layout.names else [solution], strict=True)
        return np.concatenate([variable.flattened(value) for variable, value in pairs])

    def shown(self, x: Solution) -> Any:
        """Return a flat solution in the form of `Result.solution`."""
        return self.layout.shown(x) if self.layout else x

    def fits(self, rows: Solution) -> bool:
        """Return whether `shown` can take each of these flat solutions."""
        if not self.layout:
            return True
        if rows.shape[1] != self.layout[-1].positions.stop:
            return False
        for each in self.layout:
            values = rows[:, each.positions]
            low, high = (0, len(each.options)) if each.options else (-(2.0**63), 2.0**63)
            if each.dtype is np.int64 and not ((values >= low) & (values < high)).all():
                return False
        return True


def _described(variable: Variable) -> dict[str, Any]:
    kind = "real" if variable.dtype is np.float64 else "integer"
    described = {"name": variable.name, "shape": variable.shape, "type": kind}
    if variable.options is None:
        return described
    return described | {"options": [_plain(each) for each in variable.options]}


def _plain(option: Any) -> Any:
    """Return an option as it is if JSON can hold it, and otherwise as text."""
    option = option.tolist() if isinstance(option, np.ndarray | np.generic) else option
    if isinstance(option, list | tuple):
        return [_plain(each) for each in option]
    if isinstance(option, dict) and all(isinstance(key, str) for key in option):
        return {key: _plain(each) for key, each in option.items()}
    if isinstance(option, int | str | None) or isinstance(option, float) and math.isfinite(option):
        return option
    return str(getattr(option, "__name__", option))


def _layout(described: Any) -> Layout:
    variables, start = [], 0
    for each in described:
        name, shape, options = each["name"], tuple(each["shape"]), each.get("options")
        dtype = _TYPES[each["type"]]
        _require(isinstance(name, str) and (name or len(described) == 1))
        _require(len(shape) < 32 and all(type(axis) is int and axis > 0 for axis in shape))
        _require(options is None or isinstance(options, list) and options and dtype is np.int64)
        variables.append(Variable(name, start, shape, dtype, options and tuple(options)))
        start += math.prod(shape)
    _require(layout := Layout(variables))
    values_class(layout.names)  # which refuses names that no variable can have
    return layout


def _objectives(names: Any, maximize: Any, ranked: Any) -> Objectives | None:
    _require(isinstance(names, list) and len(names) == len(maximize) > 1)
    _require(all(isinstance(each, bool) for each in (*maximize, ranked)))
    return declared_objectives(names, maximize, ranked)


def _require(sound: object) -> None:
    if not sound:
        raise ValueError
