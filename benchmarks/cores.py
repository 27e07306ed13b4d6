"""Two cores against one on the same run, and one core against the release."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from cold_start import RELEASE, ROOT, export
from common import publish

import nuptial

TABLE = np.random.default_rng(1).integers(1, 999, (200, 200))
REPEATS = 5  # taken in turns; the quickest counts, since noise only slows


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
    '"mbo-auto", a compiled cost': (compiled, "mbo-auto", 5_000_000, REPEATS),
    '"mbo", 1,000 jobs': (jobs, "mbo", 15_000_000, REPEATS),
    '"mbo-auto", a plain cost of 5 ms': (lambda: nuptial.FunctionProblem(slow, 20), None, 2000, 1),
}
AS_BEFORE = {
    '"mbo", 1,000 jobs': (jobs, "mbo", 10_000_000),
    '"mbo-v", 1,000 jobs': (jobs, "mbo-v", 50_000_000),
    '"sa", 1,000 jobs as bits': (jobs, "sa", 5_000_000),
    '"mbo", a compiled cost': (compiled, "mbo", 2_000_000),
    '"sa", with prices': (lambda: compiled(price=swap, moves=["swap"]), "sa", 20_000_000),
    '"ga", a compiled cost': (compiled, "ga", 50_000),
}


def seconds(make, algorithm, evaluations, cores=None):
    problem, options = make(), {"cores": cores} if cores else {}
    nuptial.solve(problem, algorithm, seed=1, max_evaluations=evaluations // 50)
    return nuptial.solve(problem, algorithm, seed=1, max_evaluations=evaluations, **options).seconds


def side_by_side():
    rows = []
    for label, (*case, repeats) in SIDE_BY_SIDE.items():
        one, two = np.min([(seconds(*case, 1), seconds(*case, 2)) for _ in range(repeats)], axis=0)
        serial = max(0.0, 2 * two / one - 1)  # by Amdahl's law
        figures = one, two, one / two, serial, 1 / (serial + (1 - serial) / 16)
        rows.append([label, *(f"{figure:.2f}" for figure in figures)])
    header = ["Run", "One core, s", "Two, s", "Speed-up", "Serial share", "Bound for 16 cores"]
    publish("cores", header, rows)


def against_release():
    def timed(checkout):
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        printed = subprocess.check_output([sys.executable, __file__, "one-core"], env=environment)
        return list(map(float, printed.split()))

    with tempfile.TemporaryDirectory() as folder:
        release = export(RELEASE, folder)
        old, new = np.min([(timed(release), timed(ROOT)) for _ in range(REPEATS)], axis=0)
    rows = [
        [label, f"{before:.2f}", f"{now:.2f}", f"{now / before:.2f}"]
        for label, before, now in zip(AS_BEFORE, old, new, strict=True)
    ]
    publish("one-core", ["Run, at equal evaluations", f"{RELEASE}, s", "Now, s", "Ratio"], rows)


if __name__ == "__main__":
    if sys.argv[1:] == ["one-core"]:
        print(*(seconds(*case) for case in AS_BEFORE.values()))
    else:
        side_by_side()
        against_release()
