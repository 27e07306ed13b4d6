"""The `move` parameter that workers and mutations share."""

from typing import Any

from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import ANY, GUIDED, KINDS
from nuptial.framework.problem import move_names

MOVES = ("any", "guided", *KINDS)
_CODES = {"any": ANY, "guided": GUIDED} | {name: kinds[0] for name, kinds in KINDS.items()}


class Mover(Component):
    """A component that draws moves.

    Args:
        move: "any" of the problem's usual moves, its "guided" proposals, or one kind: "swap",
            "insert", "reverse", "block" (of two) or "flip".
    """

    move: str = parameter("any", choices=MOVES)

    def check(self, problem: Any, encoding: str) -> None:
        if self.move in KINDS:
            move_names(self.move, encoding)

    @property
    def _kind(self) -> int:
        """`move` as `Search.random_move` takes it."""
        return _CODES[self.move]
