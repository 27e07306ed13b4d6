"""The command `nuptial report`, which compares the algorithms of a finished plan."""

from pathlib import Path
from typing import Annotated

import typer

from nuptial.cli.options import option


def report(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a plan's runs.")],
    out: Annotated[
        Path | None, option("--out", "DIR", "The folder for the report. The default is DIR/report.")
    ] = None,
    within: Annotated[
        float, option("--within", "PERCENT", "The time-to-target plot's gap. The default is 1.")
    ] = 1.0,
) -> None:
    """Compare a plan's algorithms: gaps, ranks, tests and plots.

    Prints the tables, and writes them as HTML, Markdown, LaTeX and CSV.
    """
    from nuptial import experiments

    written = experiments.report(directory, out, within=within)
    print(written)
    print(f"\nWrote {written.folder / 'report.html'}, with the other formats beside it.")
