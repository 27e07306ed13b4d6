"""General algorithms: short loops over components."""

from nuptial.algorithms import hosted, mbo_literal, mbo_terms, weighted_sums  # noqa: F401
from nuptial.algorithms.as_worker import AsWorker
from nuptial.algorithms.bees import Bees
from nuptial.algorithms.chain import Chain
from nuptial.algorithms.de import DE
from nuptial.algorithms.dpso import DPSO
from nuptial.algorithms.es import ES
from nuptial.algorithms.ga import GA
from nuptial.algorithms.local_search import LocalSearch
from nuptial.algorithms.mbo import MBO
from nuptial.algorithms.sa import SA, TA
from nuptial.algorithms.ts import TS
from nuptial.algorithms.vns import VNS

__all__ = [
    "DE",
    "DPSO",
    "ES",
    "GA",
    "MBO",
    "SA",
    "TA",
    "TS",
    "VNS",
    "AsWorker",
    "Bees",
    "Chain",
    "LocalSearch",
]
