"""General algorithms: short loops over components."""

from nuptial.algorithms.dpso import DPSO
from nuptial.algorithms.ga import GA
from nuptial.algorithms.local_search import LocalSearch
from nuptial.algorithms.mbo import MBO
from nuptial.algorithms.sa import SA, TA

__all__ = ["DPSO", "GA", "MBO", "SA", "TA", "LocalSearch"]
