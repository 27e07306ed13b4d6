"""The columns of an order book, and the headers that they usually have."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nuptial.files.tables.columns import Column
from nuptial.problems.inputs import LARGEST
from nuptial.problems.scheduling import jobs


def _text(role: str, headers: str, label: str = "") -> Column:
    """Return an optional column of text. Each header outranks the next, so that no two tie."""
    return Column(role, headers.split(", "), label=label, kind="text", required=False)


DURATION = replace(jobs.PROCESSING, time="duration")
DUE = replace(
    jobs.DUE_DATE,
    headers=[
        f"{jobs.DUE_DATE.headers[0]}, due at, due by, due on, due day, date due, due datetime",
        "delivery date, promised date, promise date, ship date, required date, target date",
        "d, dj, di",
        "target, target time",
    ],
    low=-LARGEST,
    required=False,
    blank=math.inf,
    time="end",
)
RELEASE = Column(
    "release",
    [
        "release, release date, release dates, release time, release day, released, ready, "
        "ready date, ready time, earliest start, not before, start after, available from, rj, ri",
        "arrival, arrival date, arrival time, available, earliest, r",
    ],
    required=False,
    blank=0,
    time="start",
)
DEADLINE = Column(
    "deadline",
    ["deadline, deadlines, hard deadline, deadline date", "latest end, latest finish, latest"],
    required=False,
    blank=math.inf,
    time="end",
)
FAMILY = Column(
    "family",
    ["family, job family, product family, setup family, setup group, setup class"],
    kind="text",
    required=False,
)
EARLINESS = replace(jobs.EARLINESS, required=False, blank=math.nan, time="rate")
TARDINESS = replace(
    jobs.TARDINESS,
    headers=[*jobs.TARDINESS.headers, "weight, weights, w, wj, wi", "penalty"],
    required=False,
    blank=math.nan,
    time="rate",
)
MACHINE = _text(
    "machine",
    "machines, eligible machines, allowed machines, machine, machine name, machine id, "
    "machine number, machine no, work center, work centre, workstation, resource, equipment, "
    "production line, line",
)
STEP = _text("step", "step, step name, operation, operation name, op, stage, process step")
STEP_NUMBER = _text(
    "step_number",
    "step number, step no, operation number, operation no, op number, op no, operation sequence, "
    "op seq, sequence, seq",
)
AFTER = _text(
    "after",
    "after, predecessors, predecessor, depends on, dependencies, waits for, blocked by, "
    "prerequisites, prerequisite",
    "jobs to wait for",
)
FIXED_START = Column(
    "fixed_start",
    ["fixed start, fixed start time, fixed start date", "must start at, must start on"],
    required=False,
    blank=math.nan,
    time="start",
)
PRODUCT = _text("product", "product, product id, article, part number, part no, part, sku, item")
QUANTITY = Column(
    "quantity",
    ["quantity", "qty", "order quantity", "order qty", "batch size", "lot size", "pieces", "units"],
    low=0,
    required=False,
    blank=math.nan,
)
_PIECES = "unit", "piece", "pc", "part", "item"
_SPANS = "time", "run time", "processing time", "duration", "hours", "minutes", "min", "seconds"
TIME_PER_UNIT = Column(
    "time_per_unit",
    [
        ",".join(f"{span} per {each}" for span in _SPANS for each in _PIECES),
        ",".join(f"{span}/{each}" for span in ("min", "h", "hours", "sec") for each in _PIECES[:3]),
        "unit time, cycle time",
    ],
    low=0,
    required=False,
    time="duration",
)
RATE = Column(
    "rate",
    [
        ",".join(f"{each}s per {span}" for each in _PIECES for span in ("minute", "hour", "day")),
        ",".join(f"{each}s/{span}" for each in _PIECES[:3] for span in ("min", "h", "hour", "day")),
        "production rate, run rate, output rate",
    ],
    low=1e-100,
    required=False,
    time="rate",
)
ROUTING = (MACHINE, STEP, STEP_NUMBER)
# The ways in which a table may give its jobs' times, the preferred one first.
TIMES = (replace(DURATION, required=False), TIME_PER_UNIT, RATE)
_OTHERS = (DUE, RELEASE, DEADLINE, EARLINESS, TARDINESS, FAMILY, *ROUTING, AFTER, FIXED_START)
# The usual headers of these are their roles as well.
_ROLES = {"duration": "processing", "due": "due_date", "weight": "tardiness"}


def book_columns(time: Column) -> list[Column]:
    """Return the columns of a book whose times follow from the column `time`.

    That is one of `TIMES`, or `PRODUCT` if they are in a second table.
    """
    first = [time, *[QUANTITY] * (time.role != DURATION.role)]
    return [*(replace(each, required=True) for each in first), *_OTHERS, jobs.NAME]


def with_roles(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return a reader's `options`, in which `--column` may have used a header for a role."""
    if not isinstance(columns := options.get("columns"), Mapping):
        return dict(options)
    roles = {_ROLES.get(role, str(role).replace("-", "_")): to for role, to in columns.items()}
    return {**options, "columns": {str(role).replace(" ", "_"): to for role, to in roles.items()}}
