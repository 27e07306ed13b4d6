"""Runs of "sa" under a release that has neither multisets nor constraints; prints their costs.

Run with that release on the path: as_released.py INSTANCE SECONDS SEED... A job shop is then a
permutation of operations, and a knapsack ranks every feasible solution ahead of every other.
"""

import sys
import types

import numpy as np
from own_problems import instances

import nuptial

sys.modules["nuptial.encodings"] = types.SimpleNamespace(Multiset=lambda counts: counts)
FunctionProblem, nuptial.FunctionProblem = nuptial.FunctionProblem, lambda *given, **named: None
from job_shop import makespan  # noqa: E402 (the examples make a problem as they are imported)
from knapsack import excess, profit  # noqa: E402

nuptial.FunctionProblem = FunctionProblem


@nuptial.kernel
def by_operations(x, data):
    for k in range(len(x)):
        data.order[k] = data.job[x[k]]
    return makespan(data.order, data)


@nuptial.kernel
def feasible_first(x, data):
    over = excess(x, data)
    return -over if over else profit(x, data)


def problem(instance):
    if instance.folder == "knapsack":
        data = dict(zip(("profits", "weights", "capacities"), instance.arguments(), strict=True))
        size = len(data["profits"])
        return FunctionProblem(feasible_first, size, "binary", maximize=True, data=data)
    if instance.folder != "jobshop":
        return instance.problem()
    machines, times = instance.arguments()
    (jobs, steps), job = times.shape, np.arange(times.size) // times.shape[1]
    data = {"machines": machines, "times": times, "job": job, "order": job.copy()}
    data |= {name: np.zeros(jobs, int) for name in ("step", "job_end")}
    return FunctionProblem(
        by_operations, len(job), data=data | {"machine_end": np.zeros(steps, int)}
    )


if __name__ == "__main__" and sys.argv[1:]:
    name, seconds, *seeds = sys.argv[1:]
    [instance] = [each for each in instances() if each.name == name]
    for seed in map(int, seeds):
        limits = {"time_limit": float(seconds), "target": instance.best}
        print(nuptial.solve(problem(instance), "sa", seed=seed, **limits).cost)
