"""Two cores against one on the same run, and one core against the release."""

import json
import os
import sys
import tempfile
import time
from functools import partial
from subprocess import PIPE, Popen
from unittest import mock

import numpy as np
from cold_start import RELEASE, ROOT, export
from common import publish

import nuptial
import nuptial.algorithms

TABLE = np.random.default_rng(1).integers(1, 999, (200, 200))
PLACES = np.arange(200)
PAIRS = 31  # the two runs of a pair follow each other, so they meet the same noise


@nuptial.kernel
def assignment(x, data):
    total = 0
    for place in range(len(x)):
        total += data.table[place, x[place]]
    return total


@nuptial.kernel
def swap(x, move, data):
    _, i, j = move
    return data.table[i, x[j]] + data.table[j, x[i]] - data.table[i, x[i]] - data.table[j, x[j]]


def plain(x):
    return TABLE[PLACES, x].sum()


def slow(x):
    """Keeps its core busy for 5 ms."""
    end = time.process_time() + 0.005
    while time.process_time() < end:
        pass
    return TABLE[np.arange(len(x)), x].sum()


def compiled(**model):
    return nuptial.FunctionProblem(assignment, 200, data={"table": TABLE}, **model)


def jobs():
    return nuptial.load("bf-n1000-k1-h0.4")


SIDE_BY_SIDE = {
    '"mbo-auto", a compiled cost': (compiled, "mbo-auto", 5_000_000, PAIRS),
    '"mbo", 1,000 jobs': (jobs, "mbo", 15_000_000, PAIRS),
    '"mbo-auto", a plain cost of 5 ms': (lambda: nuptial.FunctionProblem(slow, 20), None, 2000, 1),
}
AS_BEFORE = {
    '"mbo", 1,000 jobs': (jobs, "mbo", 10_000_000),
    '"mbo-v", 1,000 jobs': (jobs, "mbo-v", 50_000_000),
    '"sa", 1,000 jobs as bits': (jobs, "sa", 5_000_000),
    '"mbo", a compiled cost': (compiled, "mbo", 2_000_000),
    '"sa", with prices': (lambda: compiled(price=swap, moves=["swap"]), "sa", 20_000_000),
    '"ga", a compiled cost': (compiled, "ga", 50_000),
    '"mbo", a plain cost': (lambda: nuptial.FunctionProblem(plain, 200), "mbo", 150_000),
}


def seconds(make, algorithm, evaluations, seed, cores=None):
    problem, options = make(), {"cores": cores} if cores else {}
    nuptial.solve(problem, algorithm, seed=seed, max_evaluations=evaluations // 50)
    run = nuptial.solve(problem, algorithm, seed=seed, max_evaluations=evaluations, **options)
    return run.seconds


def paired(first, second, pairs):
    """The median seconds of two ways to run a seed, and the median of their ratios."""
    times = np.array([(first(seed), second(seed)) for seed in range(pairs)])
    return *np.median(times, axis=0), np.median(times[:, 1] / times[:, 0])


def shares(*case):
    """Return the share of a one-core run outside the workers' calls, and the most broods a flight.

    Also return the speed-up if 16 equal cores took each flight's broods in rounds.
    """
    flights, call_workers = [], nuptial.algorithms.MBO._nurse

    def timed(algorithm, search, broods):
        began = time.perf_counter()
        try:
            return call_workers(algorithm, search, broods)
        finally:
            flights.append((time.perf_counter() - began, len(broods)))

    make, algorithm, evaluations = case
    with mock.patch.object(nuptial.algorithms.MBO, "_nurse", timed):
        run = nuptial.solve(make(), algorithm, seed=1, max_evaluations=evaluations)
    working, broods = np.transpose(flights)
    serial = run.seconds - working.sum()
    shared = (working * np.ceil(broods / 16) / broods).sum()
    return serial / run.seconds, int(broods.max()), run.seconds / (serial + shared)


def side_by_side():
    rows = []
    for label, (*case, pairs) in SIDE_BY_SIDE.items():
        one, two, ratio = paired(*(partial(seconds, *case, cores=n) for n in (1, 2)), pairs)
        serial, broods, bound = shares(*case)
        figures = [f"{figure:.2f}" for figure in (one, two, 1 / ratio, serial)]
        rows.append([label, *figures, broods, f"{bound:.1f}"])
    header = ["Run", "One core, s", "Two, s", "Speed-up", "Serial share", "Broods a flight"]
    header.append("Bound for 16 cores")
    publish("cores", header, rows)


def timer(checkout):
    """A process that runs the cases that it is sent, with that checkout's code."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, __file__, "timer"]
    return Popen(command, stdin=PIPE, stdout=PIPE, text=True, env=environment)


def ask(process, label, seed):
    print(json.dumps([label, seed]), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def against_release():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        with timer(export(RELEASE, folder)) as old, timer(ROOT) as new:
            for label in AS_BEFORE:
                figures = paired(partial(ask, old, label), partial(ask, new, label), PAIRS)
                rows.append([label, *(f"{figure:.2f}" for figure in figures)])
    publish("one-core", ["Run, at equal evaluations", f"{RELEASE}, s", "Now, s", "Ratio"], rows)


if __name__ == "__main__":
    if sys.argv[1:] == ["timer"]:
        if hasattr(os, "sched_setaffinity"):  # one core for both, since cores differ in their load
            os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
        for label, seed in map(json.loads, sys.stdin):
            print(seconds(*AS_BEFORE[label], seed), flush=True)
    else:
        side_by_side()
        against_release()
