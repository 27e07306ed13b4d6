"""A variant of MBO: other parts, against the paper's at an equal budget."""

import matplotlib.pyplot as plt

import nuptial
from nuptial.algorithms import MBO

variant = MBO(
    queens=6,
    broods=3,
    drone_sampling="kin",  # drones are mutated queens, not random sequences
    crossover="position",
    workers=["hill-climbing", {"name": "annealing", "move": "insert", "relative": True}],
    worker_choice="bandit",
)

problem = nuptial.load("bf-n100-k1-h0.4")
for label, algorithm in [("paper", "mbo"), ("variant", variant)]:
    result = nuptial.solve(problem, algorithm, seed=1, max_evaluations=300_000)
    calls = {name: tally.calls for name, tally in result.workers.items()}
    print(f"{label}: cost {result.cost:.0f}, calls {calls}")
    evaluations, _, costs = result.trace.T
    plt.step(evaluations, costs, where="post", label=label)

plt.gca().set(xscale="log", xlabel="Evaluations", ylabel="Best cost so far")
plt.legend()
plt.show()
