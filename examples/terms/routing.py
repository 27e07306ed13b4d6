"""Routing with time windows: vans have capacities, and stops have opening hours."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Lists

places = np.array([[2, 9], [7, 8], [9, 3], [1, 2], [4, 1], [8, 6], [5, 5]])  # the depot is last
demand = [4, 3, 5, 2, 6, 4]
opens, closes = [0, 10, 0, 15, 0, 0, 0], [8, 20, 12, 25, 6, 30, 40]

problem = nuptial.TermProblem(
    Lists(6, count=4),
    minimize=terms.Path(places, depot=6) + 5 * terms.Used(),
    subject_to={
        "capacity": terms.Load(demand, limit=10),
        "hours": terms.Windows(places, opens, closes, service=2, depot=6),
    },
)
if __name__ == "__main__":
    print(problem.explain(x := nuptial.solve(problem, seed=1).solution))

    for route in Lists(6, count=4).split(x):
        plt.plot(*places[[6, *route, 6]].T, "o-")
    plt.show()
