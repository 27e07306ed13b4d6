"""Time and memory to read a job list, against the csv module doing the bare minimum.

Each figure comes from a fresh process: its CPU time, and the rise in its peak memory.
"""

import csv
import json
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from common import publish

SIZES = (10_000, 100_000, 1_000_000)
HEADER = ("job", "duration", "earliness", "tardiness")
FILES = {
    "CSV": "jobs.csv",
    "CSV, UTF-16, decimal commas": "european.csv",
    "JSON": "jobs.json",
    "xlsx": "jobs.xlsx",
    "OR-Library": "sch.txt",
}


def write_files(folder: Path, size: int) -> None:
    """The same jobs in each of FILES."""
    import xlsxwriter

    values = (np.random.default_rng(1).integers(1, 2000, (size, 3)) / 100).tolist()
    rows = [HEADER, *((f"Job {job}", *row) for job, row in enumerate(values))]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    (folder / "jobs.csv").write_text(text)
    (folder / "european.csv").write_text(text.replace(",", ";").replace(".", ","), "utf-16")
    (folder / "jobs.json").write_text(
        json.dumps([dict(zip(HEADER, row, strict=True)) for row in rows[1:]])
    )
    (folder / "sch.txt").write_text(
        f"1\n{size}\n" + "".join(f"{p} {a} {b}\n" for p, a, b in values)
    )
    with xlsxwriter.Workbook(folder / "jobs.xlsx", {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def with_csv_module(path: Path) -> int:
    """The baseline: names and floats from a clean file, with no checks."""
    with open(path, newline="") as file:
        rows = csv.reader(file)
        next(rows)
        return len([(job, float(p), float(a), float(b)) for job, p, a, b in rows])


def with_nuptial(path: Path) -> int:
    import nuptial

    return nuptial.load(path, h=0.4).size


def measure(reader, small: Path, path: Path, size: int) -> tuple[float, float]:
    """Seconds and megabytes, after a small file has paid for the imports."""
    reader(small)
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    before, started = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    assert reader(path) == size
    seconds = time.process_time() - started
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / unit


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    cases = [("csv module (baseline)", with_csv_module, "jobs.csv")]
    cases += [(label, with_nuptial, name) for label, name in FILES.items()]
    rows = []
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        write_files(Path(small), 10)
        for size in [int(size) for size in sys.argv[1:]] or SIZES:
            in_new_process(write_files, Path(large), size)
            baseline = None
            for label, reader, name in cases:
                paths = Path(small, name), Path(large, name)
                seconds, megabytes = in_new_process(measure, reader, *paths, size)
                baseline = baseline or seconds
                figures = f"{seconds:.2f}", f"{seconds / baseline:.1f}", f"{megabytes:.0f}"
                rows.append([label, f"{size:,}", *figures])
    publish("reading", ["File", "Jobs", "CPU seconds", "Times the baseline", "Added MB"], rows)


if __name__ == "__main__":
    main()
