"""Single-machine weighted earliness/tardiness around a common due date."""

from nuptial.problems.smwet import exact, presets, sea  # noqa: F401
from nuptial.problems.smwet.problem import SMWET
from nuptial.problems.smwet.schedule import Schedule
from nuptial.problems.smwet.workers import core_search, reseat  # noqa: F401

__all__ = ["SMWET", "Schedule"]
