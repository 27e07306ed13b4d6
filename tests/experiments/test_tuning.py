"""The space that components declare, and tuning over it."""

import itertools
import math
import warnings
from statistics import fmean

import pytest
from pymoo.core.problem import ElementwiseProblem

pytest.importorskip("optuna")

import nuptial
from nuptial import FunctionProblem, InputError
from nuptial.algorithms import MBO
from nuptial.experiments import Plan, read_runs, tune
from nuptial.experiments.plans.toml_files import read_configuration, write_configuration
from nuptial.experiments.tuning.space import Space
from nuptial.experiments.tuning.study import search
from nuptial.framework import registry
from nuptial.framework.specs import describe


def sampled(algorithm, problem, count=10, seed=1):
    trials = search(Space(algorithm, [problem]), lambda spec: 0.0, seed)
    return [spec for spec, _ in itertools.islice(trials, count)]


def test_parts_their_parameters_and_the_set_of_workers_vary():
    specs = sampled("mbo", nuptial.load("bf-n10-k1-h0.4"), 20)
    assert describe("algorithm", specs[0]) == describe("algorithm", "mbo")
    assert len({spec["mating"]["speed"] for spec in specs}) > 10
    teams = {tuple(worker["name"] for worker in spec["workers"]) for spec in specs}
    assert len(teams) > 3 and () not in teams and any("tabu" in team for team in teams)
    assert all(type(spec["queens"]) is int and 1 <= spec["queens"] <= 12 for spec in specs)


@pytest.mark.parametrize(
    ("problem", "allowed"),
    [
        (nuptial.load("bf-n10-k1-h0.4"), {"order", "position", "partially-mapped", "cycle"}),
        (FunctionProblem(sum, 8, "binary"), {"two-point", "uniform"}),
    ],
)
def test_only_choices_that_suit_the_problem(problem, allowed):
    assert (
        set() < {s["crossover"]["name"] for s in sampled("mbo", problem)} - {"two-way"} <= allowed
    )


@pytest.mark.parametrize("name", [e.name for e in registry.entries("algorithm") if e.built_in])
def test_every_algorithm_survives_its_file(name, tmp_path):
    write_configuration(tmp_path / "c.toml", Space(name, []).default, {})
    read = read_configuration(tmp_path / "c.toml")
    assert describe("algorithm", read) == describe("algorithm", name)


def test_the_search_is_seeded():
    problem = FunctionProblem(sum, 8)
    assert sampled("ga", problem, 14) == sampled("ga", problem, 14) != sampled("ga", problem, 14, 2)


@nuptial.register("algorithm", "counting")
class Counting(nuptial.Algorithm):
    """Prices one solution, which has `ones` ones; it fails with none."""

    ones: int = nuptial.parameter(2, tune=(0, 6))

    def start(self, search, warm):
        search.individual([1] * self.ones + [0 // self.ones] * (search.size - self.ones))

    def step(self, search):
        return True


@pytest.mark.filterwarnings("ignore:a trial on")
def test_tuning_finds_a_known_best_and_reports_unseen_instances_as_they_come(tmp_path):
    def peak(at):
        return FunctionProblem(
            lambda x: 10 - abs(x.sum() - at), 8, "binary", maximize=True, name=f"at {at}"
        )

    limits = {"max_evaluations": 5, "seeds": [1], "jobs": 1}
    tuning = tune("counting", [peak(5)], [peak(6), peak(1)], tmp_path, trials=25, **limits)
    assert tuning.algorithm == {"name": "counting", "ones": 5}
    assert tuning.training_gain == pytest.approx(100 * 3 / 7)
    assert tuning.test_costs == {"at 6": (6, 9), "at 1": (9, 6)}
    assert tuning.test_gain == pytest.approx(fmean([50, -100 / 3]))
    assert Plan([peak(5)], [tuning.file]).algorithms == {"tuned": tuning.algorithm}
    assert [record.cost for record in read_runs(tmp_path)] == [6, 9, 9, 6]


def test_a_gain_of_one_ulp_is_none(tmp_path):
    def nearly_flat(cost):
        return FunctionProblem(lambda x: cost + math.ulp(cost) * (x.sum() == 2), 8, "binary")

    limits = {"max_evaluations": 5, "seeds": [1], "jobs": 1}
    with warnings.catch_warnings(action="ignore"):  # of trials that fail
        tuning = tune(
            "counting", [nearly_flat(0.3)], [nearly_flat(0.7)], tmp_path, trials=5, **limits
        )
    assert (tuning.algorithm["ones"], tuning.training_gain, tuning.test_gain) == (2, 0, 0)


def test_infeasible_runs_are_told_and_no_gain_makes_up_for_them(tmp_path):
    class Ones(ElementwiseProblem):
        def __init__(self, least, most):
            super().__init__(n_var=8, n_ieq_constr=2, vtype=bool)
            self.least, self.most = least, most

        def _evaluate(self, x, out):
            out["F"], out["G"] = 10 - x.sum(), [self.least - x.sum(), x.sum() - self.most]

    limits = {"max_evaluations": 5, "seeds": [1], "jobs": 1, "trials": 25}
    with pytest.warns(UserWarning) as shown:
        tuning = tune("counting", [Ones(0, 4)], [Ones(3, 8), Ones(0, 3)], tmp_path, **limits)
    assert (tuning.algorithm["ones"], tuning.test_gain) == (4, -math.inf)
    assert list(tuning.test_costs.values()) == [(math.inf, 6), (8, math.inf)]
    told = " ".join(str(each.message) for each in shown)
    assert "trials' runs ended infeasible" in told and "2 of the plan's runs ended infeas" in told


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("violation", "ones", "gain"),
    [
        (lambda x: max(0, 4 - x.sum()), 4, math.inf),  # the cheapest of the feasible
        (lambda x: 1 + abs(5 - x.sum()), 5, math.inf),  # none is feasible
        (lambda x: 1, 2, 0),
    ],
)
def test_an_infeasible_default_is_tuned_towards_feasibility(tmp_path, violation, ones, gain):
    train, test = ([FunctionProblem(sum, n, "binary", violation=violation)] for n in (8, 9))
    limits = {"max_evaluations": 5, "seeds": [1], "jobs": 1, "trials": 25}
    tuning = tune("counting", train, test, tmp_path, **limits)
    assert (tuning.algorithm["ones"], tuning.training_gain) == (ones, gain)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"test": ["bf-n10-k1-h0.40"]}, "is the training instance 'bf-n10-k1-h0.4'"),
        ({"test": []}, "test: there are none"),
        ({"max_evaluations": None}, "give max_evaluations or time_limit"),
        ({"algorithm": MBO(workers=[lambda search: None])}, "register it"),
        ({"trials": 0}, "trials is 0"),
    ],
)
def test_refusals_come_before_any_run(tmp_path, changes, message):
    good = {"algorithm": "mbo", "train": ["bf-n10-k1-h0.4"], "test": ["bf-n10-k2-h0.4"]}
    with pytest.raises(InputError, match=message):
        tune(**good | {"max_evaluations": 9} | changes, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
