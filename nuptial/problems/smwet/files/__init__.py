"""Job lists in, schedules out. Private: use `nuptial.load` and `Schedule.save`."""

from nuptial.problems.smwet.files.reading import read

__all__ = ["read"]
