"""A problem in plain Python: seat twelve guests in a row, so that friends sit close."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial

friendship = np.triu(np.random.default_rng(0).integers(0, 10, (12, 12)), 1)


def cost(seat):  # seat[guest] is where that guest sits
    return (friendship * abs(seat[:, None] - seat)).sum()


problem = nuptial.FunctionProblem(cost, size=12, encoding="permutation")
result = nuptial.solve(problem, "mbo", seed=1, max_evaluations=50_000)
print(result.cost, result.solution)

guests = np.argsort(result.solution)  # from the first seat to the last
plt.imshow((friendship + friendship.T)[guests][:, guests], cmap="Blues")
plt.gca().set(xlabel="Seat", ylabel="Seat", title="Close friends are dark")
plt.show()
