"""A combinator: any algorithm as a worker."""

import copy
from typing import Any

from nuptial.framework.algorithm import Algorithm
from nuptial.framework.component import Component, parameter, part
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.framework.running.assembly import inner_algorithms


@register("worker", "algorithm")
class AsWorker(Component):
    """A short run of any algorithm, warm-started with the brood.

    Args:
        algorithm: The algorithm. Each call starts it afresh.
        iterations: The most iterations of one call.
        evaluations: The most evaluations of one call.
    """

    algorithm: Any = part("algorithm", "dpso", positional=True)
    iterations: int = parameter(5, low=0, tune=(1, 30), log=True)
    evaluations: int | None = parameter(None, low=1)

    def __call__(self, search: Search) -> None:
        algorithm = _own_copy(self.algorithm)
        with search.within(self.evaluations):
            x = search.x.copy()
            brood = search.individual(x) if search.violation else Individual(x, search.cost)
            algorithm.start(search, [brood])
            for _ in range(self.iterations):
                if algorithm.step(search) or search.done():
                    return


def _own_copy(algorithm: Algorithm) -> Algorithm:
    """Return a copy that shares no state with `algorithm`, nor do the algorithms inside it."""
    result = copy.copy(algorithm)
    for name, inner in inner_algorithms(algorithm).items():
        copies = [_own_copy(each) for each in inner]
        setattr(result, name, copies if inner is getattr(algorithm, name) else copies[0])
    return result
