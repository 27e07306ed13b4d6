"""Named variables and several objectives in plans, reports and tuning."""

import csv
import itertools

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem
from pymoo.problems import get_problem

from nuptial import Front, FunctionProblem, InputError, solve
from nuptial.encodings import Choice, Integers, Permutation, Reals, Variables
from nuptial.experiments import Plan, Record, read_runs, report, run, runs_frame, tune
from nuptial.experiments.hypervolume import hypervolumes
from nuptial.experiments.reporting import plots
from nuptial.experiments.reporting.curves import EVALUATIONS, Curves
from nuptial.experiments.reporting.outcomes import Outcomes
from nuptial.experiments.reporting.ranking import Ranking
from nuptial.experiments.reporting.report import write
from nuptial.framework.objectives.front import Point

DESIGN = Variables(order=Permutation(3), metal=Choice(["tin", "brass"]), plan=Reals((2, 2), 0, 1))


def design(**more):
    def costs(x):
        return len(x.metal) + x.order[0], x.plan.sum() + len(x.metal)

    return FunctionProblem(
        costs, encoding=DESIGN, objectives=["mass", "gain"], maximize=[False, True], **more
    )


class Mixed(ElementwiseProblem):
    def __init__(self):
        declared = {"kind of": variable.Choice(options=["a", "bb"]), "on": variable.Binary()}
        super().__init__(vars=declared | {"z": variable.Real(bounds=(0, 5))}, n_obj=2)

    def _evaluate(self, x, out, *_, **__):
        out["F"] = [x["z"] + x["on"], len(x["kind of"]) - x["z"]]


def test_a_store_gives_back_what_solve_gave(tmp_path):
    problems = [
        design(name="traded"),
        design(name="ranked", ranked=True),
        design(name="infeasible", violation=lambda x: 1),
        FunctionProblem(np.sum, encoding=Choice([2, 0, 1], (1, 2)), name="choices"),
        FunctionProblem(np.sum, encoding=Integers((2, 2), -(2**40), 9), name="shaped"),
        get_problem("zdt1", n_var=3),
        Mixed(),
    ]
    plan = Plan(problems, ["ga", NSGA2(pop_size=10)], max_evaluations=150)
    with pytest.warns(UserWarning, match="2 of the plan's runs ended infeasible"):
        assert run(plan, tmp_path, jobs=1) == (14, 0, 0)
    sizes = []
    for record in read_runs(tmp_path):
        problem, algorithm = plan.instances[record.instance], plan.algorithms[record.algorithm]
        result = solve(problem, algorithm, seed=1, max_evaluations=150)
        assert type(record.solution) is type(result.solution)
        assert repr([record.solution, *record.front]) == repr([result.solution, *result.front])
        assert (record.front.names, record.front.maximize, record.ranked) == (
            result.front.names,
            result.front.maximize,
            record.instance == "ranked",
        )
        scored = record.instance not in ("ranked", "choices", "shaped")
        sizes.append(str(len(result.front)) * scored)
    with open(tmp_path / "runs.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["front_size"] for row in rows] == sizes
    with open(report(tmp_path).folder / "gaps.csv", newline="") as file:
        _, (_, whole, kind, gap, *_), *_ = csv.reader(file)
    assert kind == "hypervolume"
    assert float(gap) == pytest.approx(100 * (1 - float(rows[0]["hypervolume"]) / float(whole)))
    pytest.importorskip("pandas")
    volumes = [float(row["hypervolume"] or "nan") for row in rows]
    assert np.array_equal(runs_frame(tmp_path).hypervolume, volumes, equal_nan=True)


def test_a_failed_run_has_no_hypervolume(tmp_path):
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        run(Plan([design(violation=lambda x: 1 / 0)], ["sa"]), tmp_path, jobs=1)
    assert (tmp_path / "runs.csv").read_text().splitlines()[1].endswith("by zero,,,")


def volume_by_inclusion_and_exclusion(points):
    subsets = (s for n in range(len(points)) for s in itertools.combinations(points, n + 1))
    return sum(-((-1) ** len(s)) * np.maximum(1.1 - np.max(s, axis=0), 0).prod() for s in subsets)


@pytest.mark.parametrize(("count", "error"), [(2, 1e-12), (3, 1e-12), (5, 1e-12), (7, 0.02)])
def test_hypervolumes_do_not_depend_on_units_or_senses(count, error):
    rng = np.random.default_rng(count)
    ends, inner = 1 - np.eye(count), rng.dirichlet(np.ones(count), 3) / 2 + 0.3
    fronts = [ends, inner, np.vstack([inner[0], np.full(count, 50)])]
    units = rng.uniform(1, 1000, count) * (-1) ** np.arange(count)
    each, whole = hypervolumes([7 + units * front for front in fronts], units < 0)
    true = map(volume_by_inclusion_and_exclusion, [*fronts, np.vstack([ends, inner])])
    assert [*each, whole] == pytest.approx(list(true), rel=error)


@pytest.mark.parametrize(
    ("fronts", "volumes"),
    [
        ([[[10, 0]], [[11, 0.1]], [[30, 0]]], [1.21, 1, 0, 1.21]),
        ([[[np.inf, 0]], []], [0, 0, 0]),
        ([[[-1e308, 1e308], [1e308, -1e308]]], [0.21, 0.21]),
    ],
)
def test_fronts_of_one_point_none_or_huge_ones(fronts, volumes):
    each, whole = hypervolumes([np.reshape(each, (-1, 2)) for each in fronts], [False, False])
    assert [*each, whole] == pytest.approx(volumes)


def record(instance, algorithm, *points, seed=1, ranked=False):
    count = len(points[0])
    front = Front([Point(each, None) for each in points], "abc"[:count], [0, 0, 1][:count])
    spent = {"evaluations": 100, "seconds": 1.0, "feasible": True}
    return Record(instance, algorithm, seed, points[0][0], front=front, ranked=ranked, **spent)


def planned(records):
    pairs = itertools.groupby(records, lambda each: (each.instance, each.algorithm))
    return {pairing: [each.seed for each in runs] for pairing, runs in pairs}


# In units of the combined front, "ends" covers 0.21, "middle" 0.36, and both together 0.46.
FRONTS = [
    record("two", "ends", (0, 200), (10, 100)),
    record("two", "middle", (5, 150)),
    record("two", "middle", (5, 190), seed=2),
    record("two", "middle", (50, 900), seed=3),
]


def test_gaps_are_the_share_of_hypervolume_that_a_run_lacks():
    outcomes = Outcomes(FRONTS, planned(FRONTS))
    assert outcomes.gaps("two", "ends") == pytest.approx([100 * 25 / 46])
    assert outcomes.gaps("two", "middle") == pytest.approx([100 * 10 / 46, 100 * 34 / 46, 100])
    drawn = {plot.name: plot for plot in plots.draw(outcomes, Ranking(outcomes), FRONTS, 1)}
    assert list(drawn) == ["box", "fronts"]
    lines = [line.get_xydata().tolist() for line in drawn["fronts"].figure.axes[0].lines]
    assert lines == [[[0, 200], [10, 100]], [[5, 190]]]


def test_curves_are_of_the_instances_with_one_objective(tmp_path):
    records = [*FRONTS, record("one", "ends", (100,)), record("one", "middle", (110,))]
    curves = Curves(Outcomes(records, planned(records)), records, 1)
    assert curves.convergence("middle", EVALUATIONS)[1][-1] == pytest.approx(10)
    assert curves.time_to_target("ends")[1][-1] == 100
    text = " ".join(str(write("", lambda: records, planned(records), tmp_path, 1)).split())
    assert "Gap to the best found or the combined front's hypervolume" in text
    assert "to have any hypervolume: 1 run" in text and "follows only the first objective" in text


def test_later_ranked_objectives_break_ties_and_no_more():
    costs = {"a": (1, 5, 9), "b": (1, 5, 8), "c": (1, 6, 99), "d": (2, 0, 99), "e": (1, 5, 9)}
    records = [record(i, name, each, ranked=True) for i in "ij" for name, each in costs.items()]
    outcomes = Outcomes(records, planned(records))
    ranking = Ranking(outcomes)
    assert outcomes.scores()[0].tolist() == [0, 0, 0, 100, 0]
    assert ranking.ranks.tolist() == [1.5, 3, 4, 5, 1.5]
    assert [pair[2:5] for pair in ranking.pairs] == [(0, 2, 0)] + [(2, 0, 0)] * 9


def test_tuning_refuses_several_objectives(tmp_path):
    pytest.importorskip("optuna")
    with pytest.raises(InputError, match="(?s)train: 'ZDT1' has several objectives.*test: 'costs'"):
        tune("ga", [get_problem("zdt1")], [design(ranked=True)], tmp_path, max_evaluations=9)
