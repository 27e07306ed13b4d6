"""A job sequence with its timing: what a planner takes away."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from nuptial.problems.smwet.problem import SMWET


@dataclass(frozen=True, eq=False)
class Schedule:
    """Jobs in running order, back to back from `start`. Made by `SMWET.schedule`."""

    problem: SMWET
    sequence: NDArray[np.int64]
    start: float
    cost: float
