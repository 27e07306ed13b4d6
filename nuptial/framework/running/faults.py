"""Kernels raise bare errors. Here those get their culprit and their cause."""

from typing import TYPE_CHECKING

from nuptial.framework.encoding import ENCODINGS
from nuptial.framework.engine.walk import InvalidCost, InvalidMove, InvalidSolution
from nuptial.framework.errors import ComponentError

if TYPE_CHECKING:
    from nuptial.framework.running.search import Search


def name_of(function: object) -> str:
    """What messages and tallies call a component."""
    return getattr(function, "__name__", None) or type(function).__name__.lower()


def explained(search: "Search", error: ComponentError, culprit: str) -> ComponentError:
    """`error` with a message, read from what the kernel left in `search`."""
    if isinstance(error, InvalidSolution):
        fault = str(error) or ENCODINGS[search.encoding].fault(search._trial, search.size)
        fault = fault or f"it is not {search.size} whole numbers"
        return ComponentError(f"{culprit} gave an invalid {search.encoding} solution: {fault}")
    if isinstance(error, InvalidMove):
        return ComponentError(
            f"{culprit} used the move {search._move()}, which a {search.encoding} solution "
            f"of size {search.size} does not have"
        )
    if isinstance(error, InvalidCost):
        suspects = [repr(name_of(f)) for f in (search.model.cost, search.model.price) if f]
        return ComponentError(
            f"the function {' or '.join(suspects)} of problem {search.problem.name()!r} returned "
            "NaN; give a bad solution a high cost instead"
        )
    return error
