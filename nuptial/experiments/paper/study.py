"""The paper's experiment as a plan, and the files that its runs give."""

import dataclasses
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from nuptial.experiments.paper import anova, columns, published
from nuptial.experiments.paper.published import HYBRID, SIZES, Scope
from nuptial.experiments.paper.tables import INCOMPLETE, paper_tables
from nuptial.experiments.plans.plan import Plan
from nuptial.experiments.plans.user_code import import_file
from nuptial.experiments.reporting import documents
from nuptial.experiments.reporting.markup import as_csv, as_markdown
from nuptial.experiments.reporting.outcomes import Outcomes
from nuptial.experiments.reporting.table import Table
from nuptial.experiments.running.runner import Work
from nuptial.experiments.store import open_store
from nuptial.files.writing import make_folder
from nuptial.framework import registry
from nuptial.framework.errors import InputError
from nuptial.framework.validation import number

DEFAULT = ("mbo", "mbo-v", "ga", "dpso", "sa")
ALL = (*DEFAULT, "es", "ta", "ts", "htg", "hgt", "sea", "vns-ts", "bees", "de")
# The methods of which the sources report the best of ten runs.
BEST_OF_TEN = ("ts", "ga", "htg", "hgt", *columns.HYBRID_PARTS)
MOST_RUNS = 1000
_TABLES = (*(f"table{n}" for n in range(2, 8)), "totals", "anova-published", "anova-measured")


class Study:
    """Table 5's plan, from the options of `nuptial reproduce table5`."""

    def __init__(
        self,
        algorithms: str | None = None,
        sizes: str | None = None,
        seed: int = 1,
        runs: int | None = None,
        variants: Sequence[Path] = (),
    ) -> None:
        self.sizes = chosen_sizes(sizes)
        self.with_means = runs is not None
        seed = int(number("--seed", seed, 0, 2**62, whole=True))
        count = 1 if runs is None else int(number("--runs", runs, 1, MOST_RUNS, whole=True))
        own = _variants(variants)
        listed = DEFAULT if algorithms is None else _items("--algorithms", algorithms)
        names = [each for name in listed for each in (ALL if name == "all" else [name])]
        specs = {name: own.get(name) or _registered(name) for name in [*names, *own]}
        as_sources = "all" in listed and runs is None
        self.runs = {name: 10 if as_sources and name in BEST_OF_TEN else count for name in specs}
        for name in BEST_OF_TEN if as_sources else ():
            specs[name]["own_seeds"] = range(seed, seed + 10)
        instances = [instance.name for instance in Scope(self.sizes).instances()]
        self.plan = Plan(instances, specs, range(seed, seed + count))

    def tables(self, out: Path) -> list[Table]:
        """The paper's tables from this plan's runs in `out`, whichever plan was run there last."""
        work = Work(self.plan)
        planned = {
            (instance, name): seeds
            for instance in self.plan.instances
            for name, seeds in work.seeds.items()
        }
        with open_store(out) as store:
            outcomes = Outcomes(work.records(store), planned)
        ours = columns.measured(outcomes, self.sizes, self.runs, self.with_means)
        tables = [*paper_tables(ours, self.sizes), anova.published_anova()]
        if mbo := next((column for column in ours if column.name == "mbo"), None):
            title = "Tables 8 to 17. ANOVA of the measured mbo costs"
            title += f" ({mbo.pick})" if mbo.pick else ""
            costs = {instance: value.cost for instance, value in mbo.values.items()}
            tables.append(anova.anova("anova-measured", title, costs, "measured"))
        return [_with_infeasible(table, outcomes) for table in tables]


def _with_infeasible(table: Table, outcomes: Outcomes) -> Table:
    """A figure that lacks a run is not given; say so where that run was infeasible."""
    counts = ", ".join(f"{count:,} of {name}" for name, count in outcomes.infeasible.items())
    if not counts or table.name == "anova-published":
        return table
    note = f'Some runs were infeasible ({counts}): a figure that needs one reads "{INCOMPLETE}".'
    return dataclasses.replace(table, notes=[*table.notes, note])


def save(tables: Iterable[Table], out: Path, whole_study: bool = True) -> None:
    """Write each table as Markdown and CSV. A whole study removes an earlier one's others."""
    formats = {"md": as_markdown, "csv": as_csv}
    files = {f"{table.name}.{kind}": formats[kind](table) for table in tables for kind in formats}
    possible = [f"{name}.{kind}" for name in _TABLES for kind in formats if whole_study]
    documents.save_all(make_folder(out), files, possible)


def chosen_sizes(text: str | None) -> list[int]:
    """The sizes in a list such as "10,20", in ascending order; all of them for None."""
    known = [str(n) for n in SIZES]
    wanted = known if text is None else _items("--sizes", text)
    for size in wanted:
        if size not in known:
            raise InputError(f"--sizes: the paper has no n = {size}; choose from {','.join(known)}")
    return [n for n in SIZES if str(n) in wanted]


def _items(flag: str, text: str) -> list[str]:
    if items := [item.strip() for item in text.split(",") if item.strip()]:
        return items
    raise InputError(f"{flag} is empty; list some, with commas between")


def _registered(name: str) -> dict[str, Any]:
    if name == HYBRID:
        parts = ",".join(columns.HYBRID_PARTS)
        raise InputError(f"the {HYBRID} column is the best of three; use --algorithms {parts}")
    return {"name": registry.lookup("algorithm", name).name}


def _variants(files: Sequence[Path]) -> dict[str, dict[str, Any]]:
    """A column for each algorithm that a .py file registers, and for each configuration."""
    for file in files:
        if file.suffix.lower() not in (".py", ".toml"):
            raise InputError(f"--variant {file}: give a .py file, or a .toml configuration")
    modules = {import_file(file).__name__ for file in files if file.suffix.lower() == ".py"}
    entries = registry.entries("algorithm")
    found = [(entry.name, {"name": entry.name}) for entry in entries if entry.module in modules]
    found += [(file.stem, {"file": str(file)}) for file in files if file.suffix.lower() == ".toml"]
    if files and not found:
        raise InputError(
            f"--variant {files[0]} registers no algorithm; put "
            '@nuptial.register("algorithm", "my-name") above a function that returns one'
        )
    taken = {"all", "optimum", *published.METHODS, *(e.name for e in entries if e.built_in)}
    for name, _ in found:
        if name in taken:
            raise InputError(f"--variant: the column name {name!r} is taken; rename yours")
        taken.add(name)
    return dict(found)
