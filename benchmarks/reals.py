"""The default on functions of reals, beside random sampling, Optuna's TPE and CMA-ES.

Each seed has its own shift and rotation of a function, whose minimum is 0, within -5 to 5.
A last table has problems with constraints, beside their exact optima.
"""

import argparse
import json
import warnings
from functools import partial
from pathlib import Path

import cma
import numpy as np
import optuna
from common import publish
from scipy.optimize import linprog
from scipy.stats import rankdata, special_ortho_group

import nuptial
from nuptial import terms
from nuptial.encodings import Reals

SIZES, CALLS, BOUND = (3, 10, 20), (50, 500, 10_000), 5.0
SOLVED = 1e-8  # lower costs count as this, and so as equal


def ramp(z):
    return np.linspace(0, 1, len(z))


def rosenbrock(z):
    return np.sum(100 * (z[1:] + 1 - (z[:-1] + 1) ** 2) ** 2 + z[:-1] ** 2)


def ackley(z):
    bowl, ripple = np.sqrt(np.mean((6 * z) ** 2)), np.mean(np.cos(12 * np.pi * z))
    return 20 - 20 * np.exp(-0.2 * bowl) + np.e - np.exp(ripple)


def griewank(z):
    return 1 + 2.5 * z @ z - np.prod(np.cos(100 * z / np.sqrt(np.arange(1, len(z) + 1))))


def levy(z):
    w = z / 2
    middle = np.sum(w[:-1] ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2))
    return np.sin(np.pi * w[0]) ** 2 + middle + w[-1] ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)


def zakharov(z):
    slope = 0.5 * np.arange(1, len(z) + 1) @ z
    return z @ z + slope**2 + slope**4


def schaffer(z):
    s = np.hypot(z[:-1], z[1:])
    return np.mean(np.sqrt(s) * (1 + np.sin(50 * s**0.2) ** 2)) ** 2


TUNED_ON = {
    "Sphere": lambda z: z @ z,
    "Ellipsoid": lambda z: 1e6 ** ramp(z) @ z**2,
    "Different powers": lambda z: np.sqrt(np.sum(np.abs(z) ** (2 + 4 * ramp(z)))),
    "Rosenbrock": rosenbrock,
    "Rastrigin": lambda z: np.sum(z**2 + 10 * (1 - np.cos(2 * np.pi * z))),
    "Ackley": ackley,
    "Griewank": griewank,
    "Levy": levy,
}
UNSEEN = {
    "Zakharov": zakharov,
    "Sharp ridge": lambda z: z[0] ** 2 + 100 * np.linalg.norm(z[1:]),
    "Schaffer F7": schaffer,
    "Step ellipsoid": lambda z: 100 ** ramp(z) @ np.round(2 * z) ** 2,
}


def instance(name, size, seed):
    """Return a function, shifted and rotated."""
    rng = np.random.default_rng([size, seed, *name.encode()])
    shift, rotation = rng.uniform(-4, 4, size), special_ortho_group.rvs(size, random_state=rng)
    return lambda x: float((TUNED_ON | UNSEEN)[name](rotation @ (np.asarray(x) - shift)))


def ours(cost, size, seed):
    problem = nuptial.FunctionProblem(cost, encoding=Reals(size, -BOUND, BOUND))
    return [nuptial.solve(problem, seed=seed, max_evaluations=calls).cost for calls in CALLS]


def peer(search, most, cost, size, seed):
    """Return a peer's best after each number of calls. None of them plans by its budget."""
    seen = []
    search(lambda x: seen.append(cost(x)) or seen[-1], size, seed, most)
    return [min(seen[:calls]) if calls <= most else np.nan for calls in CALLS]


def sampling(cost, size, seed, calls):
    for x in np.random.default_rng(seed).uniform(-BOUND, BOUND, (calls, size)):
        cost(x)


def tpe(cost, size, seed, calls):
    def objective(trial):
        return cost([trial.suggest_float(f"x{k}", -BOUND, BOUND) for k in range(size)])

    optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed)).optimize(objective, calls)


def cma_es(cost, size, seed, calls):
    """The cma package from the centre, and then from random points with doubled populations."""
    rng = np.random.default_rng(seed)
    starts = iter([np.zeros(size), *rng.uniform(-4, 4, (20, size))])
    options = {"bounds": [-BOUND, BOUND], "maxfevals": calls, "seed": seed, "verbose": -9}
    cma.fmin2(cost, lambda: next(starts), 2.0, options | {"ftarget": SOLVED}, restarts=9)


OURS = "Our default"
SOLVERS = {
    OURS: ours,
    "Random": partial(peer, sampling, 10_000),
    "TPE": partial(peer, tpe, 500),
    "CMA-ES": partial(peer, cma_es, 10_000),
}


def medians(solver, name, size, seeds, kept):
    """Return a solver's median for each number of calls. A peer's are kept in the file `kept`."""
    known = json.loads(kept.read_text()) if kept and kept.exists() else {}
    key = f"{solver}, {name}, {size}, {seeds}"
    if key not in known:
        runs = [SOLVERS[solver](instance(name, size, k), size, k) for k in range(1, seeds + 1)]
        known[key] = np.maximum(np.median(runs, axis=0), SOLVED).tolist()
        if kept and solver != OURS:
            kept.write_text(json.dumps(known))
    return known[key]


def compare(table, functions, seeds, kept):
    """Publish every cell, and then each solver's mean rank for each number of calls."""
    rows, ranks = [], []
    for name in functions:
        for size in SIZES:
            costs = np.array([medians(solver, name, size, seeds, kept) for solver in SOLVERS]).T
            ranks.append(rankdata(costs, axis=1, nan_policy="omit"))
            rows.append([f"{name}, {size}", *cells(costs, ".2g")])
    rows.append(["Mean rank", *cells(np.mean(ranks, axis=0), ".2f")])
    columns = [f"{calls:,}: {solver}" for calls in CALLS for solver in SOLVERS]
    columns.remove("10,000: TPE")
    publish(table, [f"Function and variables; median of {seeds} seeds", *columns], rows)


def cells(groups, form):
    """Return the numbers of each group as text, with the lowest in bold."""
    return [
        f"**{each:{form}}**" if each == np.nanmin(group) else f"{each:{form}}"
        for group in groups
        for each in group[~np.isnan(group)]
    ]


@nuptial.kernel
def linear(x, data):
    return np.sum(data.costs * x)


@nuptial.kernel
def plan_violation(x, data):
    total = 0.0
    for hour in range(24):
        total += max(data.demand[hour] - x[6 * hour : 6 * hour + 6].sum(), 0)
    for unit in range(6):
        total += max(x[unit::6].sum() - data.fuel[unit], 0)
    return total


def plan(as_terms, seed):
    """Return a plan of 24 hours for 6 generators, and its optimum by SciPy's `linprog`."""
    rng = np.random.default_rng(seed)
    power, prices = rng.uniform(50, 150, 6), rng.uniform(10, 50, 6)
    costs, fuel = (prices * rng.uniform(0.7, 1.3, (24, 6))).ravel(), 0.7 * 24 * power
    demand, space = power.sum() * rng.uniform(0.3, 0.7, 24), Reals(144, 0, np.tile(power, 24))
    hours, units = np.kron(np.eye(24), np.ones(6)), np.kron(np.ones(24), np.eye(6))
    bounds = np.c_[space.low, space.high]
    best = linprog(costs, np.r_[-hours, units], np.r_[-demand, fuel], bounds=bounds).fun
    if as_terms:
        rules = {"demand": terms.Rows(hours, low=demand), "fuel": terms.Rows(units, high=fuel)}
        return nuptial.TermProblem(space, minimize=terms.Linear(costs), subject_to=rules), best
    data = {"costs": costs, "demand": demand, "fuel": fuel}
    problem = nuptial.FunctionProblem(linear, encoding=space, violation=plan_violation, data=data)
    return problem, best


def on_a_sphere(seed):
    """Return a linear cost of 10 variables under `x @ x == 1`, within 1e-8, and its optimum."""
    costs = np.random.default_rng(seed).normal(size=10)
    problem = nuptial.FunctionProblem(
        lambda x: costs @ x,
        encoding=Reals(10, -2, 2),
        violation=lambda x: max(abs(x @ x - 1) - 1e-8, 0),
    )
    return problem, -np.linalg.norm(costs)


def constrained(seeds):
    rows = []
    for label, make, calls in (
        ("A plan of 24 by 6, rules as `Rows`", partial(plan, True), 300_000),
        ("The same, with one `violation`", partial(plan, False), 300_000),
        ("A linear cost on a sphere, 10 variables", on_a_sphere, 10_000),
    ):
        gaps = []
        for seed in range(1, seeds + 1):
            problem, best = make(seed)
            result = nuptial.solve(problem, seed=seed, max_evaluations=calls)
            gaps.append(max(result.cost - best, 0) / abs(best) if result.feasible else np.inf)
        rows.append([label, f"{calls:,}", f"{np.median(gaps):.2%}", f"{max(gaps):.2%}"])
    header = [f"Above the optimum, {seeds} seeds", "Evaluations", "Median", "Worst"]
    publish("reals-constrained", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--peers", type=Path, help="a JSON file that keeps the peers' results")
    parser.add_argument("--table", choices=["tuned", "unseen", "constrained"], help="only this one")
    options = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.filterwarnings("ignore", module="cma")
    if options.table in (None, "tuned"):
        compare("reals", TUNED_ON, options.seeds, options.peers)
    if options.table in (None, "unseen"):
        compare("reals-unseen", UNSEEN, options.seeds, options.peers)
    if options.table in (None, "constrained"):
        constrained(options.seeds)
