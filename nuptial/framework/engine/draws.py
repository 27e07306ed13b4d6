"""Random numbers and random moves, from the run's own seed."""

import math

import numpy as np

from nuptial.framework.compiled.calls import to_word
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.functions import DRAW, NO_MOVE, PROPOSE, has, reply
from nuptial.framework.engine.moves import ANY, FLIP, GUIDED, INSERT, NAMED, SWAP, Move, slot
from nuptial.framework.engine.state import State, call
from nuptial.framework.engine.validity import spares_pins

MOST_DRAWS = 200  # for a move that spares the pins: enough when nine items in ten are pinned
REACH_UNIT = 2.0**-40  # a hook takes whole numbers, so it gets a move's reach in these


@inline_kernel
def _random_bits(state: State) -> np.uint64:
    """Return 64 random bits, by SplitMix64 (Steele, Lea and Flood, 2014)."""
    z = np.uint64(state.random_word) + np.uint64(0x9E3779B97F4A7C15)
    state.random_word = np.int64(z)  # type: ignore[assignment]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline_kernel
def random(state: State) -> float:
    """Return a number in [0, 1)."""
    return float(np.int64(_random_bits(state) >> np.uint64(11))) * 2.0**-53


@inline_kernel
def integer(state: State, count: int) -> int:
    """Return a whole number in [0, count)."""
    return int(random(state) * count)


@kernel
def normal(state: State) -> float:
    """Return a number from the standard normal distribution, by Box and Muller's method."""
    return math.sqrt(-2 * math.log(1 - random(state))) * math.cos(2 * math.pi * random(state))


@kernel
def random_seed(state: State) -> int:
    """Return 62 random bits, to seed another search with."""
    return int(_random_bits(state) >> np.uint64(2))


@inline_kernel
def draw(state: State, kind: int, reach: float, on_trial: bool) -> Move:
    """Return a move for the current or the trial solution, spanning at most the share `reach`."""
    if state.pins.count:
        _redraw(state, kind, reach, on_trial)
        return reply(state.functions)
    return _draw(state, kind, reach, on_trial)


@kernel
def _redraw(state: State, kind: int, reach: float, on_trial: bool) -> None:
    """Leave a move that spares the pins in `message`. So this is compiled only if there are any."""
    message = state.functions.message
    for _ in range(MOST_DRAWS):
        move = _draw(state, kind, reach, on_trial)
        if spares_pins(state, move, on_trial):
            message[0], message[1], message[2] = move[0], move[1], to_word(move[2])
            return
    message[0], message[1], message[2] = SWAP, 0, 0


@inline_kernel
def _draw(state: State, kind: int, reach: float, on_trial: bool) -> Move:
    functions, size = state.functions, len(state.current.x)
    value, chosen = state.current.x.dtype.type, kind
    if kind == ANY or kind == GUIDED:
        kinds = functions.usual
        chosen = kinds[0] if len(kinds) == 1 else kinds[integer(state, len(kinds))]
    elif kind <= NAMED:
        chosen = functions.named[NAMED - kind + 1 + integer(state, functions.named[NAMED - kind])]
    if functions.drawn >> slot(chosen) & 1:
        functions.on_trial = on_trial
        call(state, DRAW + slot(chosen), (int(reach / REACH_UNIT), 0, 0))
        return reply(functions)
    if chosen == FLIP:
        i = integer(state, size)
        return FLIP, i, value(i)
    places = size - max(chosen, INSERT) + 1
    if places < 2:
        return SWAP, 0, value(size - 1)
    i = integer(state, places)
    return chosen, i, value(other_than(state, i, 0, places - 1, reach))


@inline_kernel
def other_than(state: State, here: int, low: int, high: int, reach: float) -> int:
    """Return a number from `low` to `high` other than `here`, within the share `reach` of it."""
    first, last = low, high
    if reach < 1:
        furthest = max(1, int(reach * (high - low + 1)))
        first, last = max(low, here - furthest), min(high, here + furthest)
    there = first + integer(state, last - first)
    return there + (there >= here)


@inline_kernel
def random_move(state: State, kind: int = ANY, reach: float | None = None) -> Move:
    """Return a move that changes the current solution, if there is one. O(1)."""
    if kind == GUIDED and has(state.functions, PROPOSE):
        call(state, PROPOSE, NO_MOVE)
        return reply(state.functions)
    return draw(state, kind, 1.0 if reach is None else reach, False)
