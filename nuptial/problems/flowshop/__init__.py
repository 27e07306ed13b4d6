"""The permutation flow shop."""

from nuptial.problems.flowshop import presets  # noqa: F401
from nuptial.problems.flowshop.problem import FlowShop

__all__ = ["FlowShop"]
