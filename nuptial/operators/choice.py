"""Rules for which worker gets the next brood. Each tries every worker once before it judges."""

import copy
import math
from collections.abc import Sequence

from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.tally import Tally
from nuptial.interfaces import WorkerChoice
from nuptial.operators.adaptive import choose

SUCCESS_REWARD = 0.05  # for "bandit": small enough that it only ranks workers that set no record


def _untried(tallies: Sequence[Tally]) -> int | None:
    return next((index for index, tally in enumerate(tallies) if not tally.calls), None)


def _shares(tallies: Sequence[Tally]) -> list[float]:
    """Return each worker's part of the sum of their mean improvements, or equal parts."""
    means = [tally.improvement / tally.calls for tally in tallies]
    total = sum(means)
    return [mean / total if 0 < total < math.inf else 1 / len(means) for mean in means]


def _equation_6(tallies: Sequence[Tally]) -> list[float]:
    """Add each worker's share over their number to its probability, and normalise."""
    even = 1 / len(tallies)
    for tally, share in zip(tallies, _shares(tallies), strict=True):
        tally.weight = ((tally.weight or even) + share * even) / (1 + even)
    return [tally.weight for tally in tallies]


@register("worker-choice", "paper")
def paper(search: Search, tallies: Sequence[Tally]) -> int:
    """The paper's: the worker whose probability, updated by Equation 6, is highest."""
    if (untried := _untried(tallies)) is not None:
        return untried
    chances = _equation_6(tallies)
    leaders = [index for index, chance in enumerate(chances) if chance == max(chances)]
    return leaders[search.integer(len(leaders))]


@register("worker-choice", "roulette")
def roulette(search: Search, tallies: Sequence[Tally]) -> int:
    """A worker drawn with the probabilities of Equation 6."""
    if (untried := _untried(tallies)) is not None:
        return untried
    return choose(search, [(1, chance) for chance in _equation_6(tallies)], 1, 0)


@register("worker-choice", "in-turn")
def in_turn(search: Search, tallies: Sequence[Tally]) -> int:
    """Each worker in turn, whatever it achieves."""
    return min(range(len(tallies)), key=lambda index: tallies[index].calls)


@register("worker-choice", "bandit")
class Bandit(Component):
    """UCB1: the worker with the best mean reward, plus a bonus for having been tried less.

    A call earns 1 for beating the run's best, and a little for improving its brood. The size of a
    gain earns nothing: it mostly tells how bad the brood was.

    Args:
        exploration: The weight of the bonus.
    """

    exploration: float = parameter(0.3, low=0, tune=(0.01, 2), log=True)

    def __call__(self, search: Search, tallies: Sequence[Tally]) -> int:
        if (untried := _untried(tallies)) is not None:
            return untried
        spread = 2 * math.log(sum(tally.calls for tally in tallies))
        scores = [
            (tally.records + SUCCESS_REWARD * tally.successes) / tally.calls
            + self.exploration * math.sqrt(spread / tally.calls)
            for tally in tallies
        ]
        return scores.index(max(scores))


def choose_ahead(
    search: Search, rule: WorkerChoice, tallies: Sequence[Tally], count: int
) -> list[int]:
    """Return the workers for several broods. A choice counts as a call with the mean gain."""
    expected, chosen = [copy.copy(tally) for tally in tallies], []
    for _ in range(count):
        chosen.append(rule(search, expected))
        tally = expected[chosen[-1]]
        for name in ("improvement", "successes", "records"):
            setattr(tally, name, getattr(tally, name) * (1 + 1 / max(tally.calls, 1)))
        tally.calls += 1
    for tally, guess in zip(tallies, expected, strict=True):
        tally.weight = guess.weight
    return chosen
