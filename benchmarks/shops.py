"""Shops: the defaults against published values, beside PyJobShop, and at scale.

Each run of Nuptial has one core, and two run side by side. PyJobShop's CP-SAT has all cores to
itself. A run that reaches a proved optimum stops there.
"""

import argparse
import multiprocessing
import statistics
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import publish
from problems import DATA, rows_of

import nuptial
from nuptial.problems import OrderBook

SECONDS, SEEDS = 10, (1, 2, 3)


def generated(jobs, steps, machines, earliness=0, objective="penalty", seed=1):
    """Jobs that arrive over time. Each step can be done on one to three machines of a group."""
    rng, size = np.random.default_rng([seed, jobs, machines]), jobs * steps
    groups = np.concatenate(
        [rng.permutation(max(steps, machines // 3))[:steps] for _ in range(jobs)]
    )
    usual, times = rng.integers(5, 60, size), np.full((size, machines), np.inf)
    for row, group, length in zip(times, groups, usual, strict=True):
        able = rng.permutation(range(group, machines, max(steps, machines // 3)))
        able = able[: rng.integers(1, 4)]
        row[able] = length + rng.integers(0, length // 2 + 1, len(able))
    release = rng.integers(0, 0.8 * usual.sum() / machines, jobs)
    due = release + (usual.reshape(jobs, steps).sum(axis=1) * rng.uniform(1.2, 2.5, jobs)).round()
    columns = np.repeat([due, release, rng.integers(1, 6, jobs), range(jobs)], steps, axis=1)
    label = "makespan" if objective == "makespan" else "earliness too" if earliness else "tardiness"
    return OrderBook(
        times,
        columns[0],
        earliness * columns[2],
        columns[2] * (1 + 3 * earliness),
        release=columns[1],
        names=columns[3].astype(int),
        steps=np.arange(size) % steps + 1,
        objective=objective,
        name=f"{size:,} steps on {machines}, {label}",
    )


def pyjobshop(book, seconds, seed):
    """The cost that PyJobShop reaches, or None. Its time does not count building the model."""
    from pyjobshop import Model

    model, tasks = Model(), []
    machines = [model.add_machine() for _ in range(book.machines)]
    early = bool(book.earliness.any())  # then each job's two penalties are as 1 to 4
    weights = book.earliness if early else book.tardiness
    jobs = {}
    for name, step in {name: step for step, name in enumerate(book.names)}.items():
        due = None if book.objective == "makespan" else int(book.due[step])
        jobs[name] = model.add_job(weight=int(weights[step]), due_date=due)
    for name, release, times in zip(book.names, book.release, book.times, strict=True):
        tasks.append(model.add_task(jobs[name], earliest_start=int(release)))
        for machine in np.flatnonzero(times < np.inf):
            model.add_mode(tasks[-1], machines[machine], int(times[machine]))
    for before, after in book.after:
        model.add_end_before_start(tasks[before], tasks[after])
    if book.objective == "penalty":
        model.set_objective(weight_total_tardiness=1 + 3 * early, weight_total_earliness=early)
    found = model.solve(time_limit=seconds, display=False, random_seed=seed)
    return found.objective if np.isfinite(found.objective) else None


def run(book, seed, seconds=SECONDS, target=None):
    nuptial.solve(book, seed=0, max_evaluations=1000)  # loads the kernels
    result = nuptial.solve(book, seed=seed, time_limit=seconds, target=target)
    assert result.feasible
    return result.cost


def costs(cases):
    """Nuptial's cost with each seed, for each of some books with their targets."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        runs = [[pool.submit(run, b, s, SECONDS, target) for s in SEEDS] for b, target in cases]
        return [[each.result() for each in row] for row in runs]


def published(folder):
    """Each instance of a folder, with its published best value and whether that is proved."""
    for row in rows_of(DATA / "best.csv") + rows_of(DATA / "own-problems.csv"):
        if folder in (row.get("family"), row.get("folder")):
            book = nuptial.load(DATA / row.get("file", f"{folder}/{row['instance']}"))
            yield book, float(row["best"]), "best known" not in row.get("note", "")


def gap(found, best):
    return "none" if None in found else f"{100 * (statistics.mean(found) - best) / (best or 1):.2f}"


def against_published(folder, peer):
    cases = list(published(folder))
    ours = costs([(book, best if proved else None) for book, best, proved in cases])
    for (book, best, proved), found in zip(cases, ours, strict=True):
        row = [book.name(), len(book.duration), f"{best:,.0f}", "yes" if proved else "no"]
        row += ["; ".join(f"{cost:,.0f}" for cost in found), gap(found, best)]
        yield row + [gap([pyjobshop(book, SECONDS, seed) for seed in SEEDS], best)] if peer else row


def flexible():
    return against_published("fjsp", peer=True)


def classic():
    return against_published("jobshop", peer=True)


def setups():
    return against_published("wtsds", peer=False)


def penalties():
    """Generated books. PyJobShop has one seed."""
    sizes = (20, 5, 10), (60, 5, 15), (200, 10, 30)
    books = [generated(*size, earliness) for earliness in (0, 1) for size in sizes]
    for book, found in zip(books, costs([(book, None) for book in books]), strict=True):
        theirs, first = pyjobshop(book, SECONDS, 1), nuptial.solve(book, max_evaluations=1).cost
        theirs = "none" if theirs is None else f"{theirs:,.0f}"
        yield [book.name(), f"{first:,.0f}", theirs, f"{statistics.mean(found):,.0f}"]


def scale():
    """The seconds from arrays to a valid plan, and the cost then and after 2 s, with each seed."""
    for jobs, objective in (200, "penalty"), (200, "makespan"), (2000, "penalty"):
        run(generated(4, 3, 9, objective=objective), 1, 0.1)
        began = time.perf_counter()
        book = generated(jobs, 10, 30, objective=objective)
        first = nuptial.solve(book, seed=1, max_evaluations=1)
        assert first.feasible
        spent, found = time.perf_counter() - began, [run(book, seed, 2) for seed in SEEDS]
        yield [book.name(), f"{spent:.2f}", f"{first.cost:,.0f}", f"{statistics.mean(found):,.0f}"]


KNOWN = ["Instance", "Steps", "Published", "Proved", "Costs", "Mean gap (%)"]
HEADERS = {
    flexible: [*KNOWN, "PyJobShop's (%)"],
    classic: [*KNOWN, "PyJobShop's (%)"],
    setups: ["Instance", "Jobs", *KNOWN[2:]],
    penalties: ["Book", "Dispatching", "PyJobShop", "mbo-shop"],
    scale: ["Book", "First plan after (s)", "Its cost", "Mean cost after 2 s"],
}

if __name__ == "__main__":
    tables = {table.__name__: table for table in HEADERS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=tables, default=list(tables))
    for name in parser.parse_args().tables:
        if name in ("penalties", "scale") or DATA.exists():
            publish(f"shops-{name}", HEADERS[tables[name]], list(tables[name]()))
        else:
            print(f"skipped {name}: it needs {DATA}")
