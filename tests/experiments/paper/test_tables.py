"""The paper's tables from runs whose costs are chosen by hand."""

import contextlib
import re
import sqlite3

import pytest

from nuptial import InputError
from nuptial.experiments import Record, run
from nuptial.experiments.paper import columns, optima, published
from nuptial.experiments.paper.findings import Findings
from nuptial.experiments.paper.published import SIZES, Scope
from nuptial.experiments.paper.study import Study
from nuptial.experiments.paper.tables import paper_tables
from nuptial.experiments.reporting.markup import as_html
from nuptial.experiments.reporting.outcomes import Outcomes
from nuptial.experiments.reporting.table import one_line, shown
from nuptial.experiments.reporting.terminal import as_text


def tables(costs, sizes=SIZES, with_means=False):
    """`costs` has, for each algorithm, a mapping of costs for each seed. A hole is a failure."""
    records = [
        Record(at.name, name, seed, each[at], 1, 2.0, feasible=True)
        if at in each
        else Record(at.name, name, seed, error="died")
        for name, seeds in costs.items()
        for seed, each in enumerate(seeds)
        for at in Scope(sizes).instances()
    ]
    planned = {(r.instance, r.algorithm): range(len(costs[r.algorithm])) for r in records}
    outcomes = Outcomes(records, planned)
    runs = {name: len(seeds) for name, seeds in costs.items()}
    ours = columns.measured(outcomes, sizes, runs, with_means)
    return {table.name: table for table in paper_tables(ours, sizes)}


def column(table, heading):
    at = [one_line(each) for each in table.headings].index(heading)
    return [shown(row[at]) for row in table.rows]


def test_the_papers_own_costs_give_its_column():
    found = tables({"mbo": [published.mbo_costs()]})
    ours, theirs = (column(found["table5"], f"mbo ({x})") for x in ("measured", "published"))
    assert ours[:28] == theirs[:28]
    assert ours[28:] == ["-1.028", "-3.775", "1.1381", "94"]
    assert theirs[28:] == ["-1.03", "-3.77", "1.1381", "94"]
    assert column(found["table6"], "mbo (measured)") == ["-4.69", "-2.86", "1.40", "2.03"]
    assert column(found["table4"], "hybrid (published)")[-1] == "-4.10"
    assert [len(found[name].rows) for name in ("table2", "table3")] == [120, 160]
    assert column(found["table7"], "n = 1000")[:3] == ["15,946.50", "12,487.70", "2.0000"]


def test_a_total_stands_beside_one_over_the_same_rows():
    found = tables({"ga": [published.optima()], "sa": [published.optima()]}, [50])
    assert column(found["table5"], "ga (published)")[4] == f"{-(5.68 + 4.6 + 0.31 + 0.19) / 4:.2f}"
    assert column(found["table5"], "hybrid (published)")[4] == ""
    assert column(found["totals"], "h")[1:] == ["all", "0.2, 0.4"]
    assert [row[4] and row[4].value for row in found["totals"].rows[1:]] == [None, -5.145]


def test_the_mean_and_best_of_several_runs():
    worse = {at: 1.1 * cost for at, cost in published.optima().items()}
    table = tables({"x": [published.optima(), worse]}, [10], with_means=True)["table5"]
    assert column(table, "x (measured, mean of 2)")[-2:] == ["5.0000", "20"]
    assert column(table, "x (measured, best of 2)")[-2:] == ["0.0000", "40"]


def test_the_hybrid_column_is_the_best_of_its_parts_at_tight_due_dates():
    def only(ks):
        return [{at: cost + 100 * (at.k not in ks) for at, cost in published.optima().items()}]

    found = tables({"sa": only({1, 2}), "es": only({3}), "ta": only(range(4, 11))}, [10])
    cells = column(found["table5"], "hybrid (measured, best of 1 x 3)")
    assert cells[:6] == ["0.00", "0.00", "", "", "", "0.000"]
    found = tables({name: only({k, k + 5}) for k, name in enumerate(columns.HYBRID_PARTS, 1)}, [10])
    assert column(found["table5"], "hybrid (measured, best of 1 x 5)")[:2] == ["0.00", "0.00"]


def test_a_page_shades_by_the_gap_to_the_optimum_and_not_by_the_error():
    costs = {at: 1.02 * cost for at, cost in published.optima().items()}
    table = tables({"x": [costs]}, [50])["table5"]
    first_row = as_html(table).partition("<tbody>")[2].partition("</tr>")[0]
    shades = re.findall(r'data-shade="(\d)">([-.\d]+)', first_row)
    # The optimum; 2% above it; the published hybrid heuristic, 0.05% above it.
    assert shades[:3] == [("0", "-5.70"), ("5", "-3.81"), ("2", "-5.65")]


def test_plots_measure_from_a_known_optimum_that_no_run_reached():
    records = [Record("i", "a", 1, 110.0, 1, 1.0, feasible=True)]
    outcomes = Outcomes(records, {("i", "a"): [1]}, {"i": 100})
    assert outcomes.gaps("i", "a") == [10] and outcomes.reference_name == "the proved optimum"


def test_a_failed_run_voids_its_cell_and_the_totals():
    holed = dict(published.optima())
    del holed[10, 3, 0.6]
    table = tables({"x": [published.optima(), holed]}, [10])["table5"]
    cells = column(table, "x (measured, best of 2)")
    assert cells == ["0.00", "0.00", "failed", "0.00", "failed", "0.000", "", ""]


def test_every_column_fits_80_columns_with_sa_beside_the_hybrid():
    names = [*published.METHODS[1:], "sa", "es", "ta"]
    found = tables({name: [published.optima()] * 2 for name in names})
    lines = "\n".join(as_text(found[name], 80) for name in ("table5", "totals")).splitlines()
    assert max(map(len, lines)) <= 80
    assert any("hybrid hybrid sa" in " ".join(line.split()) for line in lines)


def test_an_unproved_value_is_never_written(tmp_path):
    instances = Scope([10]).instances()
    records = [Record(at.name, "exact", 1, 5, optimal=at.k != 7) for at in instances]
    with pytest.raises(InputError, match="4 of 40 .* bf-n10-k7-h0.2"):
        optima.write(records, [10], tmp_path)
    assert not any(tmp_path.iterdir())


def test_an_infeasible_run_gives_no_figure_and_is_told(tmp_path):
    study = Study("sa", "10")
    run(study.plan, tmp_path, jobs=1)
    with contextlib.closing(sqlite3.connect(tmp_path / "runs.sqlite")) as store:
        store.executescript("UPDATE runs SET feasible = 0, cost = 1 WHERE rowid = 1")
    table = Findings(study, tmp_path).tables["table5"]
    assert column(table, "sa (measured)")[0] == "failed"
    assert "infeasible (1 of sa)" in table.notes[-1]
