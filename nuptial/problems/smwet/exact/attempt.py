"""Carrying schedules and bounds between a search, in floats, and the proof, in integers."""

import math
from typing import cast

import numpy as np

from nuptial.framework.engine.search import Search
from nuptial.problems.smwet.exact.jobs import Instance, Jobs
from nuptial.problems.smwet.exact.proof import prove
from nuptial.problems.smwet.problem import SMWET, scaled_data
from nuptial.problems.smwet.scaling import Scaled


def scaled(search: Search) -> Scaled:
    """Return the data of the search's problem, in whole numbers where possible."""
    return scaled_data(cast(SMWET, search.problem))


def attempt(search: Search, megabytes: float) -> None:
    """Try the proof on whole-number data and report it, however it ends."""
    bridge, obstacle = _Bridge(search, scaled(search)), ""
    try:
        obstacle = prove(bridge.jobs, lambda: search.spend(1), megabytes)
        bridge.hand_over()
        if not obstacle and bridge.search_lags():
            obstacle = "the best schedules' costs differ by less than floats can show"
    finally:
        if bridge.jobs.bound == bridge.jobs.cost and not bridge.search_lags():
            search.prove(max(search.problem.cost(bridge.search_sequence()), search.best.cost))
        else:
            search.prove(bridge.bound(), f"not proved: {obstacle or _limit(search)}")


def _limit(search: Search) -> str:
    evaluations, seconds = search.remaining()
    if evaluations == 0 or seconds == 0:
        return f"the {'evaluation' if evaluations == 0 else 'time'} limit came first"
    return "the run was stopped first"


class _Bridge:
    """The proof's jobs, started from the search's best schedule and kept in step with it."""

    def __init__(self, search: Search, data: Scaled) -> None:
        self.search, self.scale = search, data.time_scale * data.penalty_scale
        weights = np.array([data.a, data.b], np.int64)
        self.instance = Instance.of(data.p.astype(np.int64), weights, int(data.d))
        self.jobs = Jobs(self.instance, self.search_sequence())
        self.jobs.improved = self.hand_over

    def search_sequence(self) -> np.ndarray:
        """Return the sequence that the run would return now."""
        x, decode = self.search.best.x, self.search.model.decode
        return decode(x) if decode else x

    def search_lags(self) -> bool:
        """Return whether that sequence costs more than the proof's best, in exact arithmetic."""
        return self.instance.cost(self.search_sequence()) > self.jobs.cost * self.jobs.unit

    def hand_over(self) -> None:
        """Give the search the proof's best schedule, if it needs it."""
        if not self.search_lags():
            return
        search, sequence = self.search, self.jobs.sequence()
        x = search.model.encode(sequence) if search.model.encode else sequence
        before = search.best.cost
        if search.evaluate(x) >= before:  # a gain too small for floats to show
            search.load(x, math.nextafter(before, -math.inf))

    def bound(self) -> float:
        """Return the bound, as a float that rounding cannot let a dearer schedule's cost reach."""
        bound = self.jobs.bound * self.jobs.unit / self.scale
        if self.jobs.cost * self.jobs.unit >= 2**50:
            bound *= 1 - (self.search.size + 8) * 2.0**-50
        return bound
