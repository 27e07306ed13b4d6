"""Assignment under capacities: x[task] is the person who does it."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial.encodings import Integers

rng = np.random.default_rng(1)
prices, hours = rng.integers(1, 20, (2, 8, 3))  # for each of 8 tasks and 3 people
tasks, capacity = np.arange(8), 24


def cost(x):
    return prices[tasks, x].sum()


def overtime(x):
    worked = np.bincount(x, hours[tasks, x], minlength=3)
    return np.maximum(0, worked - capacity).sum()


problem = nuptial.FunctionProblem(cost, encoding=Integers(8, low=0, high=2), violation=overtime)
if __name__ == "__main__":
    result = nuptial.solve(problem, seed=1)
    print(result.cost, result.solution)
    plt.imshow(prices.T, cmap="Oranges")
    plt.scatter(tasks, result.solution, s=200, color="black")
    plt.gca().set(xlabel="Task", ylabel="Person", yticks=range(3), title="Dark is dear")
    plt.show()
