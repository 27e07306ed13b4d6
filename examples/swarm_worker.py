"""A hybrid: MBO with a particle swarm as one of its workers."""

import nuptial
from nuptial.algorithms import DPSO, MBO, AsWorker

# Each call starts a small swarm from the brood and mutated copies of it.
swarm = AsWorker(DPSO(particles=5, worker=None), iterations=5)
colony = MBO(broods=3, flights=10, workers=[swarm, "annealing"], worker_choice="in-turn")

result = nuptial.solve(nuptial.load("bf-n50-k1-h0.4"), colony, seed=1)
print(f"cost {result.cost:.0f}")
for name, tally in result.workers.items():
    print(f"{name}: {tally.successes} of {tally.calls} calls gained")
