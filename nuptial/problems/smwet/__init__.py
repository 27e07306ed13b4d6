"""Single-machine weighted earliness/tardiness around a common due date."""

from nuptial.problems.smwet import core_search, exact, presets, reseat, sea  # noqa: F401
from nuptial.problems.smwet.problem import SMWET
from nuptial.problems.smwet.schedule import Schedule

__all__ = ["SMWET", "Schedule"]
