"""The experiment runner: two cores against one, and what a tiny run costs in time and memory."""

import argparse
import resource
import tempfile
import time

from common import afresh, peak_megabytes, publish

TINY = {"instances": ["bf-n10-k{1..10}-h0.4"], "algorithms": ["mbo"], "max_evaluations": 10}


def through_the_runner(jobs, **plan):
    """Seconds from plan to runs.csv, and the peak memory of this process and of a worker."""
    from nuptial.experiments import Plan, run

    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        made = Plan(**plan)
        assert run(made, out, jobs=jobs).done == len(made)
        seconds = time.perf_counter() - start
    users = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    return seconds, *map(peak_megabytes, users)


def in_a_loop(seeds):
    """Seconds for the tiny runs by `solve` alone, with nothing stored."""
    import nuptial
    from nuptial.experiments import Plan

    problems = list(Plan(**TINY).instances.values())
    nuptial.solve(problems[0], "mbo", max_evaluations=TINY["max_evaluations"])
    start = time.perf_counter()
    for problem in problems:
        for seed in seeds:
            nuptial.solve(problem, "mbo", seed=seed, max_evaluations=TINY["max_evaluations"])
    return time.perf_counter() - start


def cores(seeds):
    plan = {"instances": ["bf-n{20,100,200}-k{1..5}-h0.4"], "algorithms": ["mbo", "ga"]}
    afresh(through_the_runner, 1, **plan, max_iterations=1)  # fills the cache of kernels
    one, two = (afresh(through_the_runner, jobs, **plan, seeds=range(seeds))[0] for jobs in (1, 2))
    rows = [
        [1, 30 * seeds, f"{one:.1f}", "1.00"],
        [2, 30 * seeds, f"{two:.1f}", f"{one / two:.2f}"],
    ]
    publish("experiments-cores", ["Cores", "Runs", "Seconds, start-up included", "Speed-up"], rows)


def overhead(most):
    rows = []
    for runs in (most // 10, most):
        seeds = range(runs // 10)
        plain = afresh(in_a_loop, seeds)
        seconds, *memory = afresh(through_the_runner, 1, **TINY, seeds=seeds)
        each = [f"{1000 * total / runs:.2f}" for total in (seconds, plain, seconds - plain)]
        rows.append([f"{runs:,}", *each, *(f"{peak:.0f}" for peak in memory)])
    times = ["Plan, ms a run", "Loop over `solve`, ms a run", "Overhead, ms a run"]
    header = ["Tiny runs, one at a time", *times, "Main process, MB", "Worker, MB"]
    publish("experiments-overhead", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=12, help="for two cores against one")
    parser.add_argument("--runs", type=int, default=20_000, help="tiny runs")
    options = parser.parse_args()
    cores(options.seeds)
    overhead(options.runs)
