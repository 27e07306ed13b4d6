"""Orders in which items recur."""

from collections.abc import Iterable

import numpy as np

from nuptial.encodings.ordering import Ordering
from nuptial.framework.encoding import MOST_VALUES
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number


class Multiset(Ordering):
    """An order in which item k stands `counts[k]` times: a job's operations, a product's units."""

    name = "multiset"
    usual = ("swap", "insert")
    crossovers = ("item", "precedence")

    def __init__(self, counts: Iterable[int]) -> None:
        if not isinstance(counts, Iterable) or isinstance(counts, str | dict | set):
            raise InputError(f"counts is {counts!r}; give one for each item, such as [3, 3, 2]")
        self.counts = tuple(
            number(f"counts[{k}]", count, 0, MOST_VALUES, whole=True)
            for k, count in enumerate(counts)
        )
        if not any(self.counts):
            raise InputError("counts has no item that stands at least once")
        super().__init__(np.array(self.counts))
