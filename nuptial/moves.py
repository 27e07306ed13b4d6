"""The kinds of move. A move is a tuple `(kind, i, j)`, such as `(SWAP, 3, 7)`."""

from nuptial.framework.compiled.checks import OutOfRange
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine import moves as _unchecked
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
    Move,
    Solution,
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


@kernel
def apply_move(x: Solution, move: Move) -> None:
    """Change `x` in place; a move out of range is an error. O(|i - j|), or a block's length."""
    kind, i = move[0], move[1]
    if kind < FLIP and kind != SET and kind != TAILS:
        raise OutOfRange("apply_move was given a kind of move that it cannot make")
    j = i if kind == FLIP or kind == SET else int(move[2])
    last = len(x) if kind == TAILS else len(x) - max(kind, 1)  # a tail may be empty
    # Negative positions count from the end, so a stretch may run over it: turn `x` meanwhile.
    turn = max(0, -i, -j) if kind == REVERSE or kind >= INSERT else 0
    first = 0 if kind == TAILS else -len(x)
    if min(i, j) < first or max(i, j) + turn > last:
        raise OutOfRange("apply_move was given a move that reaches outside x")
    if not turn:
        _unchecked.apply_move(x, move)
        return
    _unchecked.apply_move(x, (turn, len(x) - turn, 0))
    _unchecked.apply_move(x, (kind, i + turn, j + turn))
    _unchecked.apply_move(x, (turn, 0, len(x) - turn))
