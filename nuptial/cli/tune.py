"""The command `nuptial tune`, which tunes an algorithm's parameters and parts."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nuptial.cli.options import Imports, ProblemName, option
from nuptial.cli.reader_flags import import_all
from nuptial.cli.run import Jobs, Out, Scheduler, resumable
from nuptial.files.writing import printable

if TYPE_CHECKING:
    from nuptial.experiments import Tuning

_INSTANCES = (
    "a name, file or pattern, or a plan whose instances to take, which runs the plan's imports. "
    "Repeat as needed."
)


def tune(
    algorithm: Annotated[
        str, typer.Argument(metavar="ALGORITHM", help="A name, or a configuration file.")
    ],
    train: Annotated[list[str], option("--train", "INSTANCES", f"To tune on: {_INSTANCES}")],
    test: Annotated[list[str], option("--test", "INSTANCES", f"To judge on: {_INSTANCES}")],
    out: Out,
    max_evaluations: Annotated[
        int | None, option("--max-evaluations", "N", "Every run's budget, in evaluations.")
    ] = None,
    time_limit: Annotated[
        float | None, option("--time-limit", "S", "Every run's budget, in seconds.")
    ] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="Configurations to try.")] = 50,
    runs: Annotated[int, typer.Option(metavar="N", min=1, help="Runs on each instance.")] = 3,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the choice of trials.")] = 1,
    problem: ProblemName = None,
    imports: Imports = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Tune an algorithm's parameters and parts, and compare it with the default on other instances.

    Writes DIR/tuned.toml, which a plan can list among its algorithms.
    """
    with resumable():
        from nuptial import experiments

        import_all(imports or ())
        tuning = experiments.tune(
            algorithm,
            _instances(train, problem),
            _instances(test, problem),
            out,
            max_evaluations=max_evaluations,
            time_limit=time_limit,
            trials=trials,
            seeds=range(1, runs + 1),
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        )
    _show(tuning)


def _instances(sources: list[str], problem: str | None) -> list[dict[str, Any]]:
    from nuptial.experiments import Plan
    from nuptial.experiments.plans.plan import imports_of
    from nuptial.experiments.plans.toml_files import read_toml

    items: list[dict[str, Any]] = []
    for source in sources:
        if source.endswith(".toml"):
            if imports := ", ".join(map(str, imports_of(read_toml(source)))):
                notice = f"Running the code that {source} imports: {imports}"
                print(printable(notice), file=sys.stderr, flush=True)
            loaded = Plan.read(source).instances
            items += [{"source": each, "label": label} for label, each in loaded.items()]
        else:
            items.append({"source": source} | ({"problem": problem} if problem else {}))
    return items


def _show(tuning: Tuning) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    numbers = [Column(header, justify="right") for header in ("default", "tuned", "gain")]
    table = Table(Column("test instance", overflow="fold"), *numbers, box=box.SIMPLE_HEAD)
    for label, costs in tuning.test_costs.items():
        gain = tuning.test_gains[label]
        shown = (
            f"{cost:,.8g}" if math.isfinite(cost) else "infeasible or failed" for cost in costs
        )
        table.add_row(Text(printable(label)), *shown, f"{gain:+.2f}%")
    Console().print(table)
    print(
        f"Mean gain over the default: {tuning.test_gain:+.2f}% on the test instances, "
        f"{tuning.training_gain:+.2f}% in training."
    )
    if tuning.training_gain == 0:
        print("No trial beat the default, so it is kept.")
    print(f"Configuration: {tuning.file}")
