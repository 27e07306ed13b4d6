"""The options that `solve` and `evaluate` share, and what they do with them."""

import contextlib
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import nuptial
from nuptial.framework.errors import InputError


def option(flag: str, metavar: str, help: str) -> Any:
    """A Typer option whose help names its value."""
    return typer.Option(flag, metavar=metavar, help=help, show_default=False)


Source = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A job list (CSV, TSV, xlsx, JSON), a benchmark file, or a name such as "
        "bf-n100-k1-h0.4.",
    ),
]
ProblemName = Annotated[
    str | None, option("--problem", "NAME", "The problem that the file holds; see `nuptial list`.")
]
Instance = Annotated[int | None, option("--instance", "K", "Which of a file's instances, from 1.")]
Size = Annotated[
    int | None, option("--size", "N", "The number of jobs, for a file that does not give it.")
]
DueDate = Annotated[
    float | None, option("--due-date", "D", "The common due date, in the unit of the jobs' times.")
]
Share = Annotated[
    float | None, option("--h", "H", "The due date as a share of the total processing time.")
]
Columns = Annotated[
    list[str] | None,
    option(
        "--column",
        "ROLE=NAME",
        "The column for name, processing, earliness, tardiness or due_date. Repeat as needed.",
    ),
]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The workbook's sheet.")]
Encoding = Annotated[
    str | None, option("--encoding", "NAME", "The file's encoding, such as cp1250.")
]
Decimal = Annotated[str | None, option("--decimal", "MARK", "The file's decimal mark: . or ,")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Output = Annotated[
    Path | None, option("--output", "FILE", "Save the schedule: .csv, .tsv, .xlsx or .json.")
]
Plot = Annotated[Path | None, option("--plot", "FILE", "Draw a Gantt chart: .png, .svg or .pdf.")]


def load(
    source: str, problem: str | None, columns: list[str] | None, **options: Any
) -> "nuptial.Problem":
    """The problem that the options describe."""
    for pair in columns or ():
        if "=" not in pair:
            raise InputError(f"--column {pair!r} must be ROLE=NAME, as in processing=Hours")
    named = dict(pair.split("=", 1) for pair in columns) if columns else None
    with plug_ins_on_stderr():
        return nuptial.load(source, problem, columns=named, **options)


def plug_ins_on_stderr() -> contextlib.AbstractContextManager[object]:
    """Keep whatever a plug-in prints out of the answer."""
    return contextlib.redirect_stdout(sys.stderr)


def protect_inputs(inputs: list[str | None], outputs: list[Path | None]) -> None:
    """Refuse an output that is an input, by whatever path or link."""
    for source in filter(None, inputs):
        for target in filter(None, outputs):
            if os.path.exists(source) and target.exists() and target.samefile(source):
                raise InputError(f"cannot write {target}: it is the input; choose another name")
