"""Each problem's default MBO beside pymoo's GA, at equal time, on the standard instances.

A gap is relative to the published best, so instances whose best is 0 are left out of the means.
"""

import argparse
import csv
import statistics
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from common import publish, pymoo_ga

import nuptial

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


class Case(NamedTuple):
    group: str
    problem: str
    path: Path
    instance: int
    known: float  # the published optimum or best-known value

    def load(self) -> nuptial.Problem:
        return nuptial.load(self.path, self.problem, instance=self.instance)


def tardiness(data: Path) -> Iterator[Case]:
    for name, values in (("wt40", "wtopt40"), ("wt100", "wtbest100b")):
        for k, known in enumerate((data / f"orlib-wt/{values}.txt").read_text().split(), 1):
            yield Case(name, "tardiness", data / f"orlib-wt/{name}.txt", k, float(known))


def flowshop(data: Path) -> Iterator[Case]:
    for index, row in enumerate(rows_of(data / "taillard/best.csv")):
        jobs, machines, known = row["jobs"], row["machines"], float(row["best_known_makespan"])
        path = data / f"taillard/tai{jobs}_{machines}.txt"
        yield Case(f"Taillard {jobs} x {machines}", "flowshop", path, index % 10 + 1, known)


def tsp(data: Path) -> Iterator[Case]:
    for row in rows_of(data / "tsplib/optima.csv"):
        yield Case("TSPLIB", "tsp", data / f"tsplib/{row['name']}.tsp", 1, float(row["optimum"]))


SUITES = {suite.__name__: suite for suite in (tardiness, flowshop, tsp)}


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def check_tours(cases: list[Case]) -> None:
    """Stop unless each published optimal tour has its published length."""
    tours = [(case, case.path.with_suffix(".opt.tour")) for case in cases if case.problem == "tsp"]
    for case, path in tours:
        if path.exists():
            problem = case.load()
            cities = path.read_text().split("TOUR_SECTION")[1].split()[: problem.size]
            length = problem.cost([int(city) - 1 for city in cities])
            if length != case.known:
                raise SystemExit(f"{path.name} has length {length:g}, not {case.known:g}")
            print(f"{path.name} has its published length, {length:g}")


def race(case: Case, options: argparse.Namespace) -> tuple[float, float]:
    """The costs that the MBO and the GA reach."""
    problem = case.load()
    target = case.known if options.stop_at_known else None
    ours = nuptial.solve(problem, seed=options.seed, time_limit=options.seconds, target=target)
    theirs = pymoo_ga(problem, options.seconds, options.seed)
    return ours.cost, float(theirs.F[0])


def summary(label: str, results: list[tuple[Case, tuple[float, float]]]) -> list[object]:
    row: list[object] = [label, len(results)]
    for solver in range(2):
        pairs = [(costs[solver], case.known) for case, costs in results]
        gaps = [100 * (cost / known - 1) for cost, known in pairs if known]
        row.append(sum(cost <= known for cost, known in pairs))
        row.append(f"{statistics.fmean(gaps):.3f}" if gaps else "-")
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--every", type=int, default=1, metavar="K", help="every K-th instance")
    parser.add_argument("--seconds", type=float, default=2.0, help="for each solver and instance")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--data", type=Path, default=DATA, help="has orlib-wt, taillard, tsplib")
    parser.add_argument("--stop-at-known", action="store_true", help="give the MBO a target")
    options = parser.parse_args()
    if not options.data.is_dir():
        parser.error(f"{options.data} is not a folder; give the instances' folder with --data")
    if min(options.every, options.processes, options.seconds) <= 0:
        parser.error("--every, --processes and --seconds must be above 0")
    suites = [list(SUITES[name](options.data))[:: options.every] for name in options.problems]
    cases = [case for suite in suites for case in suite]
    check_tours(cases)
    with ProcessPoolExecutor(options.processes) as pool:
        results = list(zip(cases, pool.map(partial(race, options=options), cases), strict=True))
    rows = [
        summary(group, [result for result in results if result[0].group == group])
        for group in dict.fromkeys(case.group for case in cases)
    ]
    if shops := [result for result in results if result[0].problem == "flowshop"]:
        last = max(k for k, row in enumerate(rows) if str(row[0]).startswith("Taillard"))
        rows.insert(last + 1, summary("Taillard, all", shops))
    header = [f"Instances, {options.seconds:g} s each", "Count"]
    for solver in ("MBO", "pymoo's GA"):
        header += [f"{solver}: at the published best", f"{solver}: mean gap (%)"]
    publish("problems", header, rows)


if __name__ == "__main__":
    main()
