"""`nuptial reproduce`: the paper's tables."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from nuptial.cli.options import option, plug_ins_on_stderr
from nuptial.cli.run import Jobs, Out, Scheduler, resumable
from nuptial.files.writing import default_folder, make_folder

app = typer.Typer(
    help="Reproduce the tables of the MBO paper.", no_args_is_help=True, rich_markup_mode=None
)
Sizes = Annotated[
    str | None, option("--sizes", "10,20", "Only these of 10, 20, 50, 100, 200, 500 and 1000 jobs.")
]


@app.command()
def table5(
    algorithms: Annotated[
        str | None,
        option(
            "--algorithms",
            "A,B|all",
            "The default is mbo,mbo-v,ga,dpso,sa. `all` measures every column, and without --runs "
            "or a budget takes the best of ten runs where the column's source did.",
        ),
    ] = None,
    sizes: Sizes = None,
    seed: Annotated[int, option("--seed", "N", "The first seed. The default is 1.")] = 1,
    runs: Annotated[
        int | None, option("--runs", "N", "Show the mean and the best of N seeds.")
    ] = None,
    variants: Annotated[
        list[Path] | None,
        option(
            "--variant",
            "FILE",
            "Add a column of your own: a .py file that registers an algorithm, or a .toml file "
            "from `tune`. Repeat as needed.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        option("--out", "DIR", "The folder for the results. The default is results/table5."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    footing: Annotated[
        str | None,
        option(
            "--footing",
            "paper|bits",
            "Give every method job sequences and the paper's starts, or early/tardy bits and "
            "random starts. One that cannot take it is named and left out.",
        ),
    ] = None,
    max_evaluations: Annotated[
        int | None, option("--max-evaluations", "N", "One budget for all: evaluations a run.")
    ] = None,
    time_limit: Annotated[
        float | None, option("--time-limit", "S", "One budget for all: seconds a run.")
    ] = None,
    all_published: Annotated[
        bool,
        typer.Option(
            "--all-published", help="Also print the published columns that have no measured one."
        ),
    ] = False,
) -> None:
    """Run the 280 instances, and print Table 5 with measured columns beside the published ones.

    Writes table5.html, runs.csv and Tables 2 to 17. Runs that DIR already holds are reused. The
    exit status is 1 if a run failed.
    """
    out = out or default_folder("", "results", "table5")
    with resumable(), plug_ins_on_stderr():
        from nuptial.experiments import run
        from nuptial.experiments.paper.findings import PAGE, Findings
        from nuptial.experiments.paper.study import Study
        from nuptial.experiments.reporting.terminal import as_text, paragraph

        study = Study(
            algorithms, sizes, seed, runs, variants or (), footing, max_evaluations, time_limit
        )
        for absence in study.absences():  # before the wait; the tables say it again
            print(paragraph(absence), file=sys.stderr)
        done, reused, failed = run(study.plan, out, jobs=jobs, scheduler=scheduler, progress=True)
        findings = Findings(study, out)
        findings.save()
    print("\n\n\n".join(map(as_text, findings.in_brief(all_published))))
    print(f"\nRuns from seed {seed}: {done:,} done, {reused:,} reused, {failed:,} failed.")
    print(f"Wrote {PAGE}, runs.csv and the tables to {out}")
    if failed:
        print("The error column of runs.csv gives each cause. Run again to retry.", file=sys.stderr)
        raise typer.Exit(1)


@app.command()
def anova(
    out: Annotated[
        Path | None, option("--out", "DIR", "Also write the table there, as Markdown and CSV.")
    ] = None,
) -> None:
    """Recompute Tables 8 to 17 from the published costs, with no runs."""
    from nuptial.experiments.paper.anova import published_anova
    from nuptial.experiments.paper.findings import files_of
    from nuptial.experiments.reporting.documents import save_all
    from nuptial.experiments.reporting.terminal import as_text

    table = published_anova()
    if out:
        save_all(make_folder(out), files_of([table]), ())
    print(as_text(table))


@app.command()
def optima(out: Out, sizes: Sizes = None, jobs: Jobs = None, scheduler: Scheduler = None) -> None:
    """Prove every instance's optimum with "exact", and write DIR/optima.csv.

    Nothing is written unless all are proved. The exit status is 1 if they differ from those that
    Nuptial ships.
    """
    with resumable():
        from nuptial.experiments import read_runs, run
        from nuptial.experiments.paper import optima as proofs
        from nuptial.experiments.paper import published
        from nuptial.experiments.paper.study import chosen_sizes

        chosen = chosen_sizes(sizes)
        run(proofs.plan(chosen), out, jobs=jobs, scheduler=scheduler, progress=True)
    proved = proofs.write(read_runs(out), chosen, out)
    same = sum(published.optima().get(instance) == cost for instance, cost in proved.items())
    print(f"{len(proved)} optima proved, {same} equal to those shipped: {out / proofs.FILE}")
    if same < len(proved):
        raise typer.Exit(1)
