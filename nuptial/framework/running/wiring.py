"""Connecting a search's kernels to a model and an encoding: the hooks, and the masks of moves."""

import weakref
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from nuptial.framework.compiled.hooks import REACH_UNIT, compiled_address, plain_address
from nuptial.framework.compiled.kernel import checked, hasty, is_compiled
from nuptial.framework.compiled.record import Record, as_record
from nuptial.framework.compiled.refresh import is_built_in
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine import roles
from nuptial.framework.engine.moves import FLIP, INSERT, LONG, LOWEST, STRETCH, Move, Solution
from nuptial.framework.errors import ComponentError
from nuptial.framework.problem import Model, data_arguments

# Each function of a model: its role, the adapter that fits it, and whether maximising negates it.
_FUNCTIONS = {
    "cost": (roles.COST, "cost", True),
    "price": (roles.PRICE, "price", True),
    "prepare": (roles.PREPARE, "prepare", False),
    "update": (roles.UPDATE, "update", False),
    "propose": (roles.PROPOSE, "propose", False),
    "violation": (roles.VIOLATION, "cost", False),
    "price_violation": (roles.PRICE_VIOLATION, "price", False),
}


def wire(search: Record) -> None:
    """Fill in the hooks and masks of a new search."""
    model, space = search.model, search.space
    search._all_compiled = True
    for name, (role, shape, signed) in _FUNCTIONS.items():
        sign = search._sign if signed else 1.0
        _attach(search, role, shape, getattr(model, name), search.data, sign, name)
    own = as_record({name: np.array(value) for name, value in space.data.items()})
    search._held.append(own)
    if space.valid:
        _attach(search, roles.VALID, "cost", checked(space.valid), own)
    else:
        _attach(search, roles.VALID, "cost", lambda x: not space.fault(x), as_record({}))
    usual = space._move_names(model.moves)
    for name, each in space.moves.items():
        for shape, first in ("draw", roles.DRAW), ("allows", roles.ALLOWS), ("make", roles.MAKE):
            function: Any = checked(getattr(each, shape))
            rare = name not in usual and is_compiled(function) and is_built_in(function)
            for kind in each._codes:
                attach = _attach_at_first_call if rare else _attach
                attach(search, first + min(kind, LONG) - LOWEST, shape, function, own)
    _set_masks(search, model, space)


def hasty_address(search: Record, name: str) -> int:
    """The hook of a kernel of the model, in the form whose reads are not checked."""
    _, shape, signed = _FUNCTIONS[name]
    function = hasty(getattr(search.model, name))
    return compiled_address(shape, function, search, search.data, search._sign if signed else 1.0)


def kinds_of(space: Encoding, names: Iterable[str]) -> list[int]:
    """What to ask `random_move` for, to get the moves of these names."""
    return [kind for name in names for kind in space.moves[name]._codes]


def _mask(kinds: Iterable[int]) -> int:
    return sum({1 << min(kind, LONG) - LOWEST for kind in kinds})


def _made(space: Encoding, names: Iterable[str]) -> int:
    """The mask of the kinds that moves of these names can have."""
    kinds = kinds_of(space, names)
    blocks = range(INSERT, LONG + 1) if STRETCH in kinds else ()
    return _mask([*blocks, *(kind for kind in kinds if kind != STRETCH)])


def _set_masks(search: Record, model: Model, space: Encoding) -> None:
    named = space.moves.items()
    priced = space._move_names(model.priced or model.moves)
    search._lawful = _made(space, space.moves)
    positional = _mask(range(FLIP, LONG + 1))
    search._free = positional & _made(space, (name for name, each in named if not each.allows))
    search._drawn = _mask(kinds_of(space, (name for name, each in named if each.draw)))
    if model.update:  # it meets a kind beyond the usual ones only if the model names that
        known = *space._move_names(None), *space._move_names(model.moves), *priced
        search._updated = _made(space, known)
    if model.price or model.price_violation:
        search._priced = _made(space, priced)


def attach_python(search: Record, role: int, function: Callable[[], float]) -> None:
    """Let kernels call `function`, which should hold the search weakly."""
    search._held.append(function)
    search._hooks[2 * role : 2 * role + 2] = plain_address(), id(function)


def _attach(
    search: Record,
    role: int,
    shape: str,
    function: Any,
    data: Record,
    sign: float = 1.0,
    name: str = "",
) -> None:
    if is_compiled(function):
        address = compiled_address(shape, function, search, data, sign)
        search._hooks[2 * role : 2 * role + 2] = address, data._address
    elif function:
        call, arguments, held = _PLAIN[shape], data_arguments(data), weakref.ref(search)
        numeric = shape in ("cost", "price", "allows")

        def hook() -> float:
            search: Any = held()
            value = call(search, function, arguments)
            return sign * _number(search, name or shape, value) if numeric else 0.0

        attach_python(search, role, hook)
        search._all_compiled = False


def _attach_at_first_call(
    search: Record, role: int, shape: str, function: Any, data: Record
) -> None:
    """Most runs never call it, and need not wait for it to compile."""
    held = weakref.ref(search)

    def hook() -> float:
        search: Any = held()
        _attach(search, role, shape, function, data)
        return roles.call(search, role, sent_move(search))

    attach_python(search, role, hook)


def _number(search: Record, name: str, value: Any) -> float:
    search._meter.glance(search)
    try:
        return float(value.item() if isinstance(value, np.ndarray) else value)
    except (TypeError, ValueError):
        raise ComponentError(
            f"the {name} function of problem {search.problem.name()!r} returned {value!r}; "
            "it must return one number"
        ) from None


def sent_move(search: Record) -> Move:
    """The move that a kernel left for a hook, or for an error's message."""
    kind, i, j = search._message.tolist()
    return kind, i, j if search._x.dtype == np.int64 else search._message.view(float)[2].item()


def _reply(search: Record, move: Move) -> None:
    search._message[0], search._message[1], search._message.view(search._x.dtype)[2] = move


def _subject(search: Record) -> Solution:
    return search._trial if search._on_trial else search._x


_PLAIN: dict[str, Callable[..., Any]] = {
    # A copy, because a plain cost may keep or change what it is given.
    "cost": lambda search, f, data: f(search._trial.copy(), *data),
    "price": lambda search, f, data: f(search.x, sent_move(search), *data),
    "prepare": lambda search, f, data: f(search.x, *data),
    "update": lambda search, f, data: f(search.x, sent_move(search), *data),
    "propose": lambda search, f, data: _reply(search, f(search, *data)),
    "draw": lambda search, f, data: _reply(
        search, f(search, _subject(search), search._message[0] * REACH_UNIT, *data)
    ),
    "allows": lambda search, f, data: f(_subject(search), sent_move(search), *data),
    "make": lambda search, f, data: f(_subject(search), sent_move(search), *data),
}
