"""The table of hooks through which kernels reach a problem and its encoding."""

from typing import Any

from nuptial.framework.compiled.calls import call_hook, from_word, to_word
from nuptial.framework.compiled.kernel import inline_kernel
from nuptial.framework.engine.moves import SLOTS, Move

COST, PRICE, PREPARE, UPDATE, PROPOSE, VIOLATION, PRICE_VIOLATION, VALID, AUDIT = range(9)
# These three have a row for each kind of move: add its slot.
DRAW, ALLOWS, MAKE, ROWS = range(9, 10 + 3 * SLOTS, SLOTS)
NO_MOVE = (0, 0, 0)


@inline_kernel
def has(search: Any, role: int) -> bool:
    return search._hooks[2 * role] != 0


@inline_kernel
def call(search: Any, role: int, move: Move) -> float:
    words = move[0], move[1], to_word(move[2])
    return call_hook(search._hooks[2 * role], search, words, search._hooks[2 * role + 1])


@inline_kernel
def reply(search: Any) -> Move:
    """The move that a hook left."""
    return search._message[0], search._message[1], from_word(search._message[2], search._x)
