"""Makes a report from a folder of runs."""

import html
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from nuptial.experiments.records import Record, planned_runs, read_runs
from nuptial.experiments.reporting import documents, gap_tables
from nuptial.experiments.reporting.latex import as_latex
from nuptial.experiments.reporting.markup import as_csv
from nuptial.experiments.reporting.outcomes import Outcomes, Planned
from nuptial.experiments.reporting.table import Table
from nuptial.experiments.reporting.terminal import as_text, paragraph
from nuptial.files.writing import default_folder, make_folder
from nuptial.framework.validation import number

TERMINAL_ROWS, DOCUMENT_ROWS = 28, 1000  # the most rows shown of a table; its CSV file has all
_TABLES = ("summary", "gaps", "ranks", "pairs", "unusable", "unusable-runs")
_PLOTS = ["critical-difference", "box", "fronts", "time-to-target"]
_PLOTS += ["convergence-seconds", "convergence-evaluations"]
_POSSIBLE = [f"{name}.{kind}" for name in _TABLES for kind in ("csv", "tex")]
_POSSIBLE += [f"{name}.{kind}" for name in _PLOTS for kind in ("svg", "pdf")]


class Report:
    """Holds what `report` made. It prints as tables, and a notebook shows its page.

    Attributes:
        folder: Where its files are.
    """

    def __init__(self, folder: Path, lead: Sequence[str], tables: Sequence[Table]) -> None:
        self.folder = folder
        self._lead, self._tables = lead, tables

    def __str__(self) -> str:
        tables = (as_text(documents.abridged(table, TERMINAL_ROWS)) for table in self._tables)
        return "\n\n\n".join(["\n".join(map(paragraph, self._lead)), *tables])

    def _repr_html_(self) -> str:
        page = html.escape((self.folder / "report.html").read_text("utf-8"))
        return f'<iframe srcdoc="{page}" style="width:100%;height:48rem;border:0"></iframe>'


def report(
    directory: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    within: float = 1.0,
) -> Report:
    """Compare the algorithms of the plan last run in `directory`, finished or not.

    Writes report.html, report.md and report.tex, each table as CSV and LaTeX, and each plot as
    SVG and PDF.

    Args:
        directory: The folder that the plan was run into.
        out: The folder for the files. The default is `report` in `directory`.
        within: The time-to-target plot's target, as a gap in percent.
    """
    within = number("within", within, low=0, high=1e9)
    folder = default_folder(directory, "report") if out is None else Path(out)
    title = f"Report on {Path(directory).resolve().name}"
    return write(title, lambda: read_runs(directory), planned_runs(directory), folder, within)


def write(
    title: str,
    records: Callable[[], Iterable[Record]],
    planned: Planned,
    folder: Path,
    within: float,
) -> Report:
    """Write a report to `folder`. It reads `records()` twice, to keep only one trace in memory."""
    from nuptial.experiments.reporting import plots
    from nuptial.experiments.reporting.ranking import Ranking

    outcomes = Outcomes(records(), planned)
    make_folder(folder)
    ranking = Ranking(outcomes)
    overview, details = [gap_tables.summary(outcomes)], [gap_tables.by_instance(outcomes)]
    if outcomes.unusable:
        overview.append(gap_tables.fault_counts(outcomes))
        details.append(gap_tables.fault_list(outcomes))
    tables = [*overview, *ranking.tables(), *details]

    files: dict[str, str | bytes] = {}
    for table in filter(lambda table: table.rows, tables):
        files |= {f"{table.name}.csv": as_csv(table), f"{table.name}.tex": as_latex(table)}
    svgs = {}
    with plots.styled():
        drawn = plots.draw(outcomes, ranking, records(), within)
        for plot in drawn:
            files[f"{plot.name}.svg"] = svgs[plot.name] = documents.image(plot, "svg")
            files[f"{plot.name}.pdf"] = documents.image(plot, "pdf")

    short = [documents.abridged(table, DOCUMENT_ROWS) for table in tables]
    parts: list[Table | plots.Plot] = [*short[: -len(details)], *drawn, *short[-len(details) :]]
    lead = gap_tables.overview(outcomes)
    files["report.html"] = documents.page(title, lead, parts, svgs)
    files["report.md"] = documents.markdown(title, lead, parts)
    files["report.tex"] = documents.latex(title, lead, parts)
    documents.save_all(folder, files, _POSSIBLE)
    return Report(folder, lead, tables)
