"""Decimal data as whole numbers, whose sums and comparisons are exact in floating point."""

from typing import Any, NamedTuple

import numpy as np

from nuptial.problems.inputs import Reals, as_whole

# Ratios and reciprocals of shorter times could overflow.
SHORTEST = 1e-30


class Scaled(NamedTuple):
    """An instance in units that make its numbers whole, where such units exist.

    A time here is `time_scale` times the user's, and a cost `time_scale * penalty_scale` times.
    `whole` says whether all of `p`, `a`, `b` and `d` are whole numbers (of at most 1e15).
    """

    p: Reals
    a: Reals
    b: Reals
    d: float
    time_scale: int
    penalty_scale: int
    whole: bool

    def as_data(self) -> dict[str, Any]:
        """Return what the data of both models begin with. Kernels divide a cost by `scale`."""
        scale = float(self.time_scale * self.penalty_scale)
        return {"p": self.p, "a": self.a, "b": self.b, "d": self.d, "scale": scale}


def scaled(processing: Reals, earliness: Reals, tardiness: Reals, due_date: float) -> Scaled:
    """Return the instance in whole numbers; times or penalties such as 1/3 stay as they are."""
    times, penalties = np.append(processing, due_date), np.append(earliness, tardiness)
    whole_times, whole_penalties = as_whole(times), as_whole(penalties)
    times, time_scale = whole_times or (times, 1)
    penalties, penalty_scale = whole_penalties or (penalties, 1)
    size = len(processing)
    whole = bool(whole_times and whole_penalties)
    p, a, b = times[:size], penalties[:size], penalties[size:]
    return Scaled(p, a, b, float(times[size]), time_scale, penalty_scale, whole)
