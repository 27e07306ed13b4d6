"""An evolution strategy."""

from nuptial.algorithms.ga import GA
from nuptial.framework.registry import register


@register("algorithm", "es")
class ES(GA):
    """A (mu + lambda) evolution strategy: the genetic loop, with mutants of random parents."""

    parents = 8
    children = 24
    crossover_rate = 0.0
    selection = "random"
    mutation = {"name": "moves", "count": 3, "up_to": True}
