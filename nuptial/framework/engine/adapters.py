"""Making the hooks of a search: adapters that give all functions one signature.

That signature is `(search, move, data) -> float`. A compiled function is merged into its adapter.
For a plain one, the adapter calls Python. A worker cannot tell the two apart.
"""

import contextlib
import functools
import inspect
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import call_python, from_word, to_word, unless_empty
from nuptial.framework.compiled.fingerprint import is_built_in
from nuptial.framework.compiled.kernel import checked, hook_address, is_compiled, kernel
from nuptial.framework.compiled.record import Data, address_of, as_record
from nuptial.framework.encoding import Encoding, kinds_of, move_names
from nuptial.framework.engine import functions
from nuptial.framework.engine.draws import REACH_UNIT
from nuptial.framework.engine.functions import ALLOWS, DRAW, MAKE, VALID
from nuptial.framework.engine.moves import Move, Solution, slot
from nuptial.framework.engine.state import State, call
from nuptial.framework.errors import ComponentError
from nuptial.framework.model import data_arguments
from nuptial.framework.objectives.archive import weighted_sum

Function = Callable[..., Any]
MODEL_FUNCTIONS = ("cost", "price", "prepare", "update", "propose", "violation", "price_violation")
# These functions take the same arguments as others, and so share their adapters.
_LIKE = {"violation": "cost", "price_violation": "price", "valid": "cost"}
_OR_SEVERAL = ", unless the problem is given its number of `objectives`"


def role_of(name: str) -> int:
    """Return the role of a model's function, such as "cost"."""
    return getattr(functions, name.upper())


def connect(search: Any) -> None:
    """Make the hooks of a new `Search`, for the functions of its model and its encoding."""
    for name in MODEL_FUNCTIONS:
        attach(search, role_of(name), name, getattr(search.model, name), search.data)
    connect_encoding(search.space, search)


@functools.singledispatch
def connect_encoding(space: Encoding, search: Any) -> None:
    """Make the hooks for the functions of an encoding."""
    own = as_record({name: np.array(value) for name, value in space.data.items()})
    if space.valid:
        attach(search, VALID, "valid", checked(space.valid), own)
    else:
        attach(search, VALID, "valid", lambda x: not space.fault(x), _NO_DATA)
    usual = move_names(space, search.model.moves)
    for move, each in space.moves.items():
        for name, first_role in ("draw", DRAW), ("allows", ALLOWS), ("make", MAKE):
            if function := checked(getattr(each, name)):
                rare = move not in usual and is_compiled(function) and is_built_in(function)
                for kind in kinds_of(space, [move]):
                    role = first_role + slot(kind)
                    (_attach_at_first_call if rare else attach)(search, role, name, function, own)


def attach(search: Any, role: int, name: str, function: Any, data: Data) -> None:
    """Make `function`, which the model or the encoding calls `name`, the hook of a role."""
    state: State = search._state
    like, sign = _LIKE.get(name, name), state.sign if name in ("cost", "price") else 1.0
    several = name in ("cost", "price") and state.archive.objectives
    if is_compiled(function):
        form = f"weighted_{like}" if several else like
        adapter = _compiled_adapters(function, sign)[form]
        address = hook_address(adapter, f"{form}{sign:+.0f}", function, search, data)
        state.functions.attach(role, address, address_of(data), (function, data))
    elif function:
        adapter, arguments = _PLAIN_ADAPTERS[like], data_arguments(data)
        numeric = like in ("cost", "price", "allows")

        def hook(search: Any) -> float:
            state = search._state
            value = adapter(search, state, function, arguments)
            if not numeric:
                return 0.0
            state.budget.poll_if_due()
            if several:
                return _weighted_sum(state, name, value)
            try:
                return sign * float(value.item() if isinstance(value, np.ndarray) else value)
            except (TypeError, ValueError):
                advice = _OR_SEVERAL * (name == "cost" and hasattr(value, "__len__"))
                raise ComponentError(
                    f"the {name} function of problem {state.problem.name()!r} returned {value!r}; "
                    f"it must return one number{advice}"
                ) from None

        attach_python(search, role, hook)
        state.functions.all_compiled = False


def _weighted_sum(state: State, name: str, value: Any) -> float:
    """Return the weighted sum of what a plain cost or price gave, as `weighted_sum` does."""
    archive = state.archive
    with contextlib.suppress(TypeError, ValueError):
        if (values := np.asarray(value, float).ravel()).size == archive.objectives:
            archive.values = values * archive.signs
            return sum((archive.weights * archive.values).tolist())
    raise ComponentError(
        f"the {name} function of problem {state.problem.name()!r} returned {value!r}; "
        f"it must return {archive.objectives} numbers, one for each objective"
    )


def attach_python(search: Any, role: int, function: Callable[[Any], float]) -> None:
    """Make `function(search)` the hook of a role. It finds its move in `Functions.message`."""
    address, hook = python_hook(search, function)
    search._state.functions.attach(role, address, id(hook), hook)


def python_hook(search: Any, function: Callable[[Any], float]) -> tuple[int, object]:
    """Return the code of a hook that calls `function(search)`, and the object that is its data."""
    held = weakref.ref(search)  # a cycle would keep the run's arrays alive

    def hook() -> float:
        return function(held())

    return hook_address(inspect.unwrap(_call_plain), "", _call_plain, search, _NO_DATA), hook


def _attach_at_first_call(
    search: Any, role: int, name: str, function: Function, data: Data
) -> None:
    """Attach a kernel that most runs never call, so that they need not wait for it to compile."""

    def hook(search: Any) -> float:
        attach(search, role, name, function, data)
        return call(search._state, role, search._state.functions.sent_move())

    attach_python(search, role, hook)


def _subject(state: State) -> Solution:
    return state.current.trial if state.functions.on_trial else state.current.x


@kernel
def _call_plain(search: Any, words: Move, function: Data) -> float:
    """Pass a move to a Python function, whose address stands in place of the data."""
    message = search._state.functions.message
    message[0], message[1], message[2] = words
    return call_python(function)


_NO_DATA = as_record({})
# Each takes the search, its state `s`, the function and its data.
_PLAIN_ADAPTERS: dict[str, Function] = {
    # A plain cost gets a copy, which it may keep or change.
    "cost": lambda search, s, f, data: f(
        s.current.trial[: search.size - s.functions.message[0]].copy(), *data
    ),
    "price": lambda search, s, f, data: f(search.x, s.functions.sent_move(), *data),
    "prepare": lambda search, s, f, data: f(search.x, *data),
    "update": lambda search, s, f, data: f(search.x, s.functions.sent_move(), *data),
    "propose": lambda search, s, f, data: s.functions.send_move(f(search, *data)),
    "draw": lambda search, s, f, data: s.functions.send_move(
        f(search, _subject(s), s.functions.message[0] * REACH_UNIT, *data)
    ),
    "allows": lambda search, s, f, data: f(_subject(s), s.functions.sent_move(), *data),
    "make": lambda search, s, f, data: f(_subject(s), s.functions.sent_move(), *data),
}


def _compiled_adapters(function: Function, sign: float) -> dict[str, Function]:
    """Return the adapters for a kernel, by name. They get a move as three whole numbers."""

    def cost(search: Any, words: Move, data: Data) -> float:
        trial = search._state.current.trial  # of a partial solution, its last values are left out
        return sign * function(trial[: len(trial) - words[0]], *unless_empty(data))

    def price(search: Any, words: Move, data: Data) -> float:
        x = search._state.current.x
        return sign * function(x, (words[0], words[1], from_word(words[2], x)), *unless_empty(data))

    def weighted_cost(search: Any, words: Move, data: Data) -> float:
        state = search._state
        return weighted_sum(state.archive, function(state.current.trial, *unless_empty(data)))

    def weighted_price(search: Any, words: Move, data: Data) -> float:
        state, x = search._state, search._state.current.x
        move = words[0], words[1], from_word(words[2], x)
        return weighted_sum(state.archive, function(x, move, *unless_empty(data)))

    def prepare(search: Any, words: Move, data: Data) -> float:
        function(search._state.current.x, *unless_empty(data))
        return 0.0

    def update(search: Any, words: Move, data: Data) -> float:
        x = search._state.current.x
        function(x, (words[0], words[1], from_word(words[2], x)), *unless_empty(data))
        return 0.0

    def propose(search: Any, words: Move, data: Data) -> float:
        message = search._state.functions.message
        message[0], message[1], j = function(search, *unless_empty(data))
        message[2] = to_word(search.x.dtype.type(j))
        return 0.0

    def draw(search: Any, words: Move, data: Data) -> float:
        current, message = search._state.current, search._state.functions.message
        x = current.trial if search._state.functions.on_trial else current.x
        message[0], message[1], j = function(search, x, words[0] * REACH_UNIT, *unless_empty(data))
        message[2] = to_word(x.dtype.type(j))
        return 0.0

    def allows(search: Any, words: Move, data: Data) -> float:
        current = search._state.current
        x = current.trial if search._state.functions.on_trial else current.x
        return 1.0 * function(x, (words[0], words[1], from_word(words[2], x)), *unless_empty(data))

    def make(search: Any, words: Move, data: Data) -> float:
        current = search._state.current
        x = current.trial if search._state.functions.on_trial else current.x
        function(x, (words[0], words[1], from_word(words[2], x)), *unless_empty(data))
        return 0.0

    adapters = (
        cost,
        price,
        weighted_cost,
        weighted_price,
        prepare,
        update,
        propose,
        draw,
        allows,
        make,
    )
    return {adapter.__name__: adapter for adapter in adapters}
