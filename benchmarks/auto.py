"""The default algorithm on problems written as a user would: by time, by evaluations, in parts.

Each run has one core, but for CP-SAT's. A run of ours stops early at the published best.
"""

import argparse
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import rivals
import unseen
from common import publish
from own_problems import FAMILIES, instances

import nuptial
from nuptial.framework.encoding import first_solution
from nuptial.framework.model import space_of

OTHERS = "sa ta ts vns-ts local-search mbo ga es dpso de bees htg hgt".split()
RESTARTS = 8


def ours(algorithm, limits, instance, seed, priced=True):
    problem = instance.problem()
    if not priced:  # as a plain cost would be searched, and sooner
        model = problem.definition
        options = {"data": model.data, "violation": model.violation, "maximize": problem.maximize}
        problem = nuptial.FunctionProblem(model.cost, encoding=space_of(problem), **options)
    result = nuptial.solve(problem, algorithm, seed=seed, target=instance.best, **limits)
    return result.cost if result.feasible else None


def genetic(termination, instance, seed):
    problem = instance.problem()
    nuptial.solve(problem, "ga", max_evaluations=1)  # compiles outside the GA's time
    problem.evaluate(first_solution(space_of(problem)))
    return rivals.pymoo_ga(problem, termination, seed)


def specialist(seconds, instance, seed):
    return rivals.SPECIALISTS[instance.folder](*instance.arguments(), seconds, seed)


def alone(seconds, restarts, instance, seed):
    """The first worker with no colony, which plans its cooling over each restart."""
    limits = {"time_limit": seconds / restarts}
    worker = {"name": "local-search", "worker": "self-tuning"}
    costs = []
    while len(costs) < restarts and instance.best not in costs:
        costs.append(ours(worker, limits, instance, seed * restarts + len(costs)))
    return min(filter(None, costs), key=instance.gap, default=None)


def measure(run, seeds, processes=2):
    """For each instance, the cost of each seed."""
    cases = [(instance, seed) for instance in instances() for seed in seeds]
    with ProcessPoolExecutor(processes) as pool:
        costs = iter(pool.map(run, *zip(*cases, strict=True)))
    return {instance: [next(costs) for _ in seeds] for instance in instances()}


def row(label, costs):
    """Mean gaps by family, and over all. Runs with no feasible solution are counted apart."""

    def cell(folders):
        runs = [(i, cost) for i, each in costs.items() if i.folder in folders for cost in each]
        gaps = [i.gap(cost) for i, cost in runs if cost is not None]
        mean = f"{statistics.fmean(gaps) + 1e-12:.2f}" if gaps else "-"
        return mean + f" ({len(runs) - len(gaps)} with none)" * (len(gaps) < len(runs))

    cells = [label, *(cell([folder]) for folder in FAMILIES), cell(FAMILIES)]
    print(*cells, sep="  ", flush=True)
    return cells


def header(title):
    return [title, *FAMILIES.values(), "All 16"]


def equal_time(options, seeds):
    seconds, limits = 2.0, {"time_limit": 2.0}
    names = ["mbo-auto", *options.others]
    rows = [row(f'"{name}"', measure(partial(ours, name, limits), seeds)) for name in names]
    rows += [
        row("A specialist", measure(partial(specialist, seconds), seeds, processes=1)),
        row("pymoo's GA", measure(partial(genetic, ("time", seconds)), seeds)),
    ]
    publish("auto", header("Mean gap in 2 s (%)"), rows)


def few_evaluations(options, seeds):
    rows = []
    for count in (5000, 50_000):
        for name in ("mbo-auto", "sa", "ga"):
            run = partial(ours, name, {"max_evaluations": count}, priced=False)
            rows.append(row(f'"{name}", {count:,}', measure(run, seeds, options.processes)))
        run = partial(genetic, ("n_eval", count))
        rows.append(row(f"pymoo's GA, {count:,}", measure(run, seeds, options.processes)))
    publish("auto-evaluations", header("Mean gap (%), by evaluations"), rows)


def ablation(options, seeds):
    runs = {
        '"mbo-auto"': partial(ours, "mbo-auto", {"time_limit": 20}),
        "Its worker alone": partial(alone, 20, 1),
        f"Its worker, the best of {RESTARTS} runs": partial(alone, 20, RESTARTS),
    }
    rows = [row(label, measure(run, seeds)) for label, run in runs.items()]
    publish("auto-ablation", header("Mean gap in 20 s (%)"), rows)


def other_kinds(options, seeds):
    def mean(problem, name, count):
        results = [nuptial.solve(problem, name, seed=s, max_evaluations=count) for s in seeds]
        return f"{np.mean([each.cost if each.feasible else np.inf for each in results]):,.0f}"

    problems = unseen.problems()
    rows = [
        [f'"{name}", {count:,}', *(mean(problem, name, count) for problem in problems.values())]
        for count in (5000, 50_000, 1_000_000)
        for name in ("mbo-auto", "sa")
    ]
    publish("auto-other-kinds", ["Mean cost, by evaluations", *problems], rows)


PARTS = {part.__name__: part for part in (equal_time, few_evaluations, ablation, other_kinds)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--others", nargs="*", default=OTHERS, help="our algorithms to set beside")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--processes", type=int, default=2, help="for budgets in evaluations")
    options = parser.parse_args()
    for name in options.parts:
        PARTS[name](options, range(1, options.seeds + 1))
