"""Rank tests over scores: a row for each instance, a column for each algorithm, lower better."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

LEVEL = 0.05
Floats = NDArray[np.float64]


class Pair(NamedTuple):
    """Two algorithms compared. The counts and the effect are from the side of `first`."""

    first: int
    second: int
    wins: int
    ties: int
    losses: int
    effect: float
    p: float
    holm: float

    @property
    def winner(self) -> int | None:
        """The better of the two, if the corrected test is significant."""
        if self.holm >= LEVEL:
            return None
        return self.first if self.effect > 0 else self.second


class Friedman(NamedTuple):
    statistic: float
    p: float
    kendall_w: float


def mean_ranks(scores: Floats) -> Floats:
    """Each algorithm's mean rank, from 1. Ties share their ranks."""
    return stats.rankdata(scores, axis=1).mean(axis=0)


def friedman(scores: Floats) -> Friedman:
    """Needs three algorithms, and an instance on which they differ."""
    instances, algorithms = scores.shape
    statistic, p = stats.friedmanchisquare(*scores.T)
    return Friedman(statistic, p, statistic / (instances * (algorithms - 1)))


def holm(p: Floats) -> Floats:
    """Holm's step-down adjustment of a family of p-values."""
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1.0)


def pairs(scores: Floats, order: list[int]) -> list[Pair]:
    """Wilcoxon's two-sided signed-rank test on every pair of `order`, as one Holm family."""
    found = []
    for first, second in itertools.combinations(order, 2):
        lead = scores[:, second] - scores[:, first]
        lead = lead[lead != 0]
        wins, effect, p = int((lead > 0).sum()), 0.0, 1.0
        if len(lead):
            # Rounded, so that equal differences tie whatever their last bits.
            ranks = stats.rankdata([float(f"{size:.9g}") for size in np.abs(lead)])
            signed = ranks * np.sign(lead)
            effect, p = signed.sum() / ranks.sum(), _signed_rank_p(signed)
        ties = len(scores) - len(lead)
        found.append(Pair(first, second, wins, ties, len(lead) - wins, effect, p, p))
    adjusted = holm(np.array([pair.p for pair in found]))
    return [pair._replace(holm=value) for pair, value in zip(found, adjusted, strict=True)]


def _signed_rank_p(signed: Floats) -> float:
    if 1 < len(signed) <= 13:
        # What `wilcoxon` does for so few with ties, but vectorised: it takes seconds a pair.
        every_sign = {"permutation_type": "samples", "n_resamples": math.inf}
        return float(stats.permutation_test((signed,), np.sum, **every_sign).pvalue)
    return float(stats.wilcoxon(signed).pvalue)


def cliques(order: list[int], tested: list[Pair]) -> list[tuple[int, int]]:
    """The longest stretches of `order`, as first and last place, in which no pair differs."""
    differ = {frozenset(pair[:2]) for pair in tested if pair.winner is not None}
    found: list[tuple[int, int]] = []
    for start in range(len(order)):
        end = start
        while end + 1 < len(order) and not any(
            frozenset((member, order[end + 1])) in differ for member in order[start : end + 1]
        ):
            end += 1
        if end > start and (not found or end > found[-1][1]):
            found.append((start, end))
    return found


def critical_difference(instances: int, algorithms: int) -> float:
    """The least difference of mean ranks that Nemenyi's test finds significant."""
    q = stats.studentized_range.ppf(1 - LEVEL, algorithms, np.inf) / math.sqrt(2)
    return q * math.sqrt(algorithms * (algorithms + 1) / (6 * instances))
