"""Quadratic assignment: x[unit] is its site. Swaps are priced in O(n)."""

import numpy as np

import nuptial


@nuptial.kernel
def cost(x, data):
    total = 0
    for a in range(len(x)):
        for b in range(len(x)):
            total += data.flow[a, b] * data.distance[x[a], x[b]]
    return total


@nuptial.kernel
def price(x, move, data):
    f, d, (_, a, b) = data.flow, data.distance, move
    p, q = x[a], x[b]
    change = (f[a, a] - f[b, b]) * (d[q, q] - d[p, p]) + (f[a, b] - f[b, a]) * (d[q, p] - d[p, q])
    for k in range(len(x)):
        if k != a and k != b:
            change += (f[a, k] - f[b, k]) * (d[q, x[k]] - d[p, x[k]])
            change += (f[k, a] - f[k, b]) * (d[x[k], q] - d[x[k], p])
    return change


def layout(flow, distance):
    data = {"flow": flow, "distance": distance}
    return nuptial.FunctionProblem(cost, len(flow), data=data, price=price, moves=["swap"])


problem = layout(*np.random.default_rng(1).integers(0, 10, (2, 7, 7)))
if __name__ == "__main__":
    result = nuptial.solve(problem, seed=1)
    print(result.cost, result.solution)
