"""Gathers progress over time from the runs' traces, one trace at a time."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from nuptial.experiments.records import Record
from nuptial.experiments.reporting.outcomes import Outcomes, fault_of
from nuptial.experiments.ties import Floats

POINTS = 240  # on a curve; enough to look smooth at the width of a page
EVALUATIONS, SECONDS, COST = range(3)  # the columns of a trace
Curve = tuple[Floats, Floats]


class Curves:
    """Holds each algorithm's mean gap on a logarithmic grid, and its times to the target.

    Attributes:
        relative: The instances over which the mean is taken.
    """

    def __init__(self, outcomes: Outcomes, records: Iterable[Record], within: float) -> None:
        self.within = within
        self._outcomes = outcomes
        cells = (cell for key, cell in outcomes.runs.items() if key[0] not in outcomes.trade_offs)
        runs = [run for cell in cells for run in cell]
        self._grids = {
            EVALUATIONS: np.geomspace(1, max(2, *(run.evaluations for run in runs)), POINTS),
            SECONDS: np.geomspace(1e-6, max(2e-6, *(run.seconds for run in runs)), POINTS),
        }
        names = outcomes.ranked
        self._sums = {(name, axis): np.zeros(POINTS) for name in names for axis in self._grids}
        self._ends = dict.fromkeys(self._sums, 0.0)
        self._reached: dict[str, list[float]] = {name: [] for name in names}
        self._tried: Counter[str] = Counter()
        traced = set(outcomes.traced)
        self.relative = traced.intersection(outcomes.relative)
        # A plan that is still running may have added or mended runs since `outcomes` was read.
        faults = {fault[:3] for fault in outcomes.faults}
        for record in records:
            pairing = record.instance, record.algorithm
            if record.instance in traced and record.seed in outcomes.made.get(pairing, ()):
                self._tried[record.algorithm] += 1
                if (*pairing, record.seed) not in faults and not fault_of(record):
                    self._add(record)

    def _add(self, record: Record) -> None:
        # The run's end closes the trace, in case an algorithm has kept none.
        last = (record.evaluations, record.seconds, record.cost)
        trace = np.vstack([record.trace, last])
        trace = trace[np.isfinite(trace[:, COST])]
        gaps = self._outcomes.references[record.instance].gaps(trace[:, COST])
        if (hits := np.flatnonzero(gaps <= self.within)).size:
            self._reached[record.algorithm].append(trace[hits[0], SECONDS])
        if record.instance not in self.relative:
            return
        cell = self._outcomes.runs[record.instance, record.algorithm]
        weight = 1 / (len(cell) * len(self.relative))
        # NaN until the run's first solution, and so the mean is NaN until every run has one.
        steps = weight * np.concatenate([[np.nan], gaps])
        for axis, grid in self._grids.items():
            key = record.algorithm, axis
            self._sums[key] += steps[np.searchsorted(trace[:, axis], grid, side="right")]
            self._ends[key] = max(self._ends[key], last[axis])

    def convergence(self, algorithm: str, axis: int) -> Curve:
        """Return the mean gap, from when every run has a solution until the last one ends."""
        grid, means = self._grids[axis], self._sums[algorithm, axis]
        stop = np.searchsorted(grid, self._ends[algorithm, axis]) + 1
        known = ~np.isnan(means[:stop])
        return grid[:stop][known], means[:stop][known]

    def time_to_target(self, algorithm: str) -> Curve:
        """Return the percentage of runs at the target by each time; a failed run never is."""
        times, grid = np.sort(self._reached[algorithm]), self._grids[SECONDS]
        first = min((min(each) for each in self._reached.values() if each), default=grid[-1] / 10)
        grid = grid[max(0, np.searchsorted(grid, first) - 2) :]
        return grid, 100 * np.searchsorted(times, grid, side="right") / self._tried[algorithm]
