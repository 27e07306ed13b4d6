"""The Typer application: one line for each command."""

from typing import Annotated

import typer

from nuptial.cli import catalogue, evaluate, report, reproduce, run, solve, tune
from nuptial.cli.reader_flags import ReadingCommand

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("solve", cls=ReadingCommand)(solve.solve)
app.command("evaluate", cls=ReadingCommand)(evaluate.evaluate)
app.command("run")(run.run)
app.command("report")(report.report)
app.command("tune")(tune.tune)
app.add_typer(reproduce.app, name="reproduce")
app.command("list")(catalogue.list_components)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"nuptial {version('nuptial')}")
        raise typer.Exit


@app.callback()
def _nuptial(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Pluggable, compiled metaheuristics: schedule jobs, run experiments, reproduce the paper."""
