"""Kernels raise bare errors. Here those get their culprit and their cause."""

import traceback
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.compiled.record import Record
from nuptial.framework.compiled.refresh import is_built_in
from nuptial.framework.engine import moves
from nuptial.framework.engine.costs import InvalidCost, InvalidViolation
from nuptial.framework.engine.rules import InvalidMove, InvalidSolution
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.running.wiring import sent_move

_KINDS = {getattr(moves, name): name for name in "TAILS SET FLIP REVERSE SWAP INSERT".split()}


def name_of(function: object) -> str:
    """What messages and tallies call a component."""
    return getattr(function, "__name__", None) or type(function).__name__.lower()


def shown(value: Any) -> str:
    """A solution, or anything else, as it would be typed."""
    if isinstance(value, np.ndarray):
        return str(value.tolist()) if value.size <= 200 else f"{value.flat[:20].tolist()} and more"
    return repr(value)


def shown_move(move: moves.Move) -> str:
    return f"({_KINDS.get(move[0], move[0])}, {move[1]}, {move[2]})"


def note_if_compiled(search: Record, error: Exception) -> None:
    """Numba's own errors name no line, and their tracebacks end in our code."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    if isinstance(error, ComponentError | InputError):
        return
    kernels = [f for f in vars(search.model).values() if is_compiled(f) and not is_built_in(f)]
    if kernels and frame.f_globals.get("__name__", "").startswith("nuptial."):
        cause = "Does a path lack a `return`? " * ("got None" in str(error))
        error.add_note(
            f"This may come from the kernel {' or '.join(repr(name_of(f)) for f in kernels)}. "
            f"{cause}With NUMBA_DISABLE_JIT=1 it runs as plain Python, which tells the place."
        )


def explained(search: Record, error: ComponentError, culprit: str) -> ComponentError:
    """`error` with a message, read from what the kernel left in `search`."""
    model = search.model
    if isinstance(error, InvalidSolution):
        fault = str(error) or search.space.fault(search._trial)
        fault = fault or f"it is not {search.size} numbers of type {search.x.dtype}"
        if not is_built_in(type(search.space)):
            fault += ". If a move can do that, its MoveKind needs a `draw` and an `allows`"
        return ComponentError(f"{culprit} gave an invalid {search.encoding} solution: {fault}")
    if isinstance(error, InvalidMove):
        return ComponentError(
            f"{culprit} used the move {sent_move(search)}, which a {search.encoding} solution "
            f"of size {search.size} does not have"
        )
    if isinstance(error, InvalidCost):
        advice = "a low value" if search.problem.maximize else "a high cost"
        functions, fault = (model.cost, model.price), f"NaN; give a bad solution {advice} instead"
    elif isinstance(error, InvalidViolation):
        functions = model.violation, model.price_violation
        fault = (
            "NaN or a negative violation; give 0 for a feasible solution, as max(0, excess) does"
        )
    else:
        return error
    suspects = " or ".join(repr(name_of(function)) for function in functions if function)
    return ComponentError(
        f"the function {suspects} of problem {search.problem.name()!r} returned {fault}"
    )
