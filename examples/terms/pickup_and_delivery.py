"""Pickup and delivery: one van fetches each parcel and then delivers it, within its capacity."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Lists

places = np.array([[1, 8], [9, 9], [2, 6], [8, 7], [3, 1], [1, 7], [5, 5]])  # the depot last
parcels = [(0, 1), (2, 3), (4, 5)]  # from a place to another
loaded = [6, -6, 5, -5, 3, -3]

problem = nuptial.TermProblem(
    Lists(6, count=2),
    minimize=terms.Path(places, depot=6),
    subject_to={"order": terms.Before(parcels), "room": terms.Load(loaded, 9, running=True)},
)
if __name__ == "__main__":
    x = nuptial.solve(problem, seed=1).solution
    print(problem.explain(x))

    for route in Lists(6, count=2).split(x):
        plt.plot(*places[[6, *route, 6]].T, "o-")
    plt.show()
