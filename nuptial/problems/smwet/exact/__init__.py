"""The exact method. Importing it registers the algorithm "exact"."""

from nuptial.problems.smwet.exact.algorithm import Exact

__all__ = ["Exact"]
