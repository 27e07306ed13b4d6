"""Assignment under capacities: x[task] is the agent who does it."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Integers

prices, hours = np.random.default_rng(1).integers(1, 20, (2, 20, 4))  # for each task and agent

problem = nuptial.TermProblem(
    Integers(20, low=0, high=3),
    minimize=terms.Table(prices),
    subject_to={"hours": terms.Load(hours, limit=35)},
)
if __name__ == "__main__":
    x = nuptial.solve(problem, seed=1).solution
    print(problem.explain(x))

    plt.bar(["Ann", "Bo", "Cy", "Di"], np.bincount(x, hours[np.arange(20), x]))
    plt.axhline(35, color="black", linestyle="--")
    plt.ylabel("Hours of work, and the limit")
    plt.show()
