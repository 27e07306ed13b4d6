"""Solutions priced a second: against pymoo's GA, by kind of plug-in, and by kind of worker."""

import numpy as np
from common import publish, pymoo_ga

import nuptial
from nuptial.algorithms import LocalSearch
from nuptial.moves import SWAP

INSTANCE = "bf-n1000-k1-h0.4"


def rate(problem, algorithm, **limits):
    nuptial.solve(problem, algorithm, seed=1, max_iterations=1, max_evaluations=20_000)
    result = nuptial.solve(problem, algorithm, seed=1, **limits)
    return result.evaluations / result.seconds


def compared(name, heading, rates):
    """Publish rates beside their ratio to the first."""
    base = next(iter(rates.values()))
    rows = [[label, f"{value:,.0f}", f"{value / base:,.2f}"] for label, value in rates.items()]
    publish(name, [heading, "Evaluations a second", "Ratio"], rows)


def against_pymoo():
    problem = nuptial.load(INSTANCE)
    theirs = pymoo_ga(problem, 10)
    rates = {
        "pymoo's GA, with our compiled cost": theirs.algorithm.evaluator.n_eval / theirs.exec_time,
        '"mbo"': rate(problem, "mbo"),
        '"mbo-v"': rate(problem, "mbo-v"),
    }
    compared("speed", INSTANCE, rates)


def assignment_cost(x, data):
    total = 0.0
    for place in range(len(x)):
        total += data.costs[place, x[place]]
    return total


@nuptial.kernel
def swap_price(x, move, data):
    _, i, j = move
    return data.costs[i, x[j]] + data.costs[j, x[i]] - data.costs[i, x[i]] - data.costs[j, x[j]]


def plug_ins():
    shared = {"data": {"costs": np.random.default_rng(1).random((200, 200))}, "moves": ["swap"]}
    compiled = nuptial.kernel(assignment_cost)
    problems = {
        "Plain Python cost": nuptial.FunctionProblem(assignment_cost, 200, **shared),
        "Compiled cost": nuptial.FunctionProblem(compiled, 200, **shared),
        "With move pricing": nuptial.FunctionProblem(compiled, 200, price=swap_price, **shared),
    }
    rates = {label: rate(problem, "mbo", time_limit=2) for label, problem in problems.items()}
    compared("plug-ins", '"mbo" on an assignment problem of size 200', rates)


def climb(search):
    for _ in range(5000):
        move = search.random_move(SWAP)
        if search.price(move) <= search.cost:
            search.apply(move)
        if search.done():
            return


def workers():
    problem = nuptial.load(INSTANCE)
    kinds = {
        'Built-in "hill-climbing"': "hill-climbing",
        "A user's, compiled": nuptial.kernel(climb),
        "A user's, plain Python": climb,
    }
    rates = {
        label: rate(problem, LocalSearch(worker, encoding="permutation"), time_limit=2)
        for label, worker in kinds.items()
    }
    compared("workers", f"Hill climbing on {INSTANCE}", rates)


if __name__ == "__main__":
    against_pymoo()
    plug_ins()
    workers()
