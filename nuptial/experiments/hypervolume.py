"""Scores the fronts that runs found on one instance by their hypervolume."""

from collections.abc import Sequence

import moocore
import numpy as np

from nuptial.experiments.ties import ROUNDING_ERROR, Floats

REFERENCE = 1.1  # in each objective, where the combined front lies between 0 and 1
MOST_EXACT = 5  # with more objectives, the exact volume of a large front could take hours
DIRECTIONS = 2**15  # of an estimate. They are the same for all fronts, so a better one gets more.


def hypervolumes(fronts: Sequence[Floats], maximize: Sequence[bool]) -> tuple[list[float], float]:
    """Return the hypervolume of each of the `fronts`, and that of their combined front.

    Each is a table of costs. The combined front has the points that no other beats, and each
    objective is scaled to run from 0 to 1 over it. A point with an infinite cost is left out.
    """
    signs = np.where(maximize, -1.0, 1.0)
    # Halved, so that no difference of two costs overflows.
    signed = [signs * each[np.isfinite(each).all(axis=1)] / 2 for each in fronts]
    if not any(map(len, signed)):
        return [0.0] * len(fronts), 0.0
    combined = moocore.filter_dominated(np.vstack(signed))
    best, span = combined.min(axis=0), np.ptp(combined, axis=0)
    # Where the combined front has a single value, the size of that value is the unit.
    span = np.where(span > ROUNDING_ERROR * abs(best), span, np.where(best, abs(best), 0.5))
    with np.errstate(over="ignore"):
        *each, whole = (_volume((costs - best) / span) for costs in (*signed, combined))
    return each, whole


def _volume(points: Floats) -> float:
    points, count = points[(points < REFERENCE).all(axis=1)], points.shape[1]
    if not len(points):
        return 0.0
    if count <= MOST_EXACT:
        return float(moocore.hypervolume(points, ref=[REFERENCE] * count))
    return float(moocore.hv_approx(points, ref=[REFERENCE] * count, nsamples=DIRECTIONS))
