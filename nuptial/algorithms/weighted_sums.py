"""Any algorithm on a problem with several objectives, as a series of weighted sums."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.algorithms.chain import Chain
from nuptial.framework import specs
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Reals
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.generations.operators import run
from nuptial.framework.objectives.declared import Objectives, objectives_of
from nuptial.framework.result import Individual
from nuptial.operators.continuous import workers as continuous
from nuptial.operators.learning.schedule import ORIGIN, cycle

MOST_ROUNDS, FIRST_ROUNDS = 100, 40  # the second stands in while the pace is not known
SAMPLED_MOVES = 32  # from which the typical change of each objective is taken
NEIGHBOUR_SHARE = 0.15  # of each round, for the neighbours of the front
LEAST_WEIGHT = 1e-4  # of an objective beside one that matters more; so it still settles ties
WARM_STARTS = 40  # the solutions of the archive with which a round begins


class WeightedSums(Chain):
    """One algorithm again and again, each time on another weighted sum of the objectives.

    A round starts from the solutions of the archive that are best for its weights. No weighted sum
    leads to a hollow in the front, so each round also tries neighbours of the archive's solutions.
    Ranked objectives get one round each, in which all earlier ones weigh far more.
    """

    def default_budget(self, size: int) -> Budget:
        return Budget(max_evaluations=4 * cycle(size))

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.population = list(warm)
        self.changes = np.ones(state_of(search).archive.objectives)
        self._enter(search, 0)

    def _stage(self, index: int) -> Any:
        return self.stages[0]

    def _is_last(self, search: Search) -> bool:
        return _objectives(search).ranked and self.index + 1 == len(self.changes)

    def _share(self, search: Search, index: int) -> float:
        evaluations, seconds = search.remaining()
        if _objectives(search).ranked:
            return 1 / (len(self.changes) - index)
        horizon = search.horizon() or 0
        rounds = FIRST_ROUNDS if seconds and not index else math.sqrt(horizon / search.size) / 4
        rounds = min(max(rounds, len(self.changes) + 1), MOST_ROUNDS)
        left = 1 - search.evaluations / horizon if horizon else 1.0
        return 1.0 if left * rounds < 1.5 else 1 / (left * rounds)

    def _begin(self, search: Search, stage: Any) -> None:
        if not self.index:
            self.changes = _typical_changes(search, self.population)
        elif not _objectives(search).ranked and state_of(search).archive.count:
            evaluations, seconds = search.remaining()
            share = evaluations and int(NEIGHBOUR_SHARE * evaluations)
            if evaluations is None and seconds is None:
                share = 100 * search.size
            with search.within(share, seconds and NEIGHBOUR_SHARE * seconds):
                run(search, _try_neighbours)
        if _objectives(search).ranked:  # then nothing that was learned suits the new sum
            search.memory.clear()
        search.memory.pop(continuous.KEY, None)  # which holds costs under the old weights
        search.memory[ORIGIN] = search.evaluations
        self.population = self._weigh(search, self._weights(search))
        stage.start(search, self.population)

    def _weights(self, search: Search) -> Reals:
        """Return the round's weights, under which a typical move changes the sum by about 1."""
        archive, count = state_of(search).archive, len(self.changes)
        if self.index < count:
            ranks = np.arange(count) - self.index
            ranks = np.minimum(ranks, 1) if _objectives(search).ranked else ranks != 0
            return LEAST_WEIGHT ** ranks.astype(float) / self.changes
        ranges = np.ptp(archive.costs[: archive.count], axis=0) if archive.count else self.changes
        ranges = np.where((0 < ranges) & (ranges < np.inf), ranges, self.changes)
        weights = np.maximum(_on_simplex(self.index - count, count), LEAST_WEIGHT) / ranges
        return weights / (weights @ self.changes)

    def _weigh(self, search: Search, weights: Reals) -> list[Individual]:
        """Put new weights in force, and return the best solutions under them."""
        state, archive = state_of(search), state_of(search).archive
        archive.weights = weights
        if not archive.count:  # nothing is feasible yet, and violations rank as before
            return self.population
        sums = archive.costs[: archive.count] @ weights
        best = [
            Individual(archive.x[k].copy(), float(sums[k])) for k in sums.argsort()[:WARM_STARTS]
        ]
        state.incumbent.restore({"x": best[0].x, "cost": best[0].cost, "violation": 0.0})
        state.budget.best = best[0].cost
        search.load(best[0].x)
        return best


def _objectives(search: Search) -> Objectives:
    objectives = objectives_of(search.problem)
    assert objectives
    return objectives


def _typical_changes(search: Search, warm: Sequence[Individual]) -> Reals:
    """Return the median change of each objective by a few random moves, or 1 if none changed it."""
    current, changes = state_of(search).current, []
    search.load(warm[0].x if warm else search.space.random(search.rng))
    for _ in range(min(SAMPLED_MOVES, state_of(search).budget.left() // 4)):
        before = current.value.objectives.copy()
        search.apply(search.random_move())
        changes.append(np.nan_to_num(current.value.objectives, posinf=np.nan) - before)
    table = abs(np.reshape(changes, (-1, len(current.value.objectives))))
    found = [column[(column > 0) & (column < np.inf)] for column in table.T]
    return np.array([np.median(each) if len(each) else 1.0 for each in found])


def _on_simplex(index: int, count: int) -> Reals:
    """Return `count` shares that add up to 1. Those of any first indices are evenly spread.

    They come from the additive sequence of the golden ratio, as Roberts extended it to more axes.
    """
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / count)
    cuts = np.sort((0.5 + index * ratio ** -np.arange(1.0, count)) % 1)
    return np.diff([0, *cuts, 1])


@kernel
def _try_neighbours(search: Search) -> None:
    """Price a few moves from random solutions of the archive, until the budget is spent."""
    archive = state_of(search).archive
    while not search.done():
        search.load(archive.x[search.integer(archive.count)])
        for _ in range(min(4 * search.size, 2000)):
            search.price(search.random_move())
            if search.done():
                return


specs.scalarisers.append(WeightedSums)
