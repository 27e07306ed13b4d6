"""Any algorithm on a problem with several objectives, as a series of weighted sums."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.algorithms.chain import Chain
from nuptial.framework import specs
from nuptial.framework.budget import Budget
from nuptial.framework.compiled.record import Reals, Table
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.objectives.declared import Objectives, objectives_of
from nuptial.framework.result import Individual
from nuptial.operators.continuous import workers as continuous
from nuptial.operators.learning.front import search_front
from nuptial.operators.learning.schedule import ORIGIN, RUN_HORIZON, cycle

MOST_ROUNDS, FIRST_ROUNDS = 100, 40  # the second stands in while the pace is not known
SAMPLED_MOVES = 32  # from which the typical change of each objective is taken
LEAST_SHARE = 0.15  # of a round, for its weighted sum and for the search from the front
MEASURED_OBJECTIVES = 4  # with more, a hypervolume takes too long, and the shares stay fixed
LEAST_WEIGHT = 1e-4  # of an objective beside one that matters more; so it still settles ties
WARM_STARTS = 40  # the solutions of the archive with which a round begins


class WeightedSums(Chain):
    """One algorithm again and again, each time on another weighted sum of the objectives.

    A round starts from the solutions of the archive that are best for its weights. No weighted sum
    leads to a hollow in the front, so each round also searches from the archive's solutions.
    Ranked objectives get one round each, in which all earlier ones weigh far more.
    """

    def default_budget(self, size: int) -> Budget:
        return Budget(max_evaluations=4 * cycle(size))

    def start(self, search: Search, warm: Sequence[Individual]) -> None:
        self.population = list(warm)
        self.changes = np.ones(state_of(search).archive.objectives)
        self.horizon = search.horizon() if search.remaining()[1] is None else None
        # With prices, long walks pay best in the end, though the front's neighbours gain sooner.
        self.front_share = LEAST_SHARE if search.model.price else 0.5
        self.last_front = np.zeros((0, len(self.changes)))
        self._enter(search, 0)

    def _stage(self, index: int) -> Any:
        return self.stages[0]

    def _is_last(self, search: Search) -> bool:
        return _objectives(search).ranked and self.index + 1 == len(self.changes)

    def _share(self, search: Search, index: int) -> float:
        if _objectives(search).ranked:
            return 1 / (len(self.changes) - index)
        horizon, seconds = search.horizon() or 0, search.remaining()[1]
        rounds = FIRST_ROUNDS if seconds and not index else math.sqrt(horizon / search.size) / 4
        rounds = min(max(rounds, len(self.changes) + 1), MOST_ROUNDS)
        left = 1 - search.evaluations / horizon if horizon else 1.0
        return 1.0 if left * rounds < 1.5 else 1 / (left * rounds)

    def _begin(self, search: Search, stage: Any) -> None:
        if not self.index:
            self.changes = _typical_changes(search, self.population)
        elif not _objectives(search).ranked and state_of(search).archive.count:
            self._search_front(search)
        if _objectives(search).ranked:  # then nothing that was learned suits the new sum
            search.memory.clear()
        if known := search.memory.get(continuous.KEY):  # the rest rests on the old weights
            search.memory[continuous.KEY] = {k: known[k] for k in ("calls", "share") if k in known}
        search.memory.update({ORIGIN: search.evaluations, RUN_HORIZON: self.horizon})
        self.population = self._weigh(search, self._weights(search))
        stage.start(search, self.population)

    def _search_front(self, search: Search) -> None:
        """Search from the front for a share of the round, which grows if that gains faster."""
        archive, (evaluations, seconds) = state_of(search).archive, search.remaining()
        share, before = self.front_share, archive.costs[: archive.count].copy()
        if evaluations is None and seconds is None:
            evaluations = cycle(search.size)
        with search.within(evaluations and int(share * evaluations), seconds and share * seconds):
            search_front(search)
        after = archive.costs[: archive.count].copy()
        measured = archive.objectives <= MEASURED_OBJECTIVES and np.isfinite(after).all()
        if measured and not search.model.price:
            by_sum, by_front = _gains(self.last_front, before, after) / [1 - share, share]
            if by_sum + by_front > 0:
                wanted = np.clip(by_front / (by_sum + by_front), LEAST_SHARE, 1 - LEAST_SHARE)
                self.front_share = (share + float(wanted)) / 2
        self.last_front = after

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


def _gains(*fronts: Table) -> Reals:
    """Return how much hypervolume each of some successive fronts adds to the one before."""
    import moocore

    last = fronts[-1]
    reference = last.max(axis=0) + np.ptp(last, axis=0) / 10 + 1e-9 * abs(last).max(axis=0)
    volumes = [moocore.hypervolume(each, ref=reference) if len(each) else 0.0 for each in fronts]
    return np.maximum(np.diff(volumes), 0)


specs.scalarisers.append(WeightedSums)
