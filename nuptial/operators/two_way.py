"""The paper's choice of which parent plays which role in a crossover."""

from typing import Any

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import address_of
from nuptial.framework.component import parameter, part
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.generations.operators import KernelComponent, cross, operator_at, operator_of
from nuptial.framework.registry import register
from nuptial.interfaces import Crossover


@kernel
def _either_way(
    search: Search, queen: Solution, drone: Solution, crossover: int, share: float
) -> Solution:
    first, second = (drone, queen) if search.random() < share else (queen, drone)
    return cross(search, operator_at(crossover, queen), first, second).copy()


@register("crossover", "two-way")
class TwoWay(KernelComponent):
    """Crosses a queen and a drone either way round; mostly the queen supplies head and tail.

    Args:
        crossover: The crossover to apply; by default the encoding's.
        share: How often the drone is its first parent, which supplies the stretch.
    """

    crossover: Crossover = part("crossover", by_encoding={"binary": "two-point"})
    share: float = parameter(0.7, low=0, high=1, tune=(0, 1))

    def kernel_call(self, search: Search) -> tuple[Any, ...]:
        return _either_way, address_of(operator_of(search, "crossover", self.crossover)), self.share
