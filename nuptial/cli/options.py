"""The options that `solve` and `evaluate` share, and what they do with them."""

import contextlib
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import nuptial
from nuptial.cli.reader_flags import GIVEN, converted
from nuptial.framework.errors import InputError

if TYPE_CHECKING:
    from nuptial.files.tables.report import Caveats

# The flags of the built-in readers, which help shows without loading any problem.
READING = ("instance", "due_date", "h", "size", "sheet", "encoding", "decimal", "header", "layout")


def option(flag: str, metavar: str, help: str) -> Any:
    """Return a Typer option whose help names its value."""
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
        "The header, or number from 1, of the column for a role such as name, processing, "
        "earliness, tardiness, weight or due_date. Repeat as needed.",
    ),
]
Sheet = Annotated[str | None, option("--sheet", "NAME", "The workbook's sheet.")]
Encoding = Annotated[
    str | None, option("--encoding", "NAME", "The file's encoding, such as cp1250.")
]
Decimal = Annotated[str | None, option("--decimal", "MARK", "The file's decimal mark: . or ,")]
Header = Annotated[
    bool | None,
    typer.Option(
        "--header/--no-header",
        help="Whether a first row of numbers is a header.",
        show_default=False,
    ),
]
Layout = Annotated[
    str | None, option("--layout", "rows|columns", "Whether each job is a row or a column.")
]
Others = Annotated[
    list[str] | None,
    option(
        "--option",
        "NAME=VALUE",
        "Any option of the problem's reader. Those that --problem NAME --help lists are flags too.",
    ),
]
Imports = Annotated[
    list[str] | None,
    option("--import", "FILE", "A file or module of your own problems or parts. Repeat as needed."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Output = Annotated[
    Path | None, option("--output", "FILE", "Save the answer: .csv, .tsv, .xlsx or .json.")
]
Plot = Annotated[
    Path | None, option("--plot", "FILE", "Draw the answer: .png, .svg, .pdf, or a page: .html.")
]


def load(context: typer.Context, start: str | None = None) -> tuple["nuptial.Problem", "Caveats"]:
    """Return the problem that a command's arguments describe, and what it leaves out of its tables.

    A `start` that is a date is for the reader, and joins its flags; a number is the command's.
    """
    from nuptial.files.reuse import reading_once
    from nuptial.files.tables.report import Caveats, recording
    from nuptial.framework.bridge.problem import as_problem
    from nuptial.framework.load import reader_of
    from nuptial.framework.specs import resolve

    given = context.params
    if start is not None and re.search(r"\d[-/: ]\w|\.\d+\.", start):
        context.meta[GIVEN]["start"] = start
    columns = _pairs(given["columns"], "--column", "ROLE=NAME, as in processing=Hours") or None
    typed = {"columns": columns, **{name: given[name] for name in READING}}
    texts = context.meta[GIVEN] | _pairs(given["others"], "--option", "NAME=VALUE")
    source, problem = given["source"], given["problem"]
    caveats = Caveats()
    with plug_ins_on_stderr(), reading_once():
        known = {name: value for name, value in (typed | texts).items() if value is not None}
        if texts or os.path.isfile(source):
            reader, why = reader_of(source, problem, known)
            typed |= {name: converted(reader, name, text) for name, text in texts.items()}
            paths = [str(value) for value in typed.values() if isinstance(value, Path)]
            protect_inputs(paths, [given["output"], given["plot"]])
            problem = reader.name if os.path.isfile(source) else problem
            if why:
                print(f"note: {source} is read as the problem {problem!r}: {why}", file=sys.stderr)
        with recording(caveats):
            loaded = nuptial.load(source, problem, **typed)
        if isinstance(loaded, nuptial.Problem):
            return as_problem(loaded, None), caveats
        spec = given.get("algorithm") or getattr(loaded, "default_algorithm", "mbo")
        algorithm = resolve("algorithm", spec).component  # it may say how to read pymoo's bounds
        return as_problem(loaded, getattr(algorithm, "encoding", None)), caveats


def _pairs(given: list[str] | None, flag: str, form: str) -> dict[str, str]:
    pairs = {}
    for pair in given or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{flag} {pair!r} must be {form}")
        pairs[name.replace("-", "_")] = value
    return pairs


def plug_ins_on_stderr() -> contextlib.AbstractContextManager[object]:
    """Return a context that sends what plug-ins print to stderr, so it stays out of the answer."""
    return contextlib.redirect_stdout(sys.stderr)


def protect_inputs(inputs: Sequence[str | None], outputs: Sequence[Path | None]) -> None:
    """Refuse an output that is an input, by whatever path or link."""
    for source in filter(None, inputs):
        for target in filter(None, outputs):
            with contextlib.suppress(OSError):  # one of them is not there
                if os.path.samefile(source, target):
                    raise InputError(f"cannot write {target}: it is the input; choose another name")
