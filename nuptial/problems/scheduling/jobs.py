"""The columns of a job list, and what any scheduling problem checks of them."""

import warnings

from nuptial.files.tables.columns import Column, name_column
from nuptial.files.tables.headers import time_unit
from nuptial.files.tables.table import Table
from nuptial.framework.errors import InputError

NAME = name_column("job")
PROCESSING = Column(
    "processing",
    [
        "p, pj, pi, processing, processing time, processing times, proc time, process time, "
        "duration, durations",
        "run time, time, hours, minutes, days",
    ],
    label="processing time",
    low=0,
)
DUE_DATE = Column(
    "due_date",
    ["due date, due dates, common due date, due time, due", "deadline, delivery date", "d, dj"],
    low=0,
)
# Words in the headers of conditions that a problem has to honour, or else warn of.
CONDITIONS = (
    "releas|ready|arriv|availab|earliest|not before|start (?:after|date)|r ?[ij]?$|set ?up|"
    "change ?over|famil|due|deadline|latest|preced|predecess|successor|depend"
)


def penalty_headers(sides: str, others: str) -> list[str]:
    """Such as "late fee" and "cost for lateness", and `others`; then each of the `sides` alone."""
    charges = ("penalty", "penalties", "cost", "costs", "weight", "weights", "rate", "fee")
    pairs = ",".join(f"{s} {c},{c} {s},{c} for {s}" for s in sides.split() for c in charges)
    return [f"{pairs},{others}", *sides.split()]


EARLINESS = Column(
    "earliness",
    [*penalty_headers("earliness early", "alpha, alpha j, α, αj"), "a, aj"],
    label="earliness penalty",
    low=0,
)
TARDINESS = Column(
    "tardiness",
    [*penalty_headers("tardiness lateness tardy late", "beta, beta j, β, βj"), "b, bj"],
    label="tardiness penalty",
    low=0,
)


def check_units(table: Table, times: list[str], rates: list[str]) -> None:
    """Units are not converted, so these headers need a word if they state different ones."""
    stated = [[(t, unit) for t in titles if (unit := time_unit(t))] for titles in (times, rates)]
    for group in (*stated, stated[0][:1] + stated[1]):
        for title, unit in group:
            if unit != group[0][1]:
                message = (
                    f"{table.source}: {group[0][0]!r} is in {group[0][1]} but {title!r} in {unit}, "
                    "and units are not converted"
                )
                if group in stated:
                    raise InputError(f"{message}; use one unit of time")
                # All costs scale alike, so the schedule is right.
                warnings.warn(f"{message}: the costs shown are off by that factor", stacklevel=2)
                return
