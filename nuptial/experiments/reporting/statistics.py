"""Rank tests over scores: a row for each instance, a column for each algorithm, lower better."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from nuptial.experiments.ties import NOISE, Floats, Noise

LEVEL = 0.05
# Additions that an exact p may take, about a second's worth: enough for 1,250 differences.
MOST_WORK = 1e9
# Differences of gaps are in percent, and have lost digits.
_SIZE_NOISE = Noise(1e-9, 100 * NOISE)
_ABOVE_ANY_GAP = 1e300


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
    exact: bool = True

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


def places(scores: Floats, infeasible: Floats) -> Floats:
    """Scores with the same order on each instance, but by the `infeasible` share first."""
    first, second = (stats.rankdata(each, "dense", axis=1) for each in (infeasible, scores))
    return first * float(scores.shape[1]) + second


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


def pairs(
    scores: Floats, order: list[int], infeasible: Floats | float = 0, violations: Floats | float = 0
) -> list[Pair]:
    """Wilcoxon's two-sided signed-rank test on every pair of `order`, as one Holm family.

    A difference in the `infeasible` share decides an instance, and outranks any in score. Between
    the two comes one in `violations`, whose size does not count: instances have their own units.
    """
    tables = np.broadcast_arrays(scores, infeasible, violations)
    found = []
    for first, second in itertools.combinations(order, 2):
        lead, fewer, nearer = (each[:, second] - each[:, first] for each in tables)
        lead = np.where(nearer == 0, lead, _ABOVE_ANY_GAP * 1e-50 * np.sign(nearer))
        lead = np.where(fewer == 0, lead, _ABOVE_ANY_GAP * fewer)
        lead = lead[lead != 0]
        wins, effect, p, exact = int((lead > 0).sum()), 0.0, 1.0, True
        if len(lead):
            ranks = stats.rankdata(_SIZE_NOISE.tied(np.abs(lead)))
            effect = ranks @ np.sign(lead) / ranks.sum()
            p, exact = _signed_rank_p((2 * ranks).astype(np.int64), lead > 0)
        ties = len(scores) - len(lead)
        found.append(Pair(first, second, wins, ties, len(lead) - wins, effect, p, p, exact))
    adjusted = holm(np.array([pair.p for pair in found]))
    return [pair._replace(holm=value) for pair, value in zip(found, adjusted, strict=True)]


def _signed_rank_p(ranks: NDArray[np.int64], won: NDArray[np.bool_]) -> tuple[float, bool]:
    """The share of all ways to sign the `ranks` that are as lopsided, and whether it is exact.

    With ties, SciPy is exact only by trying each of the 2^n ways.
    """
    ranks = ranks // np.gcd.reduce(ranks)
    tail = int(min(ranks[won].sum(), ranks[~won].sum()))
    if len(ranks) * tail > MOST_WORK:
        spread = math.sqrt(np.square(ranks, dtype=float).sum()) / 2
        return min(1.0, 2 * stats.norm.cdf(tail + 0.5, ranks.sum() / 2, spread)), False
    chances, reach = np.zeros(tail + 1), 1  # of each sum of the positive ranks so far
    chances[0] = 1.0
    for rank in np.sort(ranks).tolist():
        reach = min(reach + rank, tail + 1)
        chances[:reach] /= 2
        chances[rank:reach] += chances[: max(0, reach - rank)]
    return min(1.0, 2 * float(chances.sum())), True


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
