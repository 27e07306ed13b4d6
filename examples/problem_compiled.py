"""A compiled cost: the seating problem, with its cost function as a kernel."""

import numpy as np

import nuptial

friendship = np.triu(np.random.default_rng(0).integers(0, 10, (12, 12)), 1)


@nuptial.kernel
def cost(seat, data):
    total = 0
    for a in range(len(seat)):
        for b in range(a):
            total += data.weight[a, b] * abs(seat[a] - seat[b])
    return total


problem = nuptial.FunctionProblem(cost, size=12, data={"weight": friendship + friendship.T})
result = nuptial.solve(problem, "mbo", seed=1, max_evaluations=50_000)
print(result.cost, result.solution)
