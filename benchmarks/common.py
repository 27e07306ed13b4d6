"""What the benchmark scripts share: fresh processes, the peer, and tables for the docs."""

import multiprocessing
import os
import platform
import resource
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

MEASURED = Path(__file__).resolve().parents[1] / "docs" / "measured"


def machine() -> str:
    """The processor, its cores and the Python version."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def publish(name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table and write it to docs/measured/NAME.md with its command."""
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    command = " ".join([f"python benchmarks/{Path(sys.argv[0]).name}", *sys.argv[1:]])
    text = f"{table}\n\nMeasured by `{command}` on {machine()}.\n"
    MEASURED.mkdir(exist_ok=True)
    (MEASURED / f"{name}.md").write_text(text, encoding="utf-8")
    print(text)


def afresh(function, *arguments, **keywords):
    """Call a function in a new process, whose peak memory is then its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments, **keywords).result()


def peak_megabytes(who=resource.RUSAGE_SELF):
    """The most memory that this process, or any of its children, has held."""
    status = Path("/proc/self/status")
    if who == resource.RUSAGE_SELF and status.exists():  # getrusage would count the parent's too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def pymoo_ga(problem, seconds, seed=1):
    """The result of pymoo's GA, set up for permutations as its own manual does."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    problem.cost(range(problem.size))  # compiles outside the GA's time
    ga = GA(
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=True,
    )
    return minimize(problem, ga, ("time", float(seconds)), seed=seed)
