"""The budget of a search: what it counts, when it ends, and how it is saved, shared and merged."""

import math

import numpy as np
import pytest

from nuptial import Budget, FunctionProblem
from nuptial.framework.compiled.clock import now
from nuptial.framework.engine.budget import MOST_REFUSALS, Stop, done, note_gain, spend
from nuptial.framework.engine.search import Search, state_of


def tracker(maximize=False, **limits):
    """Return a budget that has spent one evaluation, on a solution of cost 10."""
    problem = FunctionProblem(lambda x: -10 if maximize else 10, 3, maximize=maximize)
    search = Search(problem, "permutation", 1, Budget(**limits), now())
    search.evaluate([0, 1, 2])
    budget = state_of(search).budget
    budget.search = search  # which its polls need
    return budget


def test_all_of_it_may_be_spent_and_no_more():
    budget = tracker(max_evaluations=10)
    assert spend(budget, 8) and budget.remaining() == (1, None) and not done(budget)
    assert spend(budget, 1) and done(budget) and not spend(budget, 1)
    assert (budget.evaluations, budget.reason()) == (10, "evaluations")


def test_the_last_evaluation_is_kept_for_a_first_solution():
    search = Search(FunctionProblem(sum, 3), "permutation", 1, Budget(max_evaluations=5), now())
    assert (search.spend(5), search.spend(4), search.evaluate([0, 1, 2])) == (False, True, 3)
    assert search.evaluations == 5


def test_a_kernel_that_ignores_the_end_is_stopped():
    budget = tracker(max_evaluations=1)
    assert not any(spend(budget, 1) for _ in range(MOST_REFUSALS))
    with pytest.raises(Stop):
        spend(budget, 1)


def test_patience_counts_from_the_last_gain():
    budget = tracker(patience=5)
    spend(budget, 3)
    note_gain(budget, 4, 9.0, 0.0)
    assert spend(budget, 4) and budget.reason() == ""
    assert spend(budget, 1) and (budget.evaluations, budget.reason()) == (9, "stalled")
    assert not spend(budget, 1)
    note_gain(budget, 9, 8.0, 0.0)  # too late
    assert done(budget)


@pytest.mark.parametrize("maximize", [False, True])
def test_only_a_feasible_solution_reaches_the_target(maximize):
    budget = tracker(maximize, target=-4 if maximize else 4)
    for cost, violation, reason in (4.5, 0, ""), (1, 0.5, ""), (4, 0, "target"):
        note_gain(budget, 1, cost, violation)
        assert (budget.reason(), done(budget)) == (reason, bool(reason))


def test_the_highest_bound_is_kept_and_ends_the_run():
    budget = tracker()
    budget.prove(7, "")
    budget.prove(5, "")
    assert (budget.lower_bound, budget.reason()) == (7, "")
    note_gain(budget, 1, 7, 0)
    assert budget.reason() == "optimal"


def test_a_block_has_the_tighter_of_the_limits_and_gives_the_old_ones_back():
    budget = tracker(max_evaluations=20, time_limit=1000)
    with budget.within(6, 10):
        with budget.within(100, 500):
            assert budget.remaining() == (6, pytest.approx(10, abs=5))
            assert spend(budget, 6) and done(budget)
            raise Stop
    assert budget.remaining() == (13, pytest.approx(1000, abs=50)) and not done(budget)


def test_a_restored_budget_has_spent_as_much_and_keeps_its_own_limits():
    old = tracker(max_evaluations=50)
    spend(old, 29)
    old.timer.started -= 400
    old.prove(3, "by counting")
    problem, limits = FunctionProblem(sum, 3), Budget(None, 90, time_limit=1000, patience=25)
    new = state_of(Search(problem, "permutation", 1, limits, now())).budget
    new.restore(old.save(), [12, 0.0, 10.0, 0.0])
    assert new.remaining() == (60, pytest.approx(600, abs=50))
    assert (new.limit, new.best, new.lower_bound, new.message) == (37, 10, 3, "by counting")


@pytest.mark.parametrize("count", [1, 3, 4, 15])
def test_shares_are_even_and_add_up_to_what_is_left(count):
    sizes = [s.max_evaluations - s.evaluations for s in tracker(max_evaluations=12).split(count)]
    assert len(sizes) == count and sum(sizes) == 11 and max(sizes) - min(sizes) <= 1


def test_a_share_brings_the_runs_limits_and_a_fresh_patience():
    run, task = tracker(max_evaluations=41, time_limit=1000, target=2), tracker(patience=7)
    spend(run, 20)
    task.halted = "unwanted"
    task.take(run.split(2)[0])
    task.update_limit()
    assert task.remaining() == (10, pytest.approx(1000, abs=50))
    assert (task.limit, task.target, task.reason()) == (28, 2, "")


def test_merging_adds_the_evaluations_and_renews_the_patience():
    budget = tracker(patience=10)
    budget.merge(8, [[3, 0.0, 9.0, 0.0], [6, 0.0, 7.0, 0.0]])
    assert (budget.evaluations, budget.limit, budget.best) == (9, 16, 7)


def test_the_horizon_is_where_the_pace_so_far_leads(monkeypatch):
    assert (tracker().horizon(0), tracker(max_evaluations=9).horizon(0)) == (None, 9)
    budget = tracker(time_limit=1000)
    spend(budget, 399)
    monkeypatch.setattr(budget.timer, "elapsed", lambda: 300.0)
    assert math.isclose(budget.horizon(first_gain=100), 400 + 2 * 700)


def test_a_halt_is_the_reason_even_at_the_last_evaluation():
    budget = tracker(max_evaluations=1)
    budget.halted = "callback"
    assert budget.reason() == "callback"


def test_a_nearer_deadline_brings_the_next_poll_forward():
    budget, polls = tracker(), []
    budget.listener = lambda: polls.append(1)
    budget.timer.next_poll, budget.timer.work_left = 2**62, 0
    with budget.within(None, 1000):
        spend(budget, 1)
    assert polls == [1]


def test_a_refusal_inside_a_block_does_not_end_the_run():
    search = tracker().search
    with search.within(evaluations=2):
        while True:
            search.evaluate([0, 1, 2])
    assert (search.evaluate([0, 1, 2]), search.evaluations) == (10, 4)


def test_a_batch_is_no_larger_than_can_be_paid_for_with_its_repairs():
    rows = []
    problem = FunctionProblem(
        lambda table: rows.extend(table) or table.sum(1),
        8,
        "binary",
        batch=True,
        violation=lambda x: x[0],
        repair=lambda x: np.append(0, x[1:]),
    )
    search = Search(problem, "binary", 1, Budget(max_evaluations=6), now())
    with pytest.raises(Stop):
        list(search.individuals(np.tri(8, dtype=int)))
    assert len(rows) == search.evaluations == 6
