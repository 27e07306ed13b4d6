"""How soon the first answer comes, from an empty cache and from a full one."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import publish

ROOT = Path(__file__).resolve().parents[1]
SOLVE = "nuptial solve examples/jobs.csv --due-date 24 --algorithm exact"
COMMANDS = {
    SOLVE: ["-m", *SOLVE.split()],
    "python examples/problem_plain.py": ["examples/problem_plain.py"],
}
ROUNDS = 5


def timed(arguments, cache):
    """The seconds that one process takes."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": cache}
    start, command = time.perf_counter(), [sys.executable, *arguments]
    subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def cold_and_warm(arguments):
    """The median seconds with an empty cache, and with the cache that this first run has filled."""
    times = {"empty": [], "full": []}
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as cache:
            for seconds in times.values():
                seconds.append(timed(arguments, cache))
    return {state: statistics.median(seconds) for state, seconds in times.items()}


if __name__ == "__main__":
    compileall.compile_dir(ROOT / "nuptial", quiet=1)  # as an installation would
    rows = [
        [f"`{label}`", state, f"{seconds:.2f}"]
        for label, arguments in COMMANDS.items()
        for state, seconds in cold_and_warm(arguments).items()
    ]
    publish("start-up", ["Command", "Cache", "Seconds"], rows)
