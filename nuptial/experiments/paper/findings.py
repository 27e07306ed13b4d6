"""Makes the paper's tables, and Table 5 as a page, from a study's runs."""

import dataclasses
from collections.abc import Iterable, Iterator
from pathlib import Path

from nuptial.experiments.paper import anova, columns, published
from nuptial.experiments.paper.published import HYBRID
from nuptial.experiments.paper.study import Study
from nuptial.experiments.paper.tables import INCOMPLETE, paper_tables, table_5
from nuptial.experiments.records import Record
from nuptial.experiments.reporting import documents
from nuptial.experiments.reporting.curves import Curves
from nuptial.experiments.reporting.markup import as_csv, as_markdown
from nuptial.experiments.reporting.outcomes import Outcomes
from nuptial.experiments.reporting.table import Table, counted
from nuptial.experiments.running.runner import PackedPlan
from nuptial.experiments.store import open_store

PAGE = "table5.html"
_FORMATS = {"md": as_markdown, "csv": as_csv}
_TABLES = (*(f"table{n}" for n in range(2, 8)), "totals", "anova-published", "anova-measured")
_READING = (
    "Columns in italics are published by Palominos et al. (2025), and upright ones are measured "
    "by Nuptial. Darker is further from the proved optimum; where the paper gives no costs, the "
    "shade follows from its rounded mean error."
)


class Findings:
    """Holds the tables of a `study` whose runs are in `out`, whichever plan was run there last.

    Attributes:
        tables: The paper's tables, by name.
    """

    def __init__(self, study: Study, out: Path) -> None:
        self._study, self._out, self._packed = study, out, PackedPlan(study.plan)
        planned = {
            (instance, name): seeds
            for instance in study.plan.instances
            for name, seeds in self._packed.seeds.items()
        }
        optima = {instance.name: cost for instance, cost in published.optima().items()}
        self._outcomes = Outcomes(self._records(), planned, optima)
        self._ours = columns.measured(self._outcomes, study.sizes, study.runs, study.with_means)
        tables = paper_tables(self._ours, study.sizes)
        if mbo := next((column for column in self._ours if column.name == "mbo"), None):
            title = "Tables 8 to 17. ANOVA of the measured mbo costs"
            title += f" ({mbo.pick})" if mbo.pick else ""
            costs = {instance: value.cost for instance, value in mbo.values.items()}
            tables.append(anova.anova("anova-measured", title, costs, "measured"))
        self.tables = {
            t.name: t for t in [*map(self._with_conditions, tables), anova.published_anova()]
        }
        self._plain = {table.name: table for table in tables}

    def _records(self) -> Iterator[Record]:
        with open_store(self._out) as store:
            yield from self._packed.records(store)

    def _with_conditions(self, table: Table, caveats: bool = True) -> Table:
        """Return `table` with the footing and budget in its title, unless both are as usual."""
        study, title = self._study, table.title
        if study.footing or study.budget:
            title = f"{title}. {study.conditions()}"
        notes = [*table.notes, *(self._caveats() if caveats else ())]
        return dataclasses.replace(table, title=title, notes=notes)

    def _caveats(self) -> Iterator[str]:
        """Yield a sentence on whatever makes the columns less alike than the heading says."""
        study, outcomes = self._study, self._outcomes
        if study.footing or study.budget:
            yield "The footing and the budget are those of the measured columns alone."
        yield from study.absences()
        if study.budget:
            if any(column.name == HYBRID for column in self._ours):
                yield f'The measured "{HYBRID}" is the best of several methods, each with a budget.'
            for name, count in (+outcomes.finished).items():
                runs = counted(count, "run")
                yield f"{name} had nothing more to try, and left some of its budget, in {runs}."
        if counts := ", ".join(f"{n:,} of {name}" for name, n in outcomes.infeasible.items()):
            effect = f'a figure that needs one reads "{INCOMPLETE}"'
            yield f"Some runs were infeasible ({counts}): {effect}."

    def in_brief(self, all_published: bool) -> list[Table]:
        """Return Table 5 and its totals for a terminal, with `all_published` columns or some."""
        shown = columns.side_by_side(self._ours, lone=all_published)
        table = self._with_conditions(table_5(shown, self._study.sizes))
        if hidden := len(self._plain["table5"].headings) - len(table.headings):
            note = f"--all-published adds {counted(hidden, 'published column')}, as the files do."
            table = dataclasses.replace(table, notes=[*table.notes, note])
        return [table, self._with_conditions(self._plain["totals"], caveats=False)]

    def save(self) -> None:
        """Write the tables and the page, and remove the other tables of an earlier study."""
        possible = [f"{name}.{kind}" for name in _TABLES for kind in _FORMATS]
        files = files_of(self.tables.values()) | {PAGE: self._page()}
        documents.save_all(self._out, files, possible)

    def _page(self) -> str:
        from nuptial.experiments.reporting import plots

        outcomes, drawn = self._outcomes, []
        with plots.styled():
            if outcomes.relative:
                drawn = plots.convergence(outcomes, Curves(outcomes, self._records(), 0))
            svgs = {plot.name: documents.image(plot, "svg") for plot in drawn}
        lead = [" ".join([self._study.conditions(), *self._caveats()]), _READING]
        parts: list[Table | plots.Plot] = [self._plain["table5"], *drawn, self._plain["totals"]]
        return documents.page("Table 5, published and measured", lead, parts, svgs)


def files_of(tables: Iterable[Table]) -> dict[str, str]:
    """Return each table as Markdown and CSV, by the name of its file."""
    return {f"{t.name}.{kind}": form(t) for t in tables for kind, form in _FORMATS.items()}
