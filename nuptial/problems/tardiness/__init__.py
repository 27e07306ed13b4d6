"""Single-machine total weighted tardiness."""

from nuptial.problems.tardiness import presets  # noqa: F401
from nuptial.problems.tardiness.problem import Tardiness

__all__ = ["Tardiness"]
