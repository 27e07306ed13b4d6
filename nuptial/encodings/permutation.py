"""Permutations."""

import numpy as np

from nuptial.encodings.ordering import Ordering
from nuptial.framework.encoding import MOST_VALUES
from nuptial.framework.engine.moves import Solution
from nuptial.framework.validation import number


class Permutation(Ordering):
    """An order of the items 0 to `size` - 1. The name "permutation" stands for it."""

    name = "permutation"
    usual = ("swap", "insert", "reverse", "block")
    crossovers = ("segment", "cycle", "precedence", "edge")
    holds_items = True

    def __init__(self, size: int) -> None:
        super().__init__(np.ones(number("size", size, 1, MOST_VALUES, whole=True), np.int32))

    def _bag(self) -> Solution:
        return np.arange(self.size)
