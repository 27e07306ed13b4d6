"""The built-in problems. Each is a plug-in like any other."""

from nuptial.problems.smwet import SMWET, Schedule

__all__ = ["SMWET", "Schedule"]
