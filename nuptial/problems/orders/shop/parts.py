"""What the parts of a shop's search have in common, and their crossover."""

from typing import Any

import numpy as np

from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.errors import InputError
from nuptial.framework.registry import register
from nuptial.problems.orders.problem import OrderBook
from nuptial.problems.orders.shop.dispatching import in_order
from nuptial.problems.orders.shop.graph import build
from nuptial.problems.orders.shop.model import cost, mended


def is_shop(book: Any) -> bool:
    """Return whether an `OrderBook` has the model of a shop, and not the simple one."""
    return book.default_algorithm != OrderBook.default_algorithm


class ShopPart(Component):
    """A part that works on the disjunctive graph, which only the model of a shop has."""

    def check(self, problem: Any, encoding: str) -> None:
        if not is_shop(problem):
            raise InputError(
                f"{type(self).__name__} is for books with steps, machines that differ or the "
                f"makespan; for {problem.name()!r}, use {problem.default_algorithm!r}"
            )

    def start(self, search: Search) -> None:
        """Build the graph of the current solution, after mending any cycle or wrong machine."""
        if build(search.x.copy(), search.data):
            search.load(x := mended(search.x.copy(), search.data))
            build(x, search.data)


@register("crossover", "mean-starts", problem=OrderBook)
class MeanStarts(ShopPart):
    """Orders the steps by a weighted mean of their starts in the two parents.

    So the child keeps each order that its parents agree on. A step takes the machine of either.

    Args:
        noise: How far the starts are then moved at random, in mean durations.
    """

    noise: float = parameter(0.5, low=0, tune=(0, 3))

    def __call__(self, search: Search, first: Solution, second: Solution) -> Solution:
        data, starts, machines = search.data, [], []
        for parent in (first, second):
            cost(parent.copy(), data)
            starts.append((data.planned - data.p / 2)[:-1])
            machines.append(data.machine[:-1].astype(np.int64))
        size, share = len(data.order), search.rng.uniform(0.3, 0.7)
        keys = share * starts[0] + (1 - share) * starts[1]
        keys += search.rng.normal(0, self.noise * data.typical, size)
        return in_order(keys, np.where(search.rng.random(size) < share, *machines), data)
