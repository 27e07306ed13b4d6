"""An experiment: does a new worker help MBO? A second run redoes only what has changed."""

from collections import defaultdict
from statistics import fmean

import matplotlib.pyplot as plt

import nuptial
from nuptial.algorithms import MBO
from nuptial.experiments import Plan, read_runs, run


@nuptial.register("worker", "best-of-twenty")
def best_of_twenty(search):
    """Price twenty random moves, and make the best if it is a gain."""
    moves = [search.random_move() for _ in range(20)]
    cost, move = min((search.price(move), move) for move in moves)
    if cost < search.cost:
        search.apply(move, cost)


plan = Plan(
    instances=["bf-n50-k{1..3}-h0.4"],
    algorithms={"paper": "mbo", "mine": MBO(workers=["annealing", "best-of-twenty"])},
    seeds=[1, 2, 3],
    max_evaluations=20_000,
)
print(run(plan, "results/mine"))

costs = defaultdict(list)
for record in read_runs("results/mine"):
    costs[record.algorithm].append(record.cost)
for algorithm, each in costs.items():
    print(f"{algorithm}: mean cost {fmean(each):.1f}")

plt.boxplot(costs.values(), tick_labels=list(costs))
plt.ylabel("Cost, over three instances and three seeds")
plt.show()
