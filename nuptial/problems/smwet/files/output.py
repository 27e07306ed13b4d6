"""Writing a schedule. Each file also holds the jobs' data, so it reads back as a job list."""

import csv
import importlib.util
import io
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nuptial.files.text import FilePath
from nuptial.files.writing import atomic, check_writable, csv_text
from nuptial.framework.errors import InputError, missing_extra
from nuptial.problems.smwet.files.json_file import FORMAT, VERSION
from nuptial.problems.smwet.problem import SMWET
from nuptial.problems.smwet.schedule import Schedule
from nuptial.problems.smwet.timetable import Timetable, job_labels, timetable

SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")
_DATA = ("processing_time", "earliness_penalty", "tardiness_penalty", "due_date")
COLUMNS = ("position", "job", *Timetable._fields, *_DATA)
_SHEET_ROWS, _CELL_LENGTH = 1_048_576, 32_767


def check(path: FilePath, problem: SMWET) -> None:
    """An InputError if `write` could not write a schedule of `problem` to `path`."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"cannot write {path}: its name must end in {', '.join(SUFFIXES)}")
    if suffix == ".xlsx":
        if importlib.util.find_spec("xlsxwriter") is None:
            raise missing_extra("xlsx", f"writing {path}")
        if problem.size >= _SHEET_ROWS or max(map(len, problem.names or [""])) > _CELL_LENGTH:
            raise InputError(
                f"cannot write {path}: a sheet holds {_SHEET_ROWS - 1:,} jobs with names of up to "
                f"{_CELL_LENGTH:,} characters; write CSV instead"
            )
    check_writable(path)


def write(schedule: Schedule, path: FilePath, facts: Mapping[str, Any] | None = None) -> None:
    """Write in the format of the path's ending. xlsx and JSON also keep `facts` about the run."""
    check(path, schedule.problem)
    summary = {
        "format": FORMAT,
        "version": VERSION,
        "cost": schedule.cost,
        "start": schedule.start,
        "due_date": schedule.problem.due_date,
        **(facts or {}),
    }
    suffix = Path(path).suffix.lower()
    with atomic(path) as temporary:
        if suffix == ".xlsx":
            _write_workbook(schedule, summary, temporary)
        elif suffix == ".json":
            _write_json(schedule, summary, temporary)
        else:
            _write_delimited(schedule, "," if suffix == ".csv" else "\t", temporary)


def labelled_sequence(schedule: Schedule) -> list[Any]:
    """The running order as users know it: names, or numbers from 1."""
    labels = job_labels(schedule.problem)
    return [labels[job] for job in schedule.sequence.tolist()]


def _rows(schedule: Schedule) -> Iterator[tuple[Any, ...]]:
    problem, order = schedule.problem, schedule.sequence
    data = (problem.processing[order], problem.earliness[order], problem.tardiness[order])
    columns = (*timetable(problem, order, schedule.start), *data)
    rows = zip(labelled_sequence(schedule), *columns, strict=True)
    for position, (job, *values) in enumerate(rows, start=1):
        floats = map(float, (*values, problem.due_date))
        yield position, job, *(int(v) if v.is_integer() and v < 1e16 else v for v in floats)


def _write_delimited(schedule: Schedule, separator: str, path: Path) -> None:
    # Excel takes a file for UTF-8 only if it has the mark; other programs prefer none.
    plain = all(name.isascii() for name in schedule.problem.names or ())
    with open(path, "w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        file.write(separator.join(COLUMNS) + "\r\n")
        writer = csv.writer(file, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
        for position, job, *values in _rows(schedule):
            writer.writerow([position, csv_text(job) if isinstance(job, str) else job, *values])


def _write_json(schedule: Schedule, summary: Mapping[str, Any], path: Path) -> None:
    """A job to a line, streamed."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    with open(path, "w", encoding="utf-8") as file:
        file.write("{\n")
        for key, value in {**summary, "sequence": labelled_sequence(schedule)}.items():
            file.write(f" {encode(key)}: {encode(value)},\n")
        before = ' "jobs": [\n  '
        for row in _rows(schedule):
            file.write(before + encode(dict(zip(COLUMNS[:-1], row[:-1], strict=True))))
            before = ",\n  "
        file.write("\n ]\n}\n")


def _write_workbook(schedule: Schedule, summary: Mapping[str, Any], path: Path) -> None:
    import xlsxwriter

    packed = io.BytesIO()  # so that a full disk is our OSError, not the library's own
    with xlsxwriter.Workbook(packed, {"constant_memory": True}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        sheet = book.add_worksheet("Schedule")
        for column, title in enumerate(COLUMNS):
            sheet.set_column(column, column, 30 if title == "job" else max(11, len(title) + 2))
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, COLUMNS, bold)
        for row, values in enumerate(_rows(schedule), start=1):
            for column, value in enumerate(values):
                if not isinstance(value, str):
                    sheet.write_number(row, column, value)
                elif value.startswith("<r>"):  # whole, xlsxwriter would take it for its own XML
                    sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], text)
                else:
                    sheet.write_string(row, column, value, text)
        sheet = book.add_worksheet("Summary")
        sheet.set_column(0, 1, 20)
        for row, (key, value) in enumerate(summary.items()):
            sheet.write_string(row, 0, key, bold)
            sheet.write(row, 1, str(value) if key == "seed" else value)  # a cell keeps 15 digits
    path.write_bytes(packed.getvalue())
