"""Remove and reinsert: route vans with a removal rule and an insertion rule of your own."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Lists


@nuptial.register("removal", "cluster")
@nuptial.kernel  # optional
def cluster(search, partial, count):
    """A random item and those nearest to it."""
    item = search.integer(partial.items)
    partial.remove(item)
    for other in partial.neighbours[item, : count - 1]:
        partial.remove(other)


@nuptial.register("insertion", "last-out-first-in")
def last_out_first_in(search, partial):
    """Each item at its cheapest place, beginning with the one that was removed last."""
    while partial.missing:
        partial.insert_cheapest(partial.removed[partial.missing - 1])


rng = np.random.default_rng(1)
places, demand = rng.random((41, 2)) * 100, rng.integers(1, 10, 40)  # the depot is last
rules = {"capacity": terms.Load(demand, limit=50)}
problem = nuptial.TermProblem(Lists(40, count=6), terms.Path(places, depot=40), subject_to=rules)

worker = {"name": "reinsertion", "removals": ["strings", "cluster"]}
worker["insertions"] = ["greedy", "last-out-first-in"]
algorithm = {"name": "mbo-terms", "workers": [worker]}
result = nuptial.solve(problem, algorithm, seed=1, max_evaluations=50_000)
print(result.cost)

for route in Lists(40, count=6).split(result.solution):
    plt.plot(*places[[40, *route, 40]].T, "o-")
plt.show()
