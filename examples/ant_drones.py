"""A part of your own: ants build the drones of MBO, from pheromone that the queens lay."""

import numpy as np

import nuptial
from nuptial.algorithms import MBO


@nuptial.register("sampling", "ants", encoding="permutation")
def ants(search, count, population):
    """Fills each position with a free job, drawn in proportion to its pheromone there."""
    size = search.size
    pheromone = np.full((size, size), 0.1 / size)  # by position and job; never 0
    for rank, queen in enumerate(sorted(population, key=lambda member: member.cost), start=1):
        pheromone[np.arange(size), queen.x] += 1 / rank
    for _ in range(count):
        free, drone = np.ones(size), []
        for trail in pheromone:
            reach = (trail * free).cumsum()
            job = reach.searchsorted(search.random() * reach[-1], side="right")
            drone.append(job)
            free[job] = 0
        yield drone


problem = nuptial.load("bf-n50-k1-h0.4")
for drones in ["random", "ants"]:
    result = nuptial.solve(problem, MBO(drone_sampling=drones, flights=10), seed=1)
    print(f"{drones} drones: cost {result.cost:.0f}")
