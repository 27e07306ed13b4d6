"""Jobs with their own due dates: from a table, or from a file of bare numbers."""

import itertools
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from nuptial.files.tables.checking import check
from nuptial.files.tables.columns import Request, TimeColumn
from nuptial.files.tables.reading import opened, table_cells
from nuptial.files.tables.report import note
from nuptial.files.tables.table import listed
from nuptial.files.text import FilePath, Numbers, unpacked_name
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number
from nuptial.problems.scheduling import jobs
from nuptial.problems.tardiness.orlib import NUMBER_THEM, read_orlib, standard_size

MAX_BYTES = 50_000_000
MAX_JOBS = 100_000
_TARDY = jobs.penalty_headers("tardiness lateness tardy late", "beta, beta j, β, βj")
WEIGHT = TimeColumn(
    "weight",
    [_TARDY[0], "weight, weights, w, wj, wi", *_TARDY[1:], "penalty"],
    measure="rate",
    low=0,
)
COLUMNS = (
    jobs.PROCESSING,
    replace(jobs.DUE_DATE, headers=[*jobs.DUE_DATE.headers, "di"]),
    replace(WEIGHT, required=False),
    jobs.NAME,
)
# Two lines with nothing but numbers and white space, or all that there are.
_BARE = re.compile(r"(?:\s*+[-+.\d][-+.\deE \t]*+(?:\n|\Z)){1,2}+(?!\s*+[^-+.\d\s])")


def read_jobs(path: FilePath, size: int | None, **options: Any) -> tuple[Any, dict[str, Any]]:
    """Return the three columns of `Tardiness`, and its keywords."""
    if size is not None:
        size = number("size", size, low=1, high=MAX_JOBS, whole=True)
    request = Request(COLUMNS, "job", **options)
    content, name = opened(path, request, MAX_BYTES), unpacked_name(path).stem
    if isinstance(content, str) and not request.by_place and _BARE.match(content):
        if size is None:
            jobs.refuse_counted_table(content, path, request)
        if not _is_counted_list(content, path, size, request):
            blocks, chosen = read_orlib(content, path, request.instance, size)
            note(path, "read as all processing times, then all weights, then all due dates")
            return blocks, {"name": f"{name}-k{chosen}"}
        numbered = {"processing": "1", "weight": "2", "due_date": "3"}
        request = Request(COLUMNS, "job", **{**options, "columns": numbered, "header": False})
    request.most = MAX_JOBS
    table = check(table_cells(content, path, request))
    count = len(table["processing"])
    if size not in (None, count):
        raise InputError(f"{path} has {count:,} jobs, but --size is {size}")
    jobs.check_units(table)
    if "weight" not in table and "weight" not in request.chosen:
        others = f" among {listed(table.unread)}" if table.unread else ""
        message = f"no weight column{others}, so each job weighs 1; name one with --column weight="
        warnings.warn(f"{table.source}: {message}NAME", stacklevel=2)
    columns = table["processing"], table.get("weight", np.ones(count)), table["due_date"]
    return columns, {"name": name} | ({"names": table["name"]} if "name" in table else {})


def _is_counted_list(text: str, path: FilePath, size: int | None, request: Request) -> bool:
    """Return whether bare numbers are a count and a line `p w d` a job, not OR-Library's blocks.

    Other files whose lines look like jobs are refused, as their columns are anyone's guess.
    """
    if request.layout == "columns":
        return False
    lines = itertools.islice(re.finditer(r"\S[^\n]*", text), 3 * MAX_JOBS)
    first, *widths = (len(line[0].split()) for line in lines)
    if first == 1 and set(widths) == {3} and (stated := text.split(maxsplit=1)[0]).isdigit():
        if stated.lstrip("0") != str(len(widths)):
            message = (
                f"the count is {stated[:20]}, but {len(widths):,} jobs follow; is it cut short?"
            )
            raise InputError(f"{path}, line 1: {message}")
        message = "its columns are taken for processing time, weight and due date; for another"
        advice = "order, number all three, as in --column due_date=2"
        warnings.warn(f"{path} has no header, so {message} {advice}", stacklevel=2)
        return True
    width, count = widths[-1] if widths else first, len(widths) + 1
    even = set(widths) <= {width} and width > 1
    if even and first != width:  # a line of counts, such as jobs and machines, above them
        count, even = count - 1, first < width
    if size is None or size == 1 or not even or standard_size(Numbers(text, path).values):
        rows = even and width <= 6 and 3 < count < 50 or request.layout == "rows"
    elif width == 3 and first == width and not count % size:  # either layout fits
        rows = request.layout == "rows"
        if not rows:
            message = "is read as all the times, then all the weights, then all the due dates"
            warnings.warn(f"{path} {message}; {NUMBER_THEM}", stacklevel=2)
    else:
        rows = count == size and width % size or width == 3 and not count % size
    if rows:
        raise InputError(
            f"{path} has no header, and {width} numbers on each line; {NUMBER_THEM}. If instead it "
            "lists all times, then all weights, then all due dates, give --size and "
            "--layout columns"
        )
    return False
