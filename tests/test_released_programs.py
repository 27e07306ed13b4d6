"""Programs that ran with the first release, where something newer could get in their way."""

import copy
import dataclasses
import json
import pickle

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem
from nuptial.algorithms import GA, MBO
from nuptial.framework import registry

WEIGHTS = np.arange(8)


def weighted(x):
    return WEIGHTS @ x


@pytest.mark.parametrize(("kind", "name"), [("crossover", "edge"), ("replacement", "apart")])
def test_a_plug_in_keeps_a_name_that_a_built_in_got_later(own_registry, kind, name):
    def run(algorithm):
        problem = FunctionProblem(lambda x: np.cos(x * np.arange(30)).sum(), 30)
        return nuptial.solve(problem, algorithm, seed=1, max_evaluations=20_000).trace[:, ::2]

    before, calls = run("mbo-auto"), []
    ours = registry.lookup(kind, name).target

    @nuptial.register(kind, name)
    def mine(search, first, second):
        calls.append(1)
        return first

    assert np.array_equal(run("mbo-auto"), before) and not calls
    run(GA(**{kind: name}))
    assert calls and registry.lookup(kind, f"nuptial.{name}").target is ours


def test_a_subclass_of_mbo_keeps_its_own_patience():
    class Patient(MBO):
        patience: int = nuptial.parameter(3)

    assert nuptial.solve(nuptial.load("bf-n50-k1-h0.4"), Patient(flights=3)).iterations == 3


def test_progress_and_results_log_as_json():
    seen = []
    result = nuptial.solve(FunctionProblem(weighted, 8), "ga", seed=1, callback=seen.append)
    assert nuptial.Progress(**json.loads(json.dumps(vars(seen[-1])))) == seen[-1]
    fields = dataclasses.asdict(result) | {"solution": None, "trace": None}
    assert json.loads(json.dumps(fields))["cost"] == 56
    for copied in (copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))):
        assert weighted(copied(seen[-1]).solution) == copied(result).population[0].cost == 56


def test_an_infinite_price_forbids_a_move():
    def price(x, move):
        _, i, j = move
        return np.inf if 0 in (i, j) else (i - j) * (x[j] - x[i])

    problem = FunctionProblem(weighted, 8, price=price, moves=["swap"])
    result = nuptial.solve(problem, "sa", seed=1, max_evaluations=2000)
    assert result.cost == weighted(result.solution)
    assert (np.diff(result.solution[1:]) < 0).all()


def test_encodings_may_be_any_collection():
    assert nuptial.Problem(3, {"binary": 0, "permutation": 1}.keys()).encodings == (
        "binary",
        "permutation",
    )
