"""Knapsack: a bit for each item. The excess over two capacities is the violation."""

import matplotlib.pyplot as plt

import nuptial


@nuptial.kernel
def profit(x, data):
    total = 0
    for item in range(len(x)):
        total += data.profits[item] * x[item]
    return total


@nuptial.kernel
def excess(x, data):
    total = 0
    for row in range(len(data.capacities)):
        load = 0
        for item in range(len(x)):
            load += data.weights[row, item] * x[item]
        total += max(0, load - data.capacities[row])
    return total


def knapsack(profits, weights, capacities):
    data = {"profits": profits, "weights": weights, "capacities": capacities}
    options = {"maximize": True, "data": data, "violation": excess}
    return nuptial.FunctionProblem(profit, len(profits), "binary", **options)


problem = knapsack([10, 40, 30, 50, 35, 25], [[5, 4, 6, 3, 7, 2], [1, 8, 2, 9, 3, 4]], [15, 16])
if __name__ == "__main__":
    answer = problem.present(nuptial.solve(problem, seed=1).solution)
    print(answer)
    answer.plot()
    plt.show()
