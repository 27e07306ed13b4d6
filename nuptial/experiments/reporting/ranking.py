"""Finds which algorithms differ, by ranks and tests, and makes their tables."""

import functools
from collections import Counter

import numpy as np

from nuptial.experiments.reporting import statistics
from nuptial.experiments.reporting.outcomes import Outcomes
from nuptial.experiments.reporting.statistics import LEVEL
from nuptial.experiments.reporting.table import Cell, Number, Table, counted


class Ranking:
    """Ranks and tests the algorithms of `outcomes`. If it cannot, `why_untested` says why."""

    def __init__(self, outcomes: Outcomes) -> None:
        self.names = outcomes.tested_algorithms
        gaps, infeasible = outcomes.scores(), outcomes.infeasible_shares()
        self.any_infeasible = bool(infeasible.any())
        self.scores, violations = gaps, outcomes.violations()
        tie_breaks = outcomes.tie_breaks()
        if gaps.size:
            # Each decides before those on its left.
            keys = tie_breaks, gaps, violations, infeasible
            self.scores = functools.reduce(statistics.places, keys)
        self.why_untested = self._why_untested()
        if not self.why_untested:
            self.ranks = statistics.mean_ranks(self.scores)
            self.order: list[int] = np.argsort(self.ranks, kind="stable").tolist()
            self.pairs = statistics.pairs(gaps, self.order, infeasible, violations, tie_breaks)

    def _why_untested(self) -> str | None:
        instances, algorithms = self.scores.shape
        if algorithms < 2:
            return "Ranks and tests need usable runs of two algorithms or more."
        if instances < 2:
            return (
                "Ranks and tests need two instances or more that every algorithm has solved: "
                "the instance is their unit, however many seeds there are."
            )
        if not np.ptp(self.scores, axis=1).any():
            return "The algorithms tie on every instance, so there is nothing to rank or test."
        return None

    def tables(self) -> list[Table]:
        """Return the tables of ranks and of pairs, or one that says why there are none."""
        if self.why_untested:
            return [Table("ranks", "Ranks", [], [], [self.why_untested])]
        return [self._ranks(), self._pairs()]

    def _ranks(self) -> Table:
        decided = [pair for pair in self.pairs if pair.winner is not None]
        beats = Counter(pair.winner for pair in decided)
        met = Counter(each for pair in decided for each in pair[:2])
        rows: list[list[Cell]] = [
            [self.names[at], Number(float(self.ranks[at])), beats[at], met[at] - beats[at]]
            for at in self.order
        ]
        notes = [
            "Rank 1 is the best on an instance. The counts are of algorithms that differ "
            f"significantly (Wilcoxon with Holm's correction, p < {LEVEL}).",
            self._friedman(),
        ]
        if self.any_infeasible:
            notes.append(
                f"Some runs were infeasible. On each of {len(self.scores):,} instances, here and "
                "in the tests, a smaller share of them comes first, then a smaller mean violation, "
                "then the gap."
            )
        headings = [("algorithm",), ("mean rank",), ("better than",), ("worse than",)]
        return Table("ranks", "Ranks", headings, rows, notes)

    def _friedman(self) -> str:
        instances, algorithms = self.scores.shape
        if algorithms < 3:
            return "Friedman's test needs three algorithms or more."
        test = statistics.friedman(self.scores)
        p = f"= {test.p:.2g}" if test.p >= 1e-300 else "< 1e-300"
        return (
            f"Friedman's test on {instances:,} instances: chi-squared = {test.statistic:.2f} with "
            f"{algorithms - 1} degrees of freedom, p {p}; Kendall's W = {test.kendall_w:.2f}."
        )

    def _pairs(self) -> Table:
        rows: list[list[Cell]] = [
            [
                self.names[pair.first],
                self.names[pair.second],
                pair.wins,
                pair.ties,
                pair.losses,
                Number(float(pair.effect)),
                Number(pair.p, ".2g"),
                Number(float(pair.holm), ".2g"),
                None if pair.winner is None else "A" if pair.winner == pair.first else "B",
            ]
            for pair in self.pairs
        ]
        names = ["A", "B", "wins", "ties", "losses", "effect", "p", "Holm p", "better"]
        notes = [
            "Wins are instances on which A ranks higher. The effect is the rank-biserial "
            'correlation: 1 if A never loses, -1 if it never wins. "better" is given where '
            f"Holm's p, corrected for {counted(len(rows), 'pair')}, is below {LEVEL}."
        ]
        if len(rows) * 2.0 ** (1 - len(self.scores)) >= LEVEL:
            notes.append(
                f"With only {len(self.scores)} instances no difference, however large, can be "
                "significant: add instances."
            )
        if rough := sum(not pair.exact for pair in self.pairs):
            notes.append(f"With so many instances, p is approximate for {counted(rough, 'pair')}.")
        title = "Wilcoxon signed-rank tests"
        return Table("pairs", title, [(name,) for name in names], rows, notes, keys=2)
