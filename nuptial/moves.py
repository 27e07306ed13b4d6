"""The kinds of move. A move is a tuple `(kind, i, j)`, such as `(SWAP, 3, 7)`."""

from nuptial.framework.engine.moves import (
    ANY,
    FLIP,
    GUIDED,
    INSERT,
    REVERSE,
    SET,
    STRETCH,
    SWAP,
    TAILS,
    apply_move,
)

__all__ = [
    "ANY",
    "FLIP",
    "GUIDED",
    "INSERT",
    "REVERSE",
    "SET",
    "STRETCH",
    "SWAP",
    "TAILS",
    "apply_move",
]
