"""A job list from a file of any format."""

from collections.abc import Mapping
from pathlib import Path

from nuptial.files.text import FilePath
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number
from nuptial.problems.smwet.files.delimited import read_delimited
from nuptial.problems.smwet.files.headers import JOB_NUMBERS, checked_columns
from nuptial.problems.smwet.files.jobs import checked_jobs
from nuptial.problems.smwet.files.json_file import json_table, parse
from nuptial.problems.smwet.files.orlib import read_orlib
from nuptial.problems.smwet.files.sources import opened, text_format
from nuptial.problems.smwet.files.table import Wanted
from nuptial.problems.smwet.files.workbook import read_workbook
from nuptial.problems.smwet.problem import SMWET


def read(
    path: FilePath,
    *,
    instance: int | None = None,
    due_date: float | None = None,
    h: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> SMWET:
    """The jobs in a CSV, TSV, xlsx, JSON or OR-Library file.

    Args:
        path: The file.
        instance: Which instance of an OR-Library file, from 1.
        due_date: The common due date, in place of any in the file.
        h: The due date as a share of the total processing time, in place of any in the file.
        columns: The file's own names for any of "name", "processing", "earliness", "tardiness"
            and "due_date". An empty name ignores the column.
        sheet: A workbook's sheet. The default is the one that lists jobs.
        encoding: That of a text file, where detection fails.
        decimal: The decimal mark, "." or ",", where the numbers do not show it.
    """
    if due_date is not None and h is not None:
        raise InputError("give a due date or h, not both")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}; it must be '.' or ','")
    if instance is not None:
        instance = number("instance", instance, low=1, whole=True)
    wanted = Wanted(JOB_NUMBERS, ("name", "due_date"), checked_columns(columns))
    source, name, content = str(path), Path(path).stem, opened(path, encoding)
    kind = "workbook" if isinstance(content, bytes) else text_format(content, path)
    if kind != "orlib" and instance not in (None, 1):
        raise InputError(f"{path} holds one job list; there is no instance {instance}")
    if kind != "workbook" and sheet is not None:
        raise InputError(f"{path} is not a workbook; it has no sheet {sheet!r}")
    if isinstance(content, bytes):
        table = read_workbook(content, source, wanted, sheet)
    elif kind == "json":
        table = json_table(parse(content, source), content, source, wanted)
    elif kind == "orlib":
        table, instance = read_orlib(content, source, instance)
        name += f"-k{instance}"
    else:
        table = read_delimited(content, source, wanted)
    jobs = checked_jobs(table, due_date, h, decimal)
    del table, content  # the problem needs the room
    processing, earliness, tardiness = jobs.values.T
    try:
        return SMWET(
            processing, earliness, tardiness, jobs.due_date, h=jobs.h, names=jobs.names, name=name
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
