"""`nuptial run`, and the options that it shares with other commands that run experiments."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from nuptial.cli.options import option

Out = Annotated[Path, option("--out", "DIR", "The folder for the results, made if need be.")]
Jobs = Annotated[int | None, option("--jobs", "N", "Runs at once. The default is every core.")]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Run on the Dask cluster of this scheduler.")
]


def run(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A TOML file.")],
    out: Out,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run an experiment's plan, or the part of it that DIR lacks.

    The exit status is 1 if a run failed. Ctrl-C keeps the finished runs.
    """
    with resumable():
        from nuptial import experiments

        done, reused, failed = experiments.run(
            experiments.Plan.read(plan), out, jobs=jobs, scheduler=scheduler, progress=True
        )
    print(f"{done:,} done, {reused:,} reused, {failed:,} failed: {out / 'runs.csv'}")
    if failed:
        print("The error column gives each cause. Run again to retry.", file=sys.stderr)
        raise typer.Exit(1)


@contextlib.contextmanager
def resumable() -> Iterator[None]:
    """Open a block in which Ctrl-C ends the command with advice on how to resume."""
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. Finished runs are kept; the same command goes on.", file=sys.stderr)
        raise typer.Exit(130) from None
