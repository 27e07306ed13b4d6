"""Tests scores by their ranks. Rows are instances, columns are algorithms, and lower is better."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from nuptial.experiments.ties import ROUNDING_ERROR, Floats, Tolerance

LEVEL = 0.05  # the significance level of all tests
# Additions that an exact p may take, about a second's worth: enough for 1,250 differences.
MAX_EXACT_ADDITIONS = 1e9
# Differences of gaps are in percent, and have lost digits.
_SIZE_TOLERANCE = Tolerance(1e-9, 100 * ROUNDING_ERROR)
_ABOVE_ANY_GAP = 1e300  # makes a difference in feasibility outrank any difference in cost
_BELOW_ANY_GAP = 1e-300  # the size of a difference that only breaks a tie


class Pair(NamedTuple):
    """Holds the comparison of two algorithms. The counts and the effect are those of `first`."""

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
    """Holds the result of Friedman's test, with Kendall's W as the size of the effect."""

    statistic: float
    p: float
    kendall_w: float


def places(scores: Floats, infeasible: Floats) -> Floats:
    """Return scores that order each instance by the `infeasible` share, and then by `scores`."""
    first, second = (stats.rankdata(each, "dense", axis=1) for each in (infeasible, scores))
    return first * float(scores.shape[1]) + second


def mean_ranks(scores: Floats) -> Floats:
    """Return each algorithm's mean rank, from 1. Ties share their ranks."""
    return stats.rankdata(scores, axis=1).mean(axis=0)


def friedman(scores: Floats) -> Friedman:
    """Return Friedman's test of `scores`. It needs three algorithms that differ somewhere."""
    instances, algorithms = scores.shape
    statistic, p = stats.friedmanchisquare(*scores.T)
    return Friedman(statistic, p, statistic / (instances * (algorithms - 1)))


def holm(p: Floats) -> Floats:
    """Return Holm's step-down adjustment of the p-values `p`."""
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1.0)


def pairs(
    scores: Floats,
    order: list[int],
    infeasible: Floats | float = 0,
    violations: Floats | float = 0,
    tie_breaks: Floats | float = 0,
) -> list[Pair]:
    """Return Wilcoxon's two-sided signed-rank test of every pair in `order`, adjusted by Holm.

    A difference in the `infeasible` share decides an instance, and outranks any in score. Between
    the two comes one in `violations`, whose size does not count: instances have their own units.
    Equal scores are decided by `tie_breaks`, and such a difference is smaller than any other.
    """
    tables = np.broadcast_arrays(scores, infeasible, violations, tie_breaks)
    found = []
    for first, second in itertools.combinations(order, 2):
        lead, fewer, nearer, later = (each[:, second] - each[:, first] for each in tables)
        lead = np.where(lead == 0, _BELOW_ANY_GAP * np.sign(later), lead)
        lead = np.where(nearer == 0, lead, _ABOVE_ANY_GAP * 1e-50 * np.sign(nearer))
        lead = np.where(fewer == 0, lead, _ABOVE_ANY_GAP * fewer)
        lead = lead[lead != 0]
        wins, effect, p, exact = int((lead > 0).sum()), 0.0, 1.0, True
        if len(lead):
            ranks = stats.rankdata(_SIZE_TOLERANCE.tied(np.abs(lead)))
            effect = ranks @ np.sign(lead) / ranks.sum()
            p, exact = _signed_rank_p((2 * ranks).astype(np.int64), lead > 0)
        ties = len(scores) - len(lead)
        found.append(Pair(first, second, wins, ties, len(lead) - wins, effect, p, p, exact))
    adjusted = holm(np.array([pair.p for pair in found]))
    return [pair._replace(holm=value) for pair, value in zip(found, adjusted, strict=True)]


def _signed_rank_p(ranks: NDArray[np.int64], won: NDArray[np.bool_]) -> tuple[float, bool]:
    """Return the share of all signings of `ranks` that are as uneven, and whether it is exact.

    With ties, SciPy is exact only by trying each of the 2^n ways.
    """
    ranks = ranks // np.gcd.reduce(ranks)
    tail = int(min(ranks[won].sum(), ranks[~won].sum()))
    if len(ranks) * tail > MAX_EXACT_ADDITIONS:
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
    """Return the first and last place of each longest stretch of `order` where no pair differs."""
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
    """Return the least difference of mean ranks that Nemenyi's test finds significant."""
    q = stats.studentized_range.ppf(1 - LEVEL, algorithms, np.inf) / math.sqrt(2)
    return q * math.sqrt(algorithms * (algorithms + 1) / (6 * instances))
