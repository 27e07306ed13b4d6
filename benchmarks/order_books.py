"""Order books for benchmarks/orders.py: public files, generated books, and the peer's model."""

import itertools

import numpy as np

from nuptial.framework.encoding import first_solution
from nuptial.framework.model import space_of
from nuptial.problems import OrderBook


def generated(jobs, machines, seed=1, load=0.9):
    """Orders that arrive over time, in six families; one in twenty has a deadline."""
    rng = np.random.default_rng([seed, jobs, machines])
    duration, family = rng.integers(5, 60, jobs), rng.integers(0, 6, jobs)
    setups = rng.integers(4, 20, (6, 6)) * (1 - np.eye(6, dtype=int))
    release = rng.integers(0, (duration.sum() + 6 * jobs) / machines / load, jobs)
    due = release + duration + rng.integers(0, 250, jobs)
    deadline = np.where(rng.random(jobs) < 0.05, due + 200, np.inf)
    penalties = rng.integers(0, 5, jobs), rng.integers(1, 11, jobs)
    more = {"release": release, "deadline": deadline, "family": family, "setups": setups}
    name = f"{jobs:,} jobs on {machines}"
    return OrderBook(duration, due, *penalties, **more, machines=machines, name=name)


def airland(path, runways):
    """A landing is a job of no length, and a separation a setup."""
    numbers = np.array(path.read_text().split(), float)
    rows = numbers[2:].reshape(int(numbers[0]), -1)
    _, first, target, last, early, late = rows[:, :6].T
    setups = rows[:, 6:] * (1 - np.eye(len(rows)))
    more = {"release": first, "deadline": last, "setups": setups, "machines": runways}
    return OrderBook(np.zeros(len(rows)), target, early, late, **more, name=path.stem)


def by_due_date(book):
    """The answer of dispatching by due date, with idle time wherever it pays."""
    listed = book.present(first_solution(space_of(book)))
    return listed._in_turn(np.argsort(book.due, kind="stable"))


def cp_sat(book, seconds, workers, near=60):
    """The answer that CP-SAT finds for a book of whole numbers, or None.

    Routes through the jobs carry the setups. A job may follow only the `near` jobs on each side of
    it by due date, or the model of 1,000 jobs would not load in time; up to 61 jobs that is all of
    them. Dispatching by due date is its hint, and its sequences are timed again at their best.
    """
    from ortools.sat.python import cp_model

    hint, size = by_due_date(book), len(book.duration)
    p, due, release = (
        each.astype(int).tolist() for each in (book.duration, book.due, book.release)
    )
    setups = book.setups.astype(int)[np.append(book.family, -1)][:, book.family].tolist()
    horizon = max(due + release) + sum(p) + size * int(book.setups.max())
    last = np.minimum(book.deadline, horizon).astype(int).tolist()
    model, costs = cp_model.CpModel(), []
    ends = [model.new_int_var(release[j] + p[j], last[j], "") for j in range(size)]
    for j, end in zip(hint._order.tolist(), hint._times["end"].astype(int).tolist(), strict=True):
        model.add_hint(ends[j], end)
        for rate, sign in ((book.earliness[j], -1), (book.tardiness[j], 1)):
            off = model.new_int_var(0, horizon, "")
            model.add(off >= sign * (ends[j] - due[j]))
            model.add_hint(off, max(0, sign * (end - due[j])))
            costs.append(int(rate) * off)
    model.minimize(sum(costs))
    spans = [model.new_fixed_size_interval_var(ends[j] - p[j], p[j], "") for j in range(size)]
    if book.machines == 1:
        model.add_no_overlap(spans)
    else:
        model.add_cumulative(spans, [1] * size, book.machines)
    lists = space_of(book).split(hint.solution)
    hinted = {pair for jobs in lists for pair in itertools.pairwise([-1, *jobs, -1])}
    rank, arcs = np.argsort(np.argsort(book.due, kind="stable")).tolist(), {}
    for a, b in itertools.permutations(range(-1, size), 2):
        if min(a, b) < 0 or abs(rank[a] - rank[b]) <= near:
            arcs[a, b] = used = model.new_bool_var("")
            model.add_hint(used, (a, b) in hinted)
            if b >= 0:
                ready = (ends[a] if a >= 0 else 0) + setups[a][b]
                model.add(ends[b] >= ready + p[b]).only_enforce_if(used)
    add = model.add_circuit if book.machines == 1 else model.add_multiple_circuit
    add([(a + 1, b + 1, used) for (a, b), used in arcs.items()])
    model.add(sum(arcs[-1, b] for b in range(size)) <= book.machines)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    chosen = [pair for pair, used in arcs.items() if solver.value(used)]
    after, x = dict(chosen), []
    for job in (b for a, b in chosen if a < 0):
        while job >= 0:
            x, job = [*x, job], after[job]
        x.append(-1)
    return book.present((x + [-1] * book.machines)[: book.size])
