"""The objectives that a problem declares."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nuptial.framework.errors import InputError
from nuptial.framework.validation import number

MOST_OBJECTIVES = 20


class Objectives(NamedTuple):
    """Two or more objectives.

    Attributes:
        signs: For each, -1 if it is maximised and otherwise 1.
        ranked: Whether each counts only among solutions that tie on those before it.
    """

    names: tuple[str, ...]
    signs: tuple[int, ...]
    ranked: bool


def declared_objectives(given: Any, maximize: Any, ranked: bool) -> Objectives | None:
    """Return what the arguments of a `Problem` declare; None for a single objective."""
    if isinstance(given, Sequence) and not isinstance(given, str):
        names = tuple(given)
        if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
            raise InputError(f"objectives is {given!r}; give their number, or a name for each")
    else:
        count = number("objectives", given, 1, MOST_OBJECTIVES, whole=True)
        names = tuple(f"objective {k}" for k in range(1, count + 1))
    number("the number of objectives", len(names), 1, MOST_OBJECTIVES)
    if np.ndim(maximize) and len(maximize) != len(names):
        raise InputError(f"maximize has {len(maximize)} values for {len(names)} objectives")
    if ranked and len(names) == 1:
        raise InputError("ranked needs two or more objectives")
    senses = maximize if np.ndim(maximize) else [maximize] * len(names)
    signs = tuple(-1 if each else 1 for each in senses)
    return Objectives(names, signs, bool(ranked)) if len(names) > 1 else None


def objectives_of(problem: object) -> Objectives | None:
    """Return a problem's objectives, or None if it has a single one."""
    return vars(problem).get("_declared_objectives")


def signs_of(problem: Any) -> tuple[int, ...]:
    """Return -1 for each objective of a problem that is maximised, and 1 for each other."""
    objectives = objectives_of(problem)
    return objectives.signs if objectives else (-1 if problem.maximize else 1,)
