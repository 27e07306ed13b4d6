"""The columns of a schedule's table: each step's times, and all that the book says about it."""

from collections import Counter
from typing import Any

import numpy as np

from nuptial.framework.compiled.record import Integers
from nuptial.problems.orders.arguments import step_labels
from nuptial.problems.orders.precedence import last_steps

MISSES = ("early_by", "late_by", "past_deadline")


def columns(book: Any, order: Integers, lanes: Integers, times: dict[str, Any]) -> dict[str, Any]:
    """Return the columns for the steps of an `OrderBook` in this `order`, on these machines.

    A column that the book has no use for is left out. With the others, it can be read again.
    """
    steps, names = order.tolist(), book.machine_names
    table = {
        "machine": [names[lane] for lane in lanes.tolist()] if names else lanes + 1,
        "position": np.arange(len(order)) - np.searchsorted(lanes, lanes) + 1,
        "job": [book.names[step] for step in steps] if book.names else order + 1,
        "step": book.steps and [book.steps[step] for step in steps],
        **times,
    }
    for key in ("due", "earliness", "tardiness", "release", "deadline", "fixed_start"):
        values = getattr(book, key)[order]
        table[key] = np.where(values < np.inf, values, np.nan)
    limited, dated = (bool((dates < np.inf).any()) for dates in (book.deadline, book.due))
    used = {"step": book.steps, "setup": book.setups.any(), "release": book.release.any()}
    used |= dict.fromkeys(("deadline", "past_deadline"), limited)
    used |= dict.fromkeys(("due", "late_by"), dated)
    used |= dict.fromkeys(("early_by", "penalty"), book.objective == "penalty")
    used |= {"earliness": dated, "tardiness": dated}
    used |= {"fixed_start": not np.isnan(book.fixed_start).all()}
    table = {key: column for key, column in table.items() if used.get(key, True)}
    if names or book.times.ndim > 1:
        table["machines"] = _machines(book, order, times["duration"])
    if book.steps and any(numbers := _step_numbers(book)):
        table["step_number"] = [numbers[step] for step in steps]
    if any(after := _after(book)):
        table["after"] = [after[step] for step in steps]
    return table


def _machines(book: Any, order: Integers, durations: Any) -> list[str]:
    """Return the machines on which each step takes as long as in the schedule."""
    names = np.array(book.machine_names or range(1, book.machines + 1), object)
    times = np.broadcast_to(book.times.reshape(len(order), -1), (len(order), book.machines))
    return [", ".join(map(str, names[row])) for row in times[order] == durations[:, None]]


def _step_numbers(book: Any) -> list[int]:
    """Return each step's place in its job; nothing if that is what all are called."""
    seen, numbers = Counter[str](), []
    for job in book.names:
        seen[job] += 1
        numbers.append(seen[job])
    return [] if tuple(map(str, numbers)) == book.steps else numbers


def _after(book: Any) -> list[str]:
    """Return the jobs, or steps of other jobs, that each step waits for."""
    if not len(book.after):
        return []
    size = len(book.duration)
    labels, jobs = step_labels(book.names, book.steps, size), book.names or range(1, size + 1)
    last, waits = last_steps(jobs), [list[str]() for _ in range(size)]
    for before, step in book.after.tolist():
        if jobs[before] != jobs[step]:
            waits[step].append(str(jobs[before] if last[before] == before else labels[before]))
    return ["; ".join(names) for names in waits]
