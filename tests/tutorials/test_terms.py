"""The claims of "Declare a problem with terms"."""

import numpy as np

import nuptial
from nuptial import TermProblem, solve, terms
from nuptial.algorithms import LocalSearch
from nuptial.encodings import Integers, Lists
from nuptial.operators.learning.schedule import schedule_of

PLACES = np.random.default_rng(1).random((41, 2))
VANS = TermProblem(Lists(40, count=3), terms.Path(PLACES, depot=40))


def test_the_default_algorithm_is_mbo_terms():
    default, named, other = (
        solve(VANS, name, seed=1, max_evaluations=500).workers
        for name in (None, "mbo-terms", "mbo-auto")
    )
    assert default == named != other


def test_the_cooling_is_planned_by_the_time_limit(monkeypatch):
    clock, progress = [0.0], []
    monkeypatch.setattr("time.perf_counter", lambda: clock[0])

    def second_of_work(search):
        clock[0] += 1
        search.spend(1000)
        progress.append(schedule_of(search).progress)

    for limit in 10, 20:
        solve(VANS, LocalSearch(second_of_work), time_limit=limit, max_iterations=5)
    assert np.allclose(progress[4::5], [5 / 10, 5 / 20], atol=0.02)


def test_terms_add_scale_and_may_be_maximised_around_a_pinned_value():
    gain = 2 * terms.Linear([1, -1, 1]) + terms.Whole(lambda x: x.min())
    problem = TermProblem(Integers(3, 0, 4), maximize=gain, pinned={1: 3})
    result = solve(problem, "sa", seed=1, max_evaluations=300)
    assert (result.solution.tolist(), result.cost) == ([4, 3, 4], 13)


def test_placing_the_items_that_a_warm_start_lacks_takes_a_tenth_of_the_budget_at_most():
    spent = []

    class Idle(nuptial.Algorithm):
        def start(self, search, warm):
            spent.append(search.evaluations)

        def step(self, search):
            return True

    for budget in 1000, 100_000:
        solve(VANS, Idle(), warm_start=[[0, 1], [2]], max_evaluations=budget)
    assert spent[0] <= 100 + 2 < 1000 < spent[1]  # the start is evaluated before and after


def test_an_explanation_is_a_dict_that_prints_where_a_rule_is_broken(page):
    assert page.run("explained =").explained["capacity"] == 2
    assert "capacity: list 1 is 2 over" in page.output("explained =")


def test_the_pinned_stop_stays_in_its_list_and_the_missing_one_is_placed(page):
    first, second = eval(page.output("warm_start="), {"array": list})
    assert 3 in second and sorted(first + second) == [0, 1, 2, 3]
