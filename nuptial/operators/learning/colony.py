"""The mating, crossover, worker choice and replacement of "mbo-auto"."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, checked_solution
from nuptial.framework.registry import built_in_name, register
from nuptial.framework.result import Individual
from nuptial.framework.specs import resolve
from nuptial.framework.tally import Tally
from nuptial.operators.adaptive import choose
from nuptial.operators.continuous.variables import free_reals
from nuptial.operators.learning.distance import distance
from nuptial.operators.learning.pooling import only_rearranges, pooled
from nuptial.operators.learning.schedule import has_one_brood, schedule_of
from nuptial.operators.replacement import ranked
from nuptial.operators.sampling import Kin, first_population

Members = Sequence[Individual]
# A child nearer than this share of its parents' distance to one of them is a mere copy.
COPY = 0.15
DESIGN = 0.25  # the share of a very small budget for samples, of which the best is the queen
CROSSOVER_EXPLORATION = 0.04  # so a crossover that never wins is tried for one brood in twenty


@register("mating", "unlike")
def unlike(
    search: Search, queen: Individual, drones: Members
) -> tuple[Individual, list[Individual]]:
    """No flight: the queen mates with every drone who is not her copy."""
    return queen, [drone for drone in drones if not np.array_equal(drone.x, queen.x)]


@register("worker-choice", "earning")
def earning(search: Search, tallies: Sequence[Tally]) -> int:
    """A worker drawn by its rate of records. The k-th must be k squared times as good as the first.

    So list first the workers that explore: records come more easily to those that only polish.
    """
    # Each starts with half a record in three calls, so that none is judged by its first.
    table = [((t.calls + 3.0) * k**2, t.records + 0.5) for k, t in enumerate(tallies, start=1)]
    return choose(search, table, 1, 0)


@register("crossover", "fitting")
def fitting(search: Search, first: Solution, second: Solution) -> Solution:
    """The cheapest child of the encoding's crossovers: that one has kept what matters.

    Each child that is compared is an evaluation. A crossover that seldom wins is seldom tried.
    """
    suitable = ["relink"] if only_rearranges(search) else search.space.crossovers
    wins = search.memory.setdefault("crossover wins", dict.fromkeys(suitable, 1))
    names, table = list(wins), [(1.0, won) for won in wins.values()]
    drawn = {choose(search, table, 1, CROSSOVER_EXPLORATION) for _ in range(len(names) + 1)}
    apart, children = distance(search, first, second), {}
    for name in [names[k] for k in sorted(drawn)]:
        crossover = resolve("crossover", built_in_name("crossover", name)).component
        for _ in range(3):
            child = checked_solution(
                search, crossover(search, first.copy(), second.copy()), f"crossover {name!r}"
            )
            if min(distance(search, child, x) for x in (first, second)) > COPY * apart:
                children[name] = child
                break
    if len(children) < 2:
        return next(iter(children.values()), first)
    priced = dict(zip(children, search.individuals(children.values()), strict=True))
    winner = min(priced, key=lambda name: priced[name].cost)
    wins[winner] += 1
    search.learned["crossover"] = max(wins, key=wins.__getitem__)
    return priced[winner].x


@register("replacement", "apart")
class Apart(Component):
    """The best that keep their distance, which shrinks to nothing as the budget is spent.

    The size of the colony follows the budget, up to 32. On a small budget there is one queen,
    twice, and her broods' gains are pooled.

    Args:
        spacing: The first distance, as a share of that between the first good solutions.
    """

    spacing: float = parameter(0.5, low=0, high=1, tune=(0.1, 0.8))

    def founders(
        self, search: Search, sampling: Any, queens: int, warm: Members
    ) -> list[Individual]:
        """Return the first queens: only one if each flight is to have a single brood."""
        if not has_one_brood(search):
            return first_population(search, sampling, queens, warm)
        # The search of reals takes wide samples itself, and other samplings may be dear or alike.
        blind = isinstance(sampling.unguarded, Kin) and not (warm or len(free_reals(search)))
        count = math.ceil(DESIGN * schedule_of(search).evaluations) if blind else 1
        return ranked(first_population(search, sampling, count, warm))[:1]

    def __call__(self, search: Search, parents: Members, children: Members) -> list[Individual]:
        schedule, others = schedule_of(search), ranked([*children, *parents])
        if schedule.one_queen:
            search.learned["queens"] = 1
            best, (first, *rest) = others[0], ranked(children)[: max(2, len(children) // 2)]
            for brood in rest:
                best = pooled(search, parents[0], [first, brood], best)
                first = best if best.cost < first.cost else first
            return [best] * schedule.queens
        queens = [others.pop(0)]
        nearest: Any = np.array([distance(search, each.x, queens[0].x) for each in others])
        typical = search.memory.setdefault("spacing", float(np.median(nearest)) if others else 0.0)
        least = self.spacing * typical * (1 - schedule.progress)
        while others and len(queens) < schedule.queens:
            far = np.flatnonzero(nearest > least)
            chosen = int(far[0] if len(far) else nearest.argmax())
            queens.append(others.pop(chosen))
            gaps = [distance(search, each.x, queens[-1].x) for each in others]
            nearest = np.minimum(np.delete(nearest, chosen), gaps)
        search.learned["queens"] = len(queens)
        return queens
