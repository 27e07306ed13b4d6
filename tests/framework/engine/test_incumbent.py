"""The incumbent and the trace, against a log of all that the model was asked."""

import itertools
import math

import numpy as np
import pytest

from nuptial import Budget, FunctionProblem, Tally
from nuptial.framework.compiled.clock import now
from nuptial.framework.compiled.record import allocate
from nuptial.framework.engine.incumbent import TRACE_ROWS, Best, Trace, add_row, beats
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.steps import adopt_trial

VALUE, WEIGHT = np.random.default_rng(1).normal(size=(2, 12))


def excess(x):
    return max(0.0, WEIGHT @ x + 2)


def rank(x, constrained):
    violation = excess(x) * constrained
    return violation, 0 if violation else VALUE @ x


def new_search(constrained=False, seed=1):
    problem = FunctionProblem(VALUE.dot, 12, "binary", violation=excess if constrained else None)
    return Search(problem, "binary", seed, Budget(), now())


def wander(search, steps, seen):
    for _ in range(steps):
        if search.random() < 0.2:
            search.evaluate(x := search.space.random(search.rng))
            seen.append(x)
        else:
            search.apply(search.random_move())
            seen.append(search.x.copy())


def test_feasible_beats_infeasible_beats_forbidden():
    ranked = [[(-math.inf, 0)], [(1, 0)], [(2, 0)], [(9, 0.5), (-9, 0.5)], [(-99, 3)]]
    ranked += [[(math.inf, 0), (math.inf, 1)]]
    places = {value: place for place, ties in enumerate(ranked) for value in ties}
    best = allocate(Best)
    for one, (best.cost, best.violation) in itertools.product(places, repeat=2):
        assert beats(*one, best) == (places[one] < places[best.cost, best.violation])


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_of_a_call_and_of_the_run_are_the_best_that_were_seen(constrained, seed):
    search, calls = new_search(constrained, seed), []
    for _ in range(30):
        start = search.individual(search.space.random(search.rng))
        calls.append([start.x])
        outcome = search.improve(lambda search: wander(search, 4, calls[-1]), start)
        for found, seen in (outcome, calls[-1]), (search.best, sum(calls, [])):
            assert rank(found.x, constrained) == min(rank(x, constrained) for x in seen)
    _, _, *last = state_of(search).trace.save()["rows"][-1]
    assert last == [VALUE @ search.best.x, excess(search.best.x) * constrained]


def test_the_best_of_a_worker_outlasts_the_calls_that_it_makes():
    def outer(search):
        search.load(1 * (VALUE < 0))
        search.improve(lambda search: None, worst)

    search = new_search()
    worst = search.individual(1 * (VALUE > 0))
    assert search.improve(outer, worst).x.tolist() == list(VALUE < 0)


def test_an_equal_that_a_worker_returns_is_its_outcome_but_not_the_runs_best():
    def sideways(search):
        search.load([1, 0, 0])
        return np.array([0, 0, 1])

    search = Search(FunctionProblem(sum, 3, "binary"), "binary", 1, Budget(), now())
    assert search.improve(sideways, search.individual([1, 1, 1])).x.tolist() == [0, 0, 1]
    assert search.best.x.tolist() == [1, 0, 0]


def test_a_tally_counts_no_tie_as_a_record_and_no_infinite_gain():
    def mend(search):
        search.load([0, 0])

    problem = FunctionProblem(lambda x: math.inf if x[0] else 3 * x[1], 2, "binary")
    search = Search(problem, "binary", 1, Budget(), now())
    for x in [1, 0], [0, 1], [0, 0]:
        search.improve(mend, search.individual(x))
    assert search.tally(mend) == Tally(3, improvement=3, evaluations=3, successes=2, records=1)


@pytest.mark.parametrize("constrained", [False, True])
def test_a_restored_search_goes_on_as_the_saved_one_does(constrained):
    def plain(search):
        saved = state_of(search).save()
        for row in saved["trace"]["rows"]:
            row[1] = saved["budget"]["seconds"] = 0
        return repr(saved), search.cost

    old, new = new_search(constrained), new_search(constrained, seed=2)
    old.improve(lambda search: wander(search, 50, []), old.individual(np.ones(12, int)))
    old.memory["kept"], old.learned["fact"] = 1, 2
    state_of(new).restore(state_of(old).save())
    adopt_trial(state_of(new))
    assert plain(new) == plain(old) and (new.memory, new.learned) == ({"kept": 1}, {"fact": 2})
    for search in old, new:
        wander(search, 200, [])
    assert plain(new) == plain(old)


def test_merging_takes_only_what_beats_our_best():
    search = new_search()
    ours, incumbent = search.individual(np.zeros(12, int)), state_of(search).incumbent
    theirs = {"x": np.ones(12, int), "cost": -2.0, "violation": 0.0}
    rows = [[1, 0, -9, 1], [2, 0, 3, 0], [3, 0, 0, 0], [4, 0, -1, 0], [5, 0, -2, 0]]
    assert incumbent.merge(theirs | {"cost": 0.0}, rows[:3]) == []
    assert search.best.x.tolist() == ours.x.tolist()
    assert incumbent.merge(theirs, rows) == rows[3:]
    assert (search.best.x.tolist(), search.best.cost) == ([1] * 12, -2)


def trace_of(evaluations):
    trace = allocate(Trace)
    trace.set_up()
    for each in evaluations:
        add_row(trace, each, each / 10, -each, 0.0)
    return trace


def test_a_trace_keeps_the_first_and_the_last_gain_and_thins_those_between():
    kept = [row[0] for row in trace_of(range(1000, 20_001)).save()["rows"]]
    assert (kept[0], kept[-1]) == (1000, 20_000)
    assert all(1.04 < b / a < 1.06 for a, b in itertools.pairwise(kept[:-1]))
    longest = trace_of(np.geomspace(1, 2**62, 20_000).round())
    assert longest.count < TRACE_ROWS and longest.last_gain() == pytest.approx(2**62)


def test_a_trace_that_is_restored_and_merged_into_is_the_unbroken_one():
    whole, resumed = trace_of(range(1, 300)), trace_of([5, 50, 500])
    resumed.restore(trace_of(range(1, 120)).save())
    resumed.merge([[each, each / 10, -each, 0] for each in range(120, 300)])
    assert resumed.save() == whole.save()
    resumed.merge([[999, 0.0, -999, 0]])  # made at the same time as ours
    assert resumed.save()["rows"][-1] == [999, 29.9, -999, 0]
