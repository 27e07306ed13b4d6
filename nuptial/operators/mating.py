"""The queen's mating flight."""

import math
from collections.abc import Sequence

from nuptial.framework.component import Component, parameter, part
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.interfaces import Mutation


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
        swarm = list(drones)
        mates: list[Individual] = []
        energy, speed = self.energy, self.speed
        effort = 0.5 * self.energy / self.spermatheca
        # Half an effort is zero, but for rounding.
        while energy > effort / 2 and len(mates) < self.spermatheca and swarm:
            gaps = [self.gap(queen, drone) for drone in swarm]
            drone = self.mutated(search, swarm.pop(gaps.index(min(gaps))))
            if drone.cost < queen.cost:
                queen, drone = drone, queen
            chance = math.exp(-self.gap(queen, drone) / speed) if speed > 0 else 0.0
            (mates if search.random() < chance else swarm).append(drone)
            energy -= effort
            speed *= self.slowing
        return queen, mates

    def mutated(self, search: Search, drone: Individual) -> Individual:
        """Return a mutant of the drone if it is better, or else the drone."""
        if self.mutation is None:
            return drone
        mutant = search.individual(self.mutation(search, drone.x))
        return mutant if mutant.cost < drone.cost else drone

    def gap(self, queen: Individual, drone: Individual) -> float:
        """Return the difference in cost of a queen and a drone, as `distance` measures it."""
        if queen.cost == drone.cost:
            return 0.0
        difference = abs(queen.cost - drone.cost)
        if self.distance == "raw" or difference == math.inf:
            return difference
        return difference / max(abs(queen.cost), abs(drone.cost))


@register("mating", "all")
def with_all(
    search: Search, queen: Individual, drones: Sequence[Individual]
) -> tuple[Individual, list[Individual]]:
    """No flight: the queen mates with every drone."""
    return queen, list(drones)
