"""The queen's mating flight."""

import math
from collections.abc import Sequence

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers
from nuptial.framework.component import Component, parameter, part
from nuptial.framework.engine.moves import INSERT, apply_move
from nuptial.framework.engine.search import Search
from nuptial.framework.generations.operators import Operator, mutate, operator_of, run
from nuptial.framework.generations.population import Population, evaluate, put, tabled
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.interfaces import Mutation


@inline_kernel
def _gap(queen: float, drone: float, raw: bool) -> float:
    """Return the difference of two costs, as `Flight.distance` measures it."""
    if queen == drone:
        return 0.0
    difference = abs(queen - drone)
    return difference if raw or difference == math.inf else difference / max(abs(queen), abs(drone))


@kernel
def _fly(
    search: Search,
    mutation: Operator,
    bees: Population,
    mutant: Population,
    order: Integers,
    room: int,
    energy: float,
    speed: float,
    slowing: float,
    raw: bool,
) -> int:
    """Fly, and return how many drones have mated.

    `order` lists the rows of `bees`: the queen, then her mates, and then the rest of the swarm.
    """
    costs, mates, effort = bees.costs, 0, 0.5 * energy / room
    # Half an effort is zero, but for rounding.
    while energy > effort / 2 and mates < min(room, len(order) - 1):
        place, queen = mates + 1, costs[order[0]]
        for k in range(mates + 2, len(order)):
            if _gap(queen, costs[order[k]], raw) < _gap(queen, costs[order[place]], raw):
                place = k
        if mutation.code:
            put(mutant, 0, mutate(search, mutation, bees.x[order[place]]), math.nan)
            evaluate(search, mutant)
            if mutant.costs[0] < costs[order[place]]:
                put(bees, order[place], mutant.x[0], mutant.costs[0])
        if costs[order[place]] < queen:
            order[0], order[place] = order[place], order[0]
        gap = _gap(costs[order[0]], costs[order[place]], raw)
        mated = search.random() < (math.exp(-gap / speed) if speed > 0 else 0.0)
        mates += mated
        apply_move(order, (INSERT, place, mates if mated else len(order) - 1))
        energy, speed = energy - effort, speed * slowing
    return mates


@register("mating", "flight")
class Flight(Component):
    """The paper's flight: the queen meets drones until her energy or her room runs out.

    At each transition she meets the drone nearest to her in cost. He is mutated, keeps the change
    if it helps, takes her place if he is then better, and mates with the chance of Equation 4.
    A drone mates once.

    Args:
        spermatheca: How many drones' genes she can hold.
        energy: Her first energy. Each transition takes half of it over `spermatheca`.
        speed: Her first speed. The faster she is, the likelier she is to mate.
        slowing: What multiplies her speed at each transition.
        distance: "relative" divides the difference in cost by the larger cost. With the paper's
            "raw" difference, a queen whose costs are in the thousands never mates.
        mutation: The drones' mutation, or None.
    """

    spermatheca: int = parameter(10, low=1, tune=(1, 17))
    energy: float = parameter(0.9, low=0)
    speed: float = parameter(0.9, low=0, tune=(0.1, 1))
    slowing: float = parameter(0.98, low=0, high=1, tune=(0.8, 1))
    distance: str = parameter("relative", choices=("relative", "raw"))
    mutation: Mutation | None = part("mutation", "genotype-marker", optional=True)

    def __call__(
        self, search: Search, queen: Individual, drones: Sequence[Individual]
    ) -> tuple[Individual, list[Individual]]:
        bees, order = tabled(search, [queen, *drones]), np.arange(1 + len(drones))
        mutation = operator_of(search, "mutation", self.mutation)
        settings = self.spermatheca, self.energy, self.speed, self.slowing, self.distance == "raw"
        flown = run(search, _fly, mutation, bees, bees.spare("mutant", 1), order, *settings)
        members = [Individual(bees.x[k], bees.costs.item(k)) for k in order[: 1 + flown]]
        return members[0], members[1:]


@register("mating", "all")
def with_all(
    search: Search, queen: Individual, drones: Sequence[Individual]
) -> tuple[Individual, list[Individual]]:
    """No flight: the queen mates with every drone."""
    return queen, list(drones)
