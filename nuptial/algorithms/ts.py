"""Tabu search, and its two hybrids with the genetic algorithm."""

from nuptial.algorithms.chain import Chain
from nuptial.algorithms.local_search import LocalSearch
from nuptial.framework.registry import register


@register("algorithm", "ts")
class TS(LocalSearch):
    """Tabu search, in rounds that each set out from the best solution."""

    worker = "tabu"
    rounds = 20


@register("algorithm", "htg")
def tabu_then_genetic() -> Chain:
    """Tabu search, then a genetic algorithm."""
    return Chain(stages=[{"name": "ts", "rounds": 10}, {"name": "ga", "generations": 50}])


@register("algorithm", "hgt")
def genetic_then_tabu() -> Chain:
    """A genetic algorithm, then tabu search."""
    return Chain(stages=[{"name": "ga", "generations": 50}, {"name": "ts", "rounds": 10}])
