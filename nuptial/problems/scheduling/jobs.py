"""The columns of a job list, and what any scheduling problem checks of them."""

import re
import warnings
from itertools import islice

from nuptial.files.tables.columns import Request, TimeColumn, measure, name_column
from nuptial.files.tables.table import Table
from nuptial.framework.errors import InputError

_COUNTED = re.compile(r"\s*+\d++[ \t]*+\n\s*+\d[\d. \t]*+(?:\n|\Z)")
NAME = name_column("job")
PROCESSING = TimeColumn(
    "processing",
    [
        "p, pj, pi, processing, processing time, processing times, proc time, process time, "
        "duration, durations",
        "run time, time, hours, minutes, days",
    ],
    label="processing time",
    measure="duration",
    low=0,
)
DUE_DATE = TimeColumn(
    "due_date",
    ["due date, due dates, common due date, due time, due", "deadline, delivery date", "d, dj"],
    measure="end",
    low=0,
)


def penalty_headers(sides: str, others: str) -> list[str]:
    """Return the usual headers of a penalty column, best first.

    First come pairs such as "late fee" and "cost for lateness", with `others`. Then comes each of
    the `sides` alone.
    """
    charges = ("penalty", "penalties", "cost", "costs", "weight", "weights", "rate", "fee")
    pairs = ",".join(f"{s} {c},{c} {s},{c} for {s}" for s in sides.split() for c in charges)
    return [f"{pairs},{others}", *sides.split()]


EARLINESS = TimeColumn(
    "earliness",
    [*penalty_headers("earliness early", "alpha, alpha j, α, αj"), "a, aj"],
    label="earliness penalty",
    measure="rate",
    low=0,
)
TARDINESS = TimeColumn(
    "tardiness",
    [*penalty_headers("tardiness lateness tardy late", "beta, beta j, β, βj"), "b, bj"],
    label="tardiness penalty",
    measure="rate",
    low=0,
)


def refuse_counted_table(content: bytes | str, source: object, request: Request) -> None:
    """Refuse a count above a whole table of bare numbers, saying how to number its columns.

    Such a file begins like one of OR-Library's, and would otherwise be called cut short.
    """
    if request.by_place or not isinstance(content, str) or not _COUNTED.match(content):
        return
    count, *lines = (line[0].split() for line in islice(re.finditer(r"\S.*", content), 100_000))
    widths = {len(line) for line in lines}
    if len(widths) != 1 or (width := widths.pop()) == 1:
        return
    found = (
        f"{source} has the count {count[0][:20]}, then {len(lines):,} lines of {width:,} numbers"
    )
    if count == [str(len(lines))] and width != 3:
        raise InputError(
            f"{found}; if each line is a job, number its columns, as in --column processing=1 "
            "--column due_date=2"
        )
    if count == [str(width)] and (len(lines), width) != (3, 3):
        cut = ", unless it is cut short" * (width == 3)  # then each line could also be a job
        raise InputError(
            f"{found}, so each job is a column{cut}; give --layout columns, and the number of each "
            "role's line, as in --column processing=2 --column due_date=3"
        )


def check_units(table: Table) -> None:
    """Refuse, or warn of, headers that state different units, for a problem that converts none."""
    stated: list[list[tuple[str, str]]] = [[], []]  # the times, and the rates
    for role, unit in table.units.items():
        if unit:
            stated[measure(table.columns[role]) == "rate"].append((table.header(role), unit))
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
