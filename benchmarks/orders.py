"""The order book's default against known values, against CP-SAT, and at scale.

Where the question is only whether a known optimum is reached, a run stops there.
"""

import argparse
import os
import statistics
import time

from common import afresh, peak_megabytes, publish
from order_books import airland, by_due_date, cp_sat, generated
from problems import DATA, rows_of

import nuptial
from nuptial.problems import OrderBook

WORKERS = max(8, os.cpu_count())  # with fewer, CP-SAT leaves out most of its neighbourhood searches


def run(book, seconds, target=None):
    return nuptial.solve(book, seed=1, time_limit=seconds, target=target, cores="all")


def shown(answer):
    if answer is None:
        return "none"
    return f"{answer.cost:,.0f}" if answer.feasible else "misses deadlines"


def weighted_tardiness():
    for k, known in enumerate((DATA / "orlib-wt/wtbest100b.txt").read_text().split(), 1):
        jobs = nuptial.load(DATA / "orlib-wt/wt100.txt", "tardiness", instance=k)
        yield OrderBook(jobs.processing, jobs.due_dates, 0, jobs.weights), float(known)


def common_due_date(size):
    for row in rows_of(DATA / "orlib-sch/optima.csv"):
        if int(row["n"]) == size:
            jobs = nuptial.load(f"bf-n{size}-k{row['k']}-h{row['h']}")
            book = OrderBook(jobs.processing, jobs.due_date, jobs.earliness, jobs.tardiness)
            yield book, float(row["optimum"])


def known(every):
    """Special cases, as order books, in 2 s each."""
    suites = {"wt100 (published best)": weighted_tardiness()}
    for size in (10, 20, 50, 100, 200):
        suites[f"Common due date, {size} jobs (proved)"] = common_due_date(size)
    for label, cases in suites.items():
        results = [(run(book, 2, best), best) for book, best in list(cases)[::every]]
        gaps = [100 * (result.cost - best) / max(best, 1) for result, best in results]
        seconds = statistics.mean(result.seconds for result, _ in results)
        means = f"{statistics.mean(gaps):.4f}", f"{max(gaps):.4f}", f"{seconds:.2f}"
        yield [label, len(gaps), sum(gap <= 0 for gap in gaps), *means]


def landings(every):
    """Aircraft landings, in 10 s each. Only a proved value stops a run."""
    for row in rows_of(DATA / "airland/best.csv")[::every]:
        book = airland(DATA / f"airland/{row['instance']}.txt", int(row["runways"]))
        best, proved = float(row["best"]), row["proved"] == "yes"
        result = run(book, 10, best + 1e-6 if proved else None)
        first = next((s for _, s, cost in result.trace if cost <= best + 1e-6), None)
        case = book.name(), len(book.duration), book.machines, f"{best:,.2f}", row["proved"]
        yield [*case, f"{result.cost:,.2f}", "never" if first is None else f"{first:.2f}"]


def peer(every):
    """A tenth of CP-SAT's time, which does not count building its model."""
    books = [generated(jobs, machines) for jobs in (50, 200, 1000) for machines in (1, 3, 5)]
    for book in books[::every]:
        ours, theirs = run(book, 1), cp_sat(book, 10, WORKERS)
        yield [book.name(), shown(by_due_date(book)), shown(theirs), shown(ours)]


def large(jobs, seconds):
    run(generated(20, 5), 0.1)
    start = time.perf_counter()
    book = generated(jobs, 5)
    result = run(book, seconds)
    spent = f"{time.perf_counter() - start:.1f}", f"{peak_megabytes():.0f}"
    plain = by_due_date(book)
    missed = " (misses deadlines)" * (not plain.feasible)
    return [book.name(), seconds, f"{plain.cost:,.0f}{missed}", shown(result), *spent]


def scale(every):
    """Each in a process of its own, so that the memory is its own."""
    for case in [(400, 5), (10_000, 9), (400, 100), (100_000, 30)][: 4 // every or 1]:
        yield afresh(large, *case)


HEADERS = {
    known: ["Instances", "Count", "Reached", "Mean gap (%)", "Worst gap (%)", "Mean s"],
    landings: ["Instance", "Planes", "Runways", "Known", "Proved", "Cost", "Reached after (s)"],
    peer: ["Book", "By due date", "CP-SAT, 10 s", "mbo-orders, 1 s"],
    scale: ["Book", "Limit (s)", "By due date", "mbo-orders", "Wall s", "Peak MB"],
}

if __name__ == "__main__":
    tables = {table.__name__: table for table in HEADERS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=tables, default=list(tables))
    parser.add_argument("--every", type=int, default=1, help="run one instance in so many")
    given = parser.parse_args()
    for name in given.tables:
        if name in ("peer", "scale") or DATA.exists():
            publish(f"orders-{name}", HEADERS[tables[name]], list(tables[name](given.every)))
        else:
            print(f"skipped {name}: it needs {DATA}")
