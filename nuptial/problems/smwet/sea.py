"""The sequential exchange approach, the one method of Table 5 that is for SMWET alone."""

from typing import Any

from nuptial.algorithms.local_search import LocalSearch, attempt
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.problems.smwet.problem import SMWET


@register("algorithm", "sea", encoding="binary", problem=SMWET)
class SequentialExchange(LocalSearch):
    """Sequential exchange: moves and swaps jobs between the early and tardy sets while it gains."""

    worker: Any = "descent"

    def step(self, search: Search) -> bool:
        return not attempt(self, search, self.worker, self.mutation)
