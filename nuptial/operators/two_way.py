"""The paper's choice of which parent plays which role in a crossover."""

from nuptial.framework.component import Component, parameter, part
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.interfaces import Crossover


@register("crossover", "two-way")
class TwoWay(Component):
    """Crosses a queen and a drone either way round; mostly the queen supplies head and tail.

    Args:
        crossover: The crossover to apply; by default the encoding's.
        share: How often the drone is its first parent, which supplies the stretch.
    """

    crossover: Crossover = part("crossover", by_encoding={"binary": "two-point"})
    share: float = parameter(0.7, low=0, high=1, tune=(0, 1))

    def __call__(self, search: Search, queen: Solution, drone: Solution) -> Solution:
        if search.random() < self.share:
            return self.crossover(search, drone, queen)
        return self.crossover(search, queen, drone)
