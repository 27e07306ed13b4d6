"""The command `nuptial solve`, which solves one instance."""

import warnings
from typing import Annotated

import typer

import nuptial
from nuptial.cli import options
from nuptial.cli.options import option


def solve(
    context: typer.Context,
    source: options.Source,
    problem: options.ProblemName = None,
    instance: options.Instance = None,
    due_date: options.DueDate = None,
    h: options.Share = None,
    algorithm: Annotated[
        str | None,
        option("--algorithm", "NAME", "The default is the problem's own; see `nuptial list`."),
    ] = None,
    seed: Annotated[int | None, option("--seed", "N", "Makes the run repeatable.")] = None,
    time_limit: Annotated[
        float | None, option("--time-limit", "S", "Search for this many seconds at most.")
    ] = None,
    max_evaluations: Annotated[
        int | None, option("--max-evaluations", "N", "Price this many solutions or moves at most.")
    ] = None,
    target: Annotated[float | None, option("--target", "COST", "Stop at a cost this good.")] = None,
    cores: Annotated[
        int | None,
        option("--cores", "N", "The default is all. The answer does not depend on it."),
    ] = None,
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
    """Schedule a job list, or solve any other instance.

    Ctrl-C ends the search and gives the best so far. The exit status is 3 if the answer breaks the
    problem's constraints.
    """
    from nuptial.cli.front import writer_for
    from nuptial.framework.running.progress import ProgressLine

    options.protect_inputs([source], [output, plot])
    loaded, caveats = options.load(context)
    writer = writer_for(loaded, caveats, as_json, output, plot)
    name = algorithm or loaded.default_algorithm
    try:
        with options.plug_ins_on_stderr(), ProgressLine(time_limit) as progress:
            result = nuptial.solve(
                loaded,
                algorithm,
                seed=seed,
                time_limit=time_limit,
                max_evaluations=max_evaluations,
                target=target,
                callback=progress,
                cores="all" if cores is None else cores,
            )
    except Exception as error:
        if isinstance(best := getattr(error, "result", None), nuptial.Result):
            try:
                writer.write_result(best, name)
            except Exception as second:  # which must not hide the first
                warnings.warn(f"the best so far was not all given: {second}", stacklevel=1)
        raise
    writer.write_result(result, name)
    raise typer.Exit(writer.status)
