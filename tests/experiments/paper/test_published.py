"""The shipped figures against each other and against their sources."""

import csv
from statistics import fmean

import pytest

from nuptial.experiments.paper import columns, published
from nuptial.experiments.paper.anova import anova, published_anova
from nuptial.experiments.paper.published import FACTORS, SIZES, TIGHT, Instance, Scope


def read(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_the_figures_equal_the_transcription(shared):
    assert published.rows("tables-2-3.csv") == read(shared / "paper" / "tables-2-3.csv")
    ours, theirs = published.rows("tables-4-6.csv")[:28], read(shared / "paper" / "table-5.csv")
    assert [list(row.values()) for row in ours] == [list(row.values()) for row in theirs]


def test_our_optima_equal_an_independent_solvers(shared):
    rows = read(shared / "data" / "orlib-sch" / "optima.csv")
    theirs = {Instance(int(r["n"]), int(r["k"]), float(r["h"])): int(r["optimum"]) for r in rows}
    assert published.optima() == theirs and len(theirs) == 280


@pytest.mark.parametrize("method", published.METHODS)
@pytest.mark.parametrize("factors", [FACTORS, TIGHT, *([h] for h in FACTORS)])
def test_a_printed_mean_is_that_of_its_cells(method, factors):
    cells = [published.mean_error(method, Scope([n], [h])) for n in SIZES for h in factors]
    expected = None if None in cells else pytest.approx(fmean(cells), abs=0.0075)
    assert published.mean_error(method, Scope(SIZES, factors)) == expected


def test_the_figures_that_the_docs_recompute():
    errors = [published.error(*item) for item in published.mbo_costs().items()]
    assert (sum(e < 0 for e in errors), sum(e <= 0 for e in errors)) == (140, 188)
    assert round(fmean(errors), 3) == -1.028
    mbo, optimum = columns.printed("mbo"), columns.optimum()
    assert (mbo.optimal(Scope()), round(mbo.gap(Scope()), 2)) == (94, 1.14)
    assert round(optimum.error(Scope()), 4) == -2.1555
    impossible = [
        (method, n, h)
        for method in published.METHODS
        for n in SIZES
        for h in FACTORS
        if (published.mean_error(method, Scope([n], [h])) or 0)
        < optimum.error(Scope([n], [h])) - 0.005
    ]
    assert impossible == [("hybrid", 200, 0.4)]


def test_the_anova_gives_the_printed_f_in_all_but_four_tables():
    rows = {row[0]: row for row in published_anova().rows}
    assert (str(rows[8][2]), str(rows[14][2])) == ("19.916", "434.655")
    assert (str(rows[8][6]), str(rows[8][7])) == ("0.00545", "0.02134")
    differ = {n: str(row[2]) for n, row in rows.items() if abs(row[2].value - row[3].value) > 1e-5}
    assert differ == {9: "26.682", 11: "0.621", 16: "46.358", 17: "72.536"}


def test_the_anova_says_what_it_cannot_give():
    costs = {at: published.upper_bounds()[at] for at in Scope([20]).instances()}
    table = anova("a", "A", costs, "measured")
    assert [(row[0], row[2]) for row in table.rows] == [(8, None)]
    assert "Tables 9, 10" in table.notes[-2] and "undefined" in table.notes[-1]
