"""How soon a run starts, and how closely it keeps a time limit."""

import resource
import subprocess
import sys
import time

from common import afresh, peak_megabytes, publish

SMALL = "bf-n50-k1-h0.4"
METHODS = "mbo mbo-v exact ga sa dpso ts htg hgt sea vns-ts bees de es ta".split()


def command(*arguments):
    """The least seconds of five runs of Python, and their peak memory."""
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        seconds.append(time.perf_counter() - start)
    return min(seconds), peak_megabytes(resource.RUSAGE_CHILDREN)


def start_up():
    commands = {
        "Importing Numba and pymoo": ["-c", "import numba, pymoo.core.algorithm"],
        "`nuptial --help`": ["-m", "nuptial", "--help"],
        f"`nuptial solve {SMALL}`": ["-m", "nuptial", "solve", SMALL],
    }
    for arguments in commands.values():  # fills the cache of kernels
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    measured = {label: afresh(command, *arguments) for label, arguments in commands.items()}
    base, _ = next(iter(measured.values()))
    rows = [
        [label, f"{s:.2f}", f"{s / base:.2f}", f"{mb:.0f}"] for label, (s, mb) in measured.items()
    ]
    publish("start-up", ["Process", "Seconds", "Ratio", "Peak MB"], rows)


def time_limits():
    import nuptial

    for name in METHODS:
        nuptial.solve(nuptial.load(SMALL), name, seed=1, time_limit=0.2)
    rows = []
    for n, limit in ((100, 0.05), (1000, 0.2), (100_000, 0.2), (100_000, 2)):
        problem = nuptial.load(f"bf-n{n}-k1-h0.4")
        taken = {
            name: nuptial.solve(problem, name, seed=1, time_limit=limit).seconds for name in METHODS
        }
        worst = max(taken, key=taken.get)
        rows.append([f"{n:,}", limit, f"{1000 * (taken[worst] - limit):.1f}", worst])
    publish("time-limits", ["Jobs", "Limit, s", "Worst overrun, ms", "By"], rows)


if __name__ == "__main__":
    start_up()
    time_limits()
