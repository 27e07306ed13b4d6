"""How soon the first answer comes, from an empty cache and a full one, beside another checkout."""

import argparse
import compileall
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import publish

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "9a97f60"
SOLVE = "nuptial solve examples/jobs.csv --due-date 24 --algorithm exact"
COMMANDS = {
    SOLVE: ["-m", *SOLVE.split()],
    "python examples/problem_plain.py": ["examples/problem_plain.py"],
}
ROUNDS = 5


def processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(checkout, arguments, cache):
    """The seconds of one process: on the clock, and of the processor."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache}
    start, used = time.perf_counter(), processor_seconds()
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start, processor_seconds() - used


def cold_and_warm(other, arguments):
    """For each state of the cache, both checkouts' times. They take turns, to share any noise."""
    times = {"empty": [], "full": []}
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as theirs, tempfile.TemporaryDirectory() as ours:
            for pairs in times.values():
                pairs.append((timed(other, arguments, theirs), timed(ROOT, arguments, ours)))
    return {cache: np.median(pairs, axis=0) for cache, pairs in times.items()}


def export(revision, folder):
    archive = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return Path(folder)


def compare(other, name):
    for checkout in other, ROOT:  # as an installation would
        compileall.compile_dir(checkout / "nuptial", quiet=1)
    rows = []
    for label, arguments in COMMANDS.items():
        for cache, (old, new) in cold_and_warm(other, arguments).items():
            figures = old[0], new[0], new[0] / old[0], new[1] / old[1]
            rows.append([f"`{label}`", cache, *(f"{figure:.2f}" for figure in figures)])
    header = ["Command", "Cache", f"{name}, s", "Now, s", "Ratio", "Ratio of CPU time"]
    publish("start-up", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help=f"a checkout; by default, release {RELEASE}")
    against = parser.parse_args().against
    with tempfile.TemporaryDirectory() as folder:
        if against:
            compare(against.resolve(), "The other checkout")
        else:
            compare(export(RELEASE, folder), f"Release {RELEASE}")
