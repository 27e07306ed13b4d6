"""Reading the running order that a user gives."""

import itertools
import os
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nuptial.files.writing import from_csv_text
from nuptial.framework.errors import InputError
from nuptial.problems.smwet.files import cells
from nuptial.problems.smwet.files.delimited import SEPARATORS, read_delimited, rows
from nuptial.problems.smwet.files.extra_rows import TOTAL
from nuptial.problems.smwet.files.json_file import element_line, json_table, parse
from nuptial.problems.smwet.files.limits import MAX_JOBS
from nuptial.problems.smwet.files.sources import opened, text_format
from nuptial.problems.smwet.files.table import Row, Table, Wanted, is_blank
from nuptial.problems.smwet.files.workbook import read_workbook

_WANTED = Wanted(("name",), ("start",))


class Order(NamedTuple):
    """A 0-based sequence, and the first job's start time if the file states one."""

    sequence: NDArray[np.int64]
    start: float | None


def read_sequence(given: str, labels: Iterable[object]) -> Order:
    """The order in the file `given`, or else in `given` itself: names with commas between.

    `labels` are the jobs' names or numbers. Each must be there exactly once.
    """
    jobs = {cells.name(label): job for job, label in enumerate(labels)}
    file_like = re.fullmatch(r"(?i)[^,]*\.(csv|tsv|txt|xlsx|json)", given) and given not in jobs
    if not (file_like or os.path.exists(given)):
        listed = re.fullmatch(r"\[([\d, ]+)\]", given)  # as Python and --json print numbers
        table = _plain_list(
            listed[1] if listed and given not in jobs else given, "the sequence", jobs
        )
    elif isinstance(content := opened(given, None), bytes):
        table = read_workbook(content, given, _WANTED, None)
    elif text_format(content, given) == "json" or re.match(r"\s*\[\s*\d+\s*,", content):
        table = _json_list(content, given)
    else:
        table = _text_list(content, given, jobs)
    start = cells.number(table.settings.get("start", table.cells.get("start", [None])[0]), ".")
    return Order(_permutation(table, jobs), None if np.isnan(start) else start)


def _json_list(text: str, source: str) -> Table:
    document = parse(text, source)
    key = "sequence" if isinstance(document, dict) and "sequence" in document else None
    names = document[key] if key else document
    if not isinstance(names, list) or any(isinstance(name, dict) for name in names):
        return json_table(document, text, source, _WANTED)
    table = Table(source, {}, {"name": names}, lambda _, i: element_line(text, key, i))
    table.settings = document if key else {}
    return table


def _text_list(text: str, source: str, jobs: dict[str, int]) -> Table:
    """A table with a job column, or else names alone: a header is not a job's name."""
    try:
        plain = _plain_list(text, source, jobs)
    except InputError:
        return read_delimited(text, source, _WANTED)
    names = [cells.name(cell) for cell in plain.cells["name"]]
    if len(names) <= len(jobs) and all(name in jobs for name in names):
        return plain
    try:
        return read_delimited(text, source, _WANTED)
    except InputError:
        if any(name in jobs for name in names[:2]):
            return plain
        raise


def _plain_list(text: str, source: str, jobs: dict[str, int]) -> Table:
    """Names on a line each, or with separators between them."""
    lines = text.split("\n", MAX_JOBS)
    first = next((line for line in lines if line.strip()), "")
    separator = next((each for each in SEPARATORS if each in first.strip()), ",")
    records: Iterable[Row]
    if cells.name(first) in jobs:
        records = enumerate(([line] for line in lines), start=1)
    elif '"' in text:
        records = rows(text, source, separator)
    else:  # no limit on the length of a line
        records = enumerate((line.split(separator, MAX_JOBS) for line in lines), start=1)
    filled = ((line, cell) for line, row in records for cell in row if not is_blank(cell))
    found = list(itertools.islice(filled, len(jobs) + 100))  # more than enough to find a fault
    names = [cell if cell in jobs else from_csv_text(cell.strip()) for _, cell in found]
    unit = "line {0}" if len(lines) > 1 else "item {1}"
    return Table(source, {}, {"name": names}, lambda _, i: unit.format(found[i][0], i + 1))


def _permutation(table: Table, jobs: dict[str, int]) -> NDArray[np.int64]:
    seen: dict[int, int] = {}
    for index, cell in enumerate(table.cells["name"]):
        name = cells.name(cell)
        if name not in jobs:
            if not name or TOTAL.fullmatch(name):  # rows of units or totals; no job goes missing
                continue
            known = ", ".join(map(repr, itertools.islice(jobs, 3))) + ", ..." * (len(jobs) > 3)
            raise table.error("name", index, f"unknown job {name[:60]!r}; the jobs are {known}")
        if (first := seen.setdefault(jobs[name], index)) != index:
            earlier = table.line("name", first)
            raise table.error("name", index, f"job {name!r} comes twice, also at {earlier}")
    if len(seen) < len(jobs):
        missing = next(name for name, job in jobs.items() if job not in seen)
        raise InputError(
            f"{table.source} has {len(seen)} of the {len(jobs)} jobs; {missing!r} is missing"
        )
    return np.fromiter(seen, np.int64, len(seen))
