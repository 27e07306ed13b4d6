"""Messages about a user's mistakes. Kernels raise bare errors, which here get cause and culprit."""

import traceback

import numpy as np

from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import is_compiled
from nuptial.framework.engine import moves
from nuptial.framework.engine.pricing import InvalidCost, InvalidViolation
from nuptial.framework.engine.state import State
from nuptial.framework.engine.validity import InvalidMove, InvalidSolution
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.objectives.archive import InvalidObjectives

_KINDS = {getattr(moves, name): name for name in "TAILS SET FLIP REVERSE SWAP INSERT".split()}


def name_of(function: object) -> str:
    """Return what messages and tallies call a component."""
    return getattr(function, "__name__", None) or type(function).__name__.lower()


def described(state: State, name: str) -> str:
    """Return what messages call a function of the model, such as its "cost"."""
    function = name_of(getattr(state.model, name))
    return f"the {name} function {function!r} of problem {state.problem.name()!r}"


def shown(value: object) -> str:
    """Return a solution, or anything else, as it would be typed."""
    if isinstance(value, np.ndarray):
        return str(value.tolist()) if value.size <= 200 else f"{value.flat[:20].tolist()} and more"
    return repr(value)


def shown_move(move: moves.Move) -> str:
    """Return a move as it would be typed."""
    return f"({_KINDS.get(move[0], move[0])}, {move[1]}, {move[2]})"


def note_if_compiled(state: State, error: Exception) -> None:
    """Add a note that names the user's kernels to an error of Numba's, which names no line."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    if isinstance(error, ComponentError | InputError):
        return
    kernels = [f for f in vars(state.model).values() if is_compiled(f) and not is_built_in(f)]
    if kernels and frame.f_globals.get("__name__", "").startswith("nuptial."):
        cause = "Does a path lack a `return`? " * ("got None" in str(error))
        error.add_note(
            f"This may come from the kernel {' or '.join(repr(name_of(f)) for f in kernels)}. "
            f"{cause}With NUMBA_DISABLE_JIT=1 it runs as plain Python, which tells the place."
        )


def explained(state: State, error: ComponentError, culprit: str) -> ComponentError:
    """Return `error` with a message, made from what the kernel left in `state`."""
    model, space = state.model, state.space
    if isinstance(error, InvalidSolution):
        fault = str(error) or space.fault(state.current.trial)
        fault = fault or f"it is not {space.size} numbers of type {state.current.x.dtype}"
        if not is_built_in(type(space)):
            fault += ". If a move can do that, its MoveKind needs a `draw` and an `allows`"
        return ComponentError(f"{culprit} gave an invalid {space.name} solution: {fault}")
    if isinstance(error, InvalidMove):
        return ComponentError(
            f"{culprit} used the move {state.functions.sent_move()}, which a {space.name} solution "
            f"of size {space.size} does not have"
        )
    functions: tuple[object, ...]
    if isinstance(error, InvalidCost):
        advice = "a low value" if state.problem.maximize else "a high cost"
        functions, fault = (model.cost, model.price), f"NaN; give a bad solution {advice} instead"
    elif isinstance(error, InvalidObjectives):
        functions = model.cost, model.price
        fault = f"other than {state.archive.objectives} numbers, one for each objective"
    elif isinstance(error, InvalidViolation):
        functions = model.violation, model.price_violation
        fault = (
            "NaN or a negative violation; give 0 for a feasible solution, as max(0, excess) does"
        )
    else:
        return error
    suspects = " or ".join(repr(name_of(function)) for function in functions if function)
    return ComponentError(
        f"the function {suspects} of problem {state.problem.name()!r} returned {fault}"
    )
