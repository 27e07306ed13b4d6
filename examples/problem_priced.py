"""Pricing moves: the seating problem, with each swap priced in O(n) and checked."""

import numpy as np

import nuptial
from nuptial.testing import check_problem

friendship = np.triu(np.random.default_rng(0).integers(0, 10, (12, 12)), 1)


@nuptial.kernel
def cost(seat, data):
    total = 0
    for a in range(len(seat)):
        for b in range(a):
            total += data.weight[a, b] * abs(seat[a] - seat[b])
    return total


@nuptial.kernel
def price(seat, move, data):
    _, a, b = move  # guests a and b swap seats
    change = 0
    for other in range(len(seat)):
        if other != a and other != b:
            further = abs(seat[b] - seat[other]) - abs(seat[a] - seat[other])
            change += (data.weight[a, other] - data.weight[b, other]) * further
    return change


data = {"weight": friendship + friendship.T}
problem = nuptial.FunctionProblem(cost, size=12, data=data, price=price, moves=["swap"])
check_problem(problem)
result = nuptial.solve(problem, "mbo", seed=1, max_evaluations=50_000)
print(result.cost, result.solution)
