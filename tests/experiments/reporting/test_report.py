"""Reports on runs whose costs are chosen by hand."""

import csv
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import numpy as np
import pytest

from nuptial.experiments import Record
from nuptial.experiments.reporting import gap_tables
from nuptial.experiments.reporting.curves import EVALUATIONS, Curves
from nuptial.experiments.reporting.outcomes import Outcomes
from nuptial.experiments.reporting.ranking import Ranking
from nuptial.experiments.reporting.report import write
from nuptial.experiments.reporting.terminal import as_text


def record(instance, algorithm, cost, seed=1, **fields):
    fields = {"evaluations": 100, "seconds": 1.0, "feasible": True} | fields
    return Record(instance, algorithm, seed, cost, **fields)


def grid(costs, **fields):
    """One run for each cost: a list of them for each algorithm, an item for each instance."""
    return [
        record(f"i{i}", name, cost, **fields)
        for name, each in costs.items()
        for i, cost in enumerate(each)
    ]


def keys(records, missing=()):
    planned = {}
    for *pairing, seed in [*((r.instance, r.algorithm, r.seed) for r in records), *missing]:
        planned.setdefault(tuple(pairing), []).append(seed)
    return planned


def outcomes_of(records, missing=()):
    return Outcomes(records, keys(records, missing))


def text_of(outcomes):
    tables = [gap_tables.summary(outcomes), *Ranking(outcomes).tables()]
    return " ".join(" ".join(map(as_text, [*tables, gap_tables.by_instance(outcomes)])).split())


@pytest.mark.parametrize(
    ("a", "b", "maximize", "gaps"),
    [
        (100, 110, False, [0, 10]),
        (-200, -150, False, [0, 25]),
        (100, 80, True, [0, 20]),
        (-50, -40, True, [25, 0]),
        (0, 0, False, [0, 0]),
        (0.1 + 0.2, 0.3, False, [0, 0]),
    ],
)
def test_gaps(a, b, maximize, gaps):
    assert outcomes_of(grid({"a": [a], "b": [b]}, maximize=maximize)).scores().tolist() == [gaps]


def duel(outcomes, names="ab"):
    """The wins, ties and losses of the first of `names` against the second."""
    ranking = Ranking(outcomes)
    for pair in ranking.pairs:
        met = ranking.names[pair.first] + ranking.names[pair.second]
        if set(met) == set(names):
            return pair[2:5] if met == names else pair[2:5][::-1]


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("size", [1e-20, 1, -1, 1e17])
def test_costs_one_ulp_apart_tie_however_small_their_gaps(size, maximize):
    best = size * np.linspace(1.1, 9.7, 12)
    near = best + abs(best) * (-1e-7 if maximize else 1e-7)
    costs = {"a": near, "b": np.nextafter(near, np.inf), "c": best}
    outcomes = outcomes_of(grid(costs, maximize=maximize))
    assert (duel(outcomes), duel(outcomes, "ca")) == ((0, 12, 0), (12, 0, 0))


@pytest.mark.parametrize("unit", [1, -1, 2**20])
def test_what_is_left_of_a_sum_to_zero_is_zero(unit):
    residue = unit * (0.1 + 0.2 - 0.3)
    runs = grid({"a": [residue, 10], "b": [2 * residue, 10], "c": [abs(unit) / 2, 11]})
    outcomes = outcomes_of(runs)
    assert [row[1].value for row in gap_tables.summary(outcomes).rows] == [0, 0, 10]
    _, reference, kind, *_ = gap_tables.by_instance(outcomes).rows[0]
    assert (reference.value, kind) == (0, "best found, absolute")
    assert (duel(outcomes), duel(outcomes, "ac")) == ((0, 2, 0), (2, 0, 0))


def test_a_residue_is_told_by_zero_or_by_the_trace():
    residue = 0.1 + 0.2 - 0.3
    assert not outcomes_of(grid({"a": [0.0], "b": [residue]})).scores().any()
    runs = grid({"a": [residue], "b": [2 * residue]}, trace=np.array([[1, 0.1, 0.7]]))
    assert not outcomes_of(runs).scores().any()


@pytest.mark.parametrize(
    "costs", [(1e-20, 2e-20, 3e-20), (100.5, 100.6, 1e15), (1e14, 1e14 + 1, 1e14 + 2)]
)
def test_tiny_units_a_huge_penalty_and_long_whole_numbers_make_no_ties(costs):
    outcomes = outcomes_of(
        grid({name: [cost] * 2 for name, cost in zip("abc", costs, strict=True)})
    )
    assert Ranking(outcomes).ranks.tolist() == [1, 2, 3]


@pytest.mark.parametrize("sign", [1, -1])
def test_no_cost_makes_up_for_an_infeasible_run(tmp_path, sign):
    feasible_seeds = {"never": 0, "lucky": 1, "often": 2, "dear": 3, "cheap": 3}
    costs = {"never": 1, "lucky": 10, "often": 20, "dear": 90, "cheap": 80}
    runs = [
        record(f"i{i}", name, sign * costs[name], seed, feasible=seed < count, maximize=sign < 0)
        for i in range(10)
        for name, count in feasible_seeds.items()
        for seed in range(3)
    ]
    ranking = Ranking(outcomes_of(runs))
    assert ranking.ranks.tolist() == [5, 4, 3, 2, 1]
    assert {(pair.wins, pair.winner == pair.first) for pair in ranking.pairs} == {(10, True)}
    text = " ".join(str(write("", lambda: runs, keys(runs), tmp_path, 1)).split())
    assert "150 runs: 60 infeasible" in text and "Some runs were infeasible" in text
    with open(tmp_path / "summary.csv", newline="") as file:
        assert [row["runs (infeasible)"] for row in csv.DictReader(file)] == ["20", "10", "0", "0"]


def test_among_infeasible_runs_the_smaller_violation_ranks_first():
    def ranking(violations):
        runs = [
            record(f"i{i}", str(k), -k, feasible=False, violation=violation)
            for i in range(8)
            for k, violation in enumerate(violations)
        ]
        return Ranking(outcomes_of(runs + grid({"feasible": [99] * 8})))

    known = ranking([1e-9, 0.3, 0.1 + 0.2, 7, 0.0])  # the last had only infinite costs
    assert known.ranks.tolist() == [2, 3.5, 3.5, 5, 6, 1]
    assert sorted((pair.wins, pair.ties) for pair in known.pairs) == [(0, 8), *[(8, 0)] * 14]
    assert ranking([1, 2, None]).ranks.tolist() == [3, 3, 3, 1]


def test_an_instance_with_only_infeasible_runs_of_an_algorithm_is_its_loss(tmp_path):
    runs = grid({"a": [5, 5, 5]}) + grid({"b": [1, 1]}, feasible=False) + [record("i2", "b", 4)]
    assert duel(outcomes_of(runs)) == (2, 0, 1)
    runs[2] = record("i2", "a", 5, feasible=False)  # now no instance has gaps of both
    write("", lambda: runs, keys(runs), tmp_path, 1)
    assert [plot.name for plot in tmp_path.glob("*.svg")] == ["critical-difference.svg"]


def test_a_billion_missing_runs_are_counted_and_not_listed():
    seeds = range(10**6)
    outcomes = Outcomes(grid({"a": [1]}), {(f"i{i}", "a"): seeds for i in range(1000)})
    assert "999,999,999 missing" in gap_tables.overview(outcomes)[0]
    assert len(gap_tables.fault_list(outcomes).rows) == 10_000


def test_a_missed_zero_is_ranked_but_is_no_percentage():
    outcomes = outcomes_of(grid({"a": [0, 100, 100], "b": [7, 90, 50]}))
    assert [row[1].value for row in gap_tables.summary(outcomes).rows] == pytest.approx(
        [(100 / 9 + 100) / 2, 0]
    )
    row = gap_tables.by_instance(outcomes).rows[0]
    assert (row[2], row[4].value) == ("best found, absolute", 7)
    assert Ranking(outcomes).ranks == pytest.approx([5 / 3, 4 / 3])


def test_the_reference_is_called_an_optimum_only_if_proved():
    def name(*records):
        return outcomes_of(records).reference_name

    proof = record("i", "a", 5, optimal=True)
    assert name(record("i", "a", 5)) == "the best found"
    assert name(proof, record("i", "b", 6)) == "the proved optimum"
    assert name(proof, record("j", "a", 6)) == "the proved optimum or best found"
    assert name(proof, record("i", "b", 4)) == "the best found"
    assert "proof is ignored, on i" in text_of(outcomes_of([proof, record("i", "b", 4)]))


def test_instances_not_seeds_have_equal_weight():
    runs = [record("i", "a", cost, seed) for seed, cost in enumerate([100, 110, 120])]
    outcomes = outcomes_of([*runs, record("j", "a", 100)])
    assert gap_tables.summary(outcomes).rows[0][1].value == 5


def test_unusable_runs_are_shown_and_set_no_reference():
    runs = grid({"a": [10, 10, 10, 10], "b": [11]})
    runs += [record("i1", "b", 1, feasible=False), Record("i2", "b", 1, error="KeyError: 3")]
    outcomes = outcomes_of(runs, [("i3", "b", 1), *((f"i{i}", "c", 1) for i in range(4))])
    rows = gap_tables.by_instance(outcomes).rows
    assert [str(row[4]) for row in rows] == ["10.0000", "infeasible", "failed", "missing"]
    assert [row[5] for row in rows] == [0, 1, 0, 0]
    assert {row[1].value for row in rows} == {10}
    assert gap_tables.fault_counts(outcomes).rows == [["b", 1, 1, 1], ["c", 0, 0, 4]]
    assert ["i2", "b", 1, "failed: KeyError: 3"] in gap_tables.fault_list(outcomes).rows
    assert "any usable run: c" in text_of(outcomes) and "3 instances on which" in text_of(outcomes)


def test_curves_follow_the_traces():
    runs = [
        record("i", "a", 100, 1, trace=np.array([[1, 0.01, 200], [50, 0.2, 100]])),
        record("i", "a", 110, 2, trace=np.array([[10, 0.1, 150], [100, 1, 110]])),
        Record("i", "a", 3, error="died"),
    ]
    curves = Curves(outcomes_of(runs), runs, within=5)
    at, means = curves.convergence("a", EVALUATIONS)
    assert 10 <= at[0] < 10.3 and at[-1] == 100
    assert means == pytest.approx(np.select([at < 50, at < 100], [75, 25], 5))
    at, shares = curves.time_to_target("a")
    assert shares == pytest.approx(np.where(at < 0.2, 0, 100 / 3))


@pytest.mark.parametrize(
    ("runs", "sentence"),
    [
        (grid({"a": [1, 2]}), "two algorithms or more"),
        (grid({"a": [1], "b": [2]}, seconds=0.0, evaluations=1), "two instances or more"),
        (grid({"a": [0, 2], "b": [0, 2], "c": [0, 2]}), "tie on every instance"),
        (grid({"a": [0, 0], "b": [1, 2]}), "add instances"),
        (grid({"a": [1, 2], "b": [2, 1]}, feasible=False), "4 infeasible"),
        ([Record("i", "a", 1, error="died")], "nothing is compared"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_degenerate_plan_gets_a_sentence(tmp_path, runs, sentence):
    (tmp_path / "unusable.csv").write_text("from an earlier report")
    text = str(write("Title", lambda: runs, keys(runs), tmp_path, 1))
    assert sentence in " ".join(text.split())
    assert not re.search(r"\b(nan|inf)\b|\d{20}", text + (tmp_path / "report.md").read_text())
    assert (tmp_path / "unusable.csv").exists() == (not runs[0].feasible)


@pytest.mark.parametrize("extra", [0, 1])  # a legend, then a panel each
def test_every_file_keeps_names_as_text(tmp_path, extra):
    names = ["<b>50%_&", "$a_b$", "[red]x", "=1+1", "a|b", "_x", *["y"] * extra]
    runs = grid({name: [100 + at * i for i in range(10)] for at, name in enumerate(names)})
    report = write("<b>", lambda: runs, keys(runs), tmp_path, 1)
    assert all(name in str(report) for name in names)
    page = (tmp_path / "report.html").read_text()
    assert "<b>" not in page and "&lt;b&gt;50%_&amp;" in page
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * 5
    for plot in tmp_path.glob("*.svg"):
        texts = [e.text.split(" (")[0] for e in ET.parse(plot).findall(".//{*}text")]
        assert set(names) <= set(texts), plot
    with open(tmp_path / "ranks.csv", newline="") as file:
        assert [row[0].lstrip("'") for row in csv.reader(file)][1:] == names
    if shutil.which("pdflatex") and extra:
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
