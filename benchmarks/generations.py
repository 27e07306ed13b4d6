"""The time of an evaluation in each population method, against one in "sa" in the same run."""

import statistics

import numpy as np
from common import publish

import nuptial

STOPS, ROUNDS, SECONDS = 100, 9, 0.15
NAMES = "sa", "ga", "es", "bees", "dpso", "de", "mbo"


@nuptial.kernel
def length(x, data):
    total = data.distance[x[-1], x[0]]
    for k in range(len(x) - 1):
        total += data.distance[x[k], x[k + 1]]
    return total


def tour():
    points = np.random.default_rng(1).random((STOPS, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    return nuptial.FunctionProblem(length, STOPS, data={"distance": distance})


def microseconds(problem, name, seed):
    result = nuptial.solve(problem, name, seed=seed, time_limit=SECONDS)
    return 1e6 * result.seconds / result.evaluations


if __name__ == "__main__":
    problem = tour()
    rounds = [{n: microseconds(problem, n, seed) for n in NAMES} for seed in range(ROUNDS + 1)][1:]
    rows = [
        [
            f'"{name}"',
            f"{statistics.median(each[name] for each in rounds):.2f}",
            f"{statistics.median(each[name] / each['sa'] for each in rounds):.1f}",
        ]
        for name in NAMES
    ]
    publish("generations", ["Algorithm", "µs an evaluation", 'Times that of "sa"'], rows)
