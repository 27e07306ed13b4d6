"""The sequential exchange approach, the one method of Table 5 that is for SMWET alone."""

from nuptial.algorithms import LocalSearch
from nuptial.framework.registry import register
from nuptial.framework.running.search import Search
from nuptial.problems.smwet.problem import SMWET


@register("algorithm", "sea", encoding="binary", problem=SMWET)
class SequentialExchange(LocalSearch):
    """Sequential exchange: moves and swaps jobs between the early and tardy sets while it gains."""

    worker = "descent"

    def step(self, search: Search) -> bool:
        return not self._attempt(search, self.worker, self.mutation)
