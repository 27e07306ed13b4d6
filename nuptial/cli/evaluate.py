"""The command `nuptial evaluate`, which computes the cost of a given solution."""

import inspect
from typing import Annotated, Any, cast

import typer

from nuptial.cli import options
from nuptial.cli.options import option
from nuptial.cli.reader_flags import GIVEN
from nuptial.framework.errors import InputError


def evaluate(
    context: typer.Context,
    source: options.Source,
    sequence: Annotated[
        str | None,
        option(
            "--sequence",
            "ITEMS|FILE",
            "Names, numbers from 1 or values with commas between; lists as in [[1,3],[2]]; or a "
            "file such as `solve` writes. The default is the order of INSTANCE.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        option(
            "--start", "T", "When the first job starts; for an order book, when work can begin."
        ),
    ] = None,
    problem: options.ProblemName = None,
    instance: options.Instance = None,
    due_date: options.DueDate = None,
    h: options.Share = None,
    as_json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    columns: options.Columns = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    size: options.Size = None,
    header: options.Header = None,
    layout: options.Layout = None,
    others: options.Others = None,
    imports: options.Imports = None,
) -> None:
    """Price a sequence of your own, or check a saved schedule.

    The exit status is 3 if it breaks the problem's constraints.
    """
    from nuptial.cli.answer import AnswerWriter
    from nuptial.files.tables.report import recording

    options.protect_inputs([source, sequence], [output, plot])
    loaded, caveats = options.load(context, start=start)
    writer = AnswerWriter(loaded, caveats, as_json, output, plot)
    if sequence is None and loaded.encodings[0] != "permutation" and not writer.baseline.compares:
        raise InputError(f"{source} has no order of its own; give a solution with --sequence")
    answer, read = writer.baseline, cast(Any, writer.baseline.read)
    with options.plug_ins_on_stderr(), recording(caveats):
        if start is None or "start" in context.meta[GIVEN]:
            answer = answer if sequence is None else read(sequence)
        elif "start" in inspect.signature(read).parameters:
            answer = read(sequence, start=_number(start))
        else:
            raise InputError("--start is for schedules that may start late, not for this problem")
    writer.write(answer, {}, [])
    raise typer.Exit(writer.status)


def _number(start: str) -> float:
    try:
        return float(start)
    except ValueError:
        raise InputError(f"--start is {start!r}; it must be a number") from None
