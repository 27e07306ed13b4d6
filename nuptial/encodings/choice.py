"""A choice among labels or objects."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

from nuptial.encodings.integers import Integers
from nuptial.framework.encoding import Size, lay_out
from nuptial.framework.errors import InputError


class Choice(Integers):
    """One of some `options`, which may be any objects and have no order.

    With a `size`, it is an array of such choices. Terms and workers see each option's number.
    """

    def __init__(self, options: Iterable[Any], size: Size = ()) -> None:
        # The order of a set of texts differs between processes, and so would the answer.
        if isinstance(options, str | Set | Mapping) or not isinstance(options, Iterable):
            raise InputError(f"options is {options!r:.60}; give a list, such as ['steel', 'brass']")
        self.options = tuple(options)
        if not self.options:
            raise InputError("a Choice needs at least one option")
        super().__init__(size, 0, len(self.options) - 1)
        lay_out(self, size, self.options)
        self.moves = {**self.moves, "set": replace(self.moves["set"], finest=1)}
