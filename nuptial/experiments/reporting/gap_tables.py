"""Makes the tables that describe the runs: gaps by algorithm and instance, and what went wrong."""

import itertools
from collections import Counter
from statistics import fmean

from nuptial.experiments.hypervolume import MOST_EXACT
from nuptial.experiments.reporting.outcomes import FAULTS, Outcomes
from nuptial.experiments.reporting.table import Cell, Number, Table, counted

GAP = ".4f"  # the format of a gap in percent
MAX_MISSING_LISTED = 10_000  # a plan that was never run may lack billions


def overview(outcomes: Outcomes) -> list[str]:
    """Return a sentence each on the runs, their budgets and the software that made them."""
    kinds = Counter[str]()
    for (_, _, kind), count in outcomes.unusable.items():
        kinds[kind] += count
    lines = [
        f"{counted(len(outcomes.algorithms), 'algorithm')}, "
        f"{counted(len(outcomes.instances), 'instance')}, {counted(outcomes.planned, 'run')}: "
        f"{', '.join(f'{count:,} {kind}' for kind, count in kinds.items()) or 'all usable'}."
    ]
    budgets: dict[str, list[str]] = {}
    for algorithm, limits in outcomes.budgets.items():
        budget = ", ".join(f"{limit} = {value:,}" for limit, value in limits.items())
        budgets.setdefault(budget or "the algorithm's default", []).append(algorithm)
    for budget, names in budgets.items():
        whose = f" of {', '.join(names)}" if len(budgets) > 1 else ""
        lines.append(f"Budget{whose}: {budget}.")
    if used := [f"{name} {' and '.join(sorted(seen))}" for name, seen in outcomes.versions.items()]:
        lines.append(f"Measured with {', '.join(used)}.")
    return lines + _several_objectives(outcomes)


def _several_objectives(outcomes: Outcomes) -> list[str]:
    """Return how the instances with several objectives are compared."""
    lines = []
    if fronts := outcomes.trade_offs:
        lines.append(
            f"On {counted(len(fronts), 'instance')} with several objectives, runs are compared by "
            "hypervolume. A run's gap is the percentage that its front lacks of the hypervolume "
            "of the combined front of all runs. Convergence and time to target are left out "
            "there, because a run's trace follows only the first objective."
        )
    if any(len(front.names) > MOST_EXACT for front in fronts.values()):
        lines.append(f"With more than {MOST_EXACT} objectives, the hypervolume is an estimate.")
    if outcomes.priorities:
        lines.append(
            f"On {counted(len(outcomes.priorities), 'instance')} with ranked objectives, gaps and "
            "curves are those of the first. In the ranks and tests, the next ones break ties."
        )
    return lines


def summary(outcomes: Outcomes) -> Table:
    """Return a table with a row for each algorithm, over the instances that all have solved."""
    title = f"Gap to {outcomes.reference_name}, by algorithm"
    if not outcomes.compared:
        reason = "No instance has a usable run of every algorithm, so nothing is compared."
        return Table("summary", title, [], [], [reason])
    rows: list[list[Cell]] = []
    for algorithm in outcomes.ranked:
        gaps = [outcomes.gaps(instance, algorithm) for instance in outcomes.relative]
        cells = [outcomes.runs[instance, algorithm] for instance in outcomes.compared]
        rows.append(
            [
                algorithm,
                Number(fmean(each.mean() for each in gaps), GAP) if gaps else None,
                Number(max(each.max() for each in gaps), GAP) if gaps else None,
                sum(map(len, cells)),
                sum(int((outcomes.gaps(i, algorithm) == 0).sum()) for i in outcomes.compared),
                Number(fmean(fmean(run.seconds for run in cell) for cell in cells), ".3f"),
                Number(fmean(fmean(run.evaluations for run in cell) for cell in cells), ",.0f"),
            ]
        )
    headings = [
        ("algorithm",),
        ("gap %", "mean"),
        ("gap %", "worst"),
        ("runs", "usable"),
        ("runs", "no gap"),
        ("seconds", "mean"),
        ("evaluations", "mean"),
    ]
    notes = _scope(outcomes)
    infeasible = outcomes.infeasible
    if any(algorithm in infeasible for algorithm in outcomes.ranked):
        headings.append(("runs", "infeasible"))
        for row, algorithm in zip(rows, outcomes.ranked, strict=True):
            row.append(infeasible.get(algorithm, 0))
        notes.append(
            "Infeasible runs, counted here over all instances, have no gap, so a low mean gap "
            "beside them is no lead: see the ranks."
        )
    return Table("summary", title, headings, rows, notes)


def _scope(outcomes: Outcomes) -> list[str]:
    """Return notes on what the summary covers, and what it has to leave out."""
    compared = outcomes.compared
    proved = sum(outcomes.references[instance].proved for instance in compared)
    notes = [
        f"Over {counted(len(compared), 'instance')}, each with equal weight: {proved:,} with a "
        f"proved optimum, {len(compared) - proved:,} measured from the best of these runs."
    ]
    if beyond := sum(
        int((outcomes.costs(instance, algorithm) == 0).sum())
        for instance in outcomes.trade_offs
        for algorithm in outcomes.ranked
    ):
        notes.append(
            f"Too far from the combined front to have any hypervolume: {counted(beyond, 'run')}. "
            "Such runs all have a gap of 100%, and so tie."
        )
    if absent := [name for name in outcomes.algorithms if name not in outcomes.ranked]:
        notes.append(f"Not in this table, for want of any usable run: {', '.join(absent)}.")
    if left := len(outcomes.instances) - len(compared):
        notes.append(
            f"Left out here and in the plots of gaps: {counted(left, 'instance')} on which "
            "some algorithm has no usable run."
        )
    if zero := len(compared) - len(outcomes.relative):
        notes.append(
            f"Left out of the percentages, but counted and ranked: {counted(zero, 'instance')} "
            "with a best cost of zero that some run missed."
        )
    if outcomes.disproved:
        notes.append(
            "A run beat a cost that another called optimal, so that proof is ignored, on "
            f"{', '.join(outcomes.disproved)}."
        )
    return notes


def by_instance(outcomes: Outcomes) -> Table:
    """Return a table of the gaps on every instance of the plan, solved or not."""
    infeasible = outcomes.infeasible
    rows: list[list[Cell]] = []
    for instance in outcomes.instances:
        reference = outcomes.references.get(instance)
        row: list[Cell] = [instance, None, None]
        percent = bool(reference) and outcomes.has_percentages(instance)
        if reference:
            kind = "optimum" if reference.proved else "best found"
            kind = "hypervolume" if instance in outcomes.trade_offs else kind
            row[1:] = Number(reference.cost, ",.12g"), kind if percent else f"{kind}, absolute"
        for algorithm in outcomes.algorithms:
            costs = outcomes.costs(instance, algorithm)
            if reference and len(costs):
                gaps = reference.gaps(costs) if percent else reference.excess(costs)
                row.append(Number(float(gaps.mean()), GAP))
            else:
                kinds = (kind for kind in FAULTS if outcomes.unusable[instance, algorithm, kind])
                row.append(", ".join(kinds))
            if algorithm in infeasible:
                row.append(outcomes.unusable[instance, algorithm, "infeasible"])
        rows.append(row)
    figure = "value" if outcomes.trade_offs else "cost"
    headings = [("instance",), ("reference", figure), ("reference", "kind")]
    for algorithm in outcomes.algorithms:
        headings.append((algorithm, "gap %"))
        if algorithm in infeasible:
            headings.append((algorithm, "infeasible"))
    notes = ["Each gap is the mean of the usable runs."]
    if not all(map(outcomes.has_percentages, outcomes.references)):
        notes.append('A row marked "absolute" has a reference of zero: it shows differences.')
    return Table("gaps", f"Gap to {outcomes.reference_name}, by instance", headings, rows, notes)


def fault_counts(outcomes: Outcomes) -> Table:
    """Return a table of how many runs of each algorithm gave no usable cost."""
    rows: list[list[Cell]] = []
    for algorithm in outcomes.algorithms:
        counts = [outcomes.count(kind, algorithm, outcomes.instances) for kind in FAULTS]
        if any(counts):
            rows.append([algorithm, *counts])
    notes = [
        "Means are over the usable runs alone, which flatters an algorithm that fails on the hard "
        "ones. Running the plan again does the failed and missing runs."
    ]
    headings = [("algorithm",), *((kind,) for kind in FAULTS)]
    return Table("unusable", "Runs with no usable cost", headings, rows, notes)


def fault_list(outcomes: Outcomes) -> Table:
    """Return a table of the runs that gave no usable cost, each with its cause."""
    missing = outcomes.missing()
    rows: list[list[Cell]] = [
        [fault.instance, fault.algorithm, fault.seed, ": ".join(filter(None, fault[3:]))]
        for fault in (*outcomes.faults, *itertools.islice(missing, MAX_MISSING_LISTED))
    ]
    headings = [("instance",), ("algorithm",), ("seed",), ("outcome",)]
    cut = f"Only the first {MAX_MISSING_LISTED:,} missing runs are listed."
    notes = [cut] if next(missing, None) else []
    return Table("unusable-runs", "Each run with no usable cost", headings, rows, notes, keys=3)
