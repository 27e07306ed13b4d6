"""The `move` parameter that workers and mutations share."""

from typing import Any

from nuptial.framework import registry
from nuptial.framework.component import Component, parameter
from nuptial.framework.encoding import move_names
from nuptial.framework.engine.functions import kind_named
from nuptial.framework.engine.moves import ANY, GUIDED
from nuptial.framework.engine.search import Search
from nuptial.framework.errors import unknown
from nuptial.framework.model import space_of

_GENERAL = {"any": ANY, "guided": GUIDED}


class Mover(Component):
    """A component that draws moves.

    Args:
        move: "any" of the problem's usual moves, its "guided" proposals, or one of the encoding's
            by name, such as "swap".
    """

    move: str = parameter("any")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.move in list(_GENERAL):
            return
        classes = registry.encodings().values()
        known = {*_GENERAL, *(name for cls in classes for name in getattr(cls, "moves", ()))}
        # An encoding that makes its moves for each instance is asked at set-up.
        if self.move not in list(known) and all(hasattr(cls, "moves") for cls in classes):
            raise unknown("value", self.move, known, f" for {type(self).__name__}'s move")

    def check(self, problem: Any, encoding: str) -> None:
        if self.move not in _GENERAL:
            move_names(space_of(problem, encoding), self.move)

    def _kind(self, search: Search) -> int:
        """Return `move` as `Search.random_move` takes it."""
        return _GENERAL.get(self.move) or kind_named(search.space, self.move)
