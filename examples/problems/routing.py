"""Vehicle routing: a list of customers for each van. The depot is the last row, so -1 names it."""

import numpy as np

import nuptial
from nuptial.encodings import Lists


@nuptial.kernel
def length(x, data):
    total = data.distance[-1, x[0]] + data.distance[x[-1], -1]
    for k in range(1, len(x)):
        total += data.distance[x[k - 1], x[k]]
    return total


@nuptial.kernel
def overload(x, data):
    total = load = 0
    for customer in x:
        total += max(0, load - data.capacity) if customer == -1 else 0
        load = 0 if customer == -1 else load + data.demand[customer]
    return total + max(0, load - data.capacity)


def routing(distance, demand, capacity, vans):
    data = {"distance": distance, "demand": demand, "capacity": capacity}
    encoding = Lists(len(demand), count=vans)
    return nuptial.FunctionProblem(length, encoding=encoding, data=data, violation=overload)


problem = routing(np.random.default_rng(1).integers(1, 50, (7, 7)), [4, 3, 5, 2, 6, 4], 9, vans=3)
if __name__ == "__main__":
    result = nuptial.solve(problem, seed=1)
    print(result.cost, Lists(6, count=3).split(result.solution))
