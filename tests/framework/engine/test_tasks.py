"""Tasks start from the run as it is, and are merged as if they had been done one after another."""

import numpy as np
import pytest

from nuptial import Budget, FunctionProblem
from nuptial.framework.compiled.clock import now
from nuptial.framework.engine.budget import Stop
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.parallel.dispatcher import Dispatcher
from nuptial.framework.parallel.tasks import Task, origin_of, perform, subsearch


def ones(count):
    return 1 * (np.arange(20) < count)


def started(violation=None, **limits):
    """Return a search that has spent one evaluation, on a solution of cost 20."""
    problem = FunctionProblem(sum, 20, "binary", violation=violation)
    search = Search(problem, "binary", 1, Budget(**limits), now())
    state_of(search).dispatcher = Dispatcher(1, 1, None)
    search.evaluate(ones(20))
    return search


def visiting(*costs):
    def visit(search):
        for cost in costs:
            search.load(ones(cost))

    return visit


def do(search, *workers):
    return [each.cost for each in search.improve_all(workers, [search.best] * len(workers))]


def test_evaluations_gains_and_tallies_add_up_in_the_order_of_the_tasks():
    search = started()
    assert do(search, visiting(20, 15, 19), visiting(18, 17), visiting(16, 20, 9)) == [15, 17, 9]
    rows, tally = state_of(search).trace.save()["rows"], state_of(search).tallies["visit"]
    assert [(row[0], row[2]) for row in rows] == [(1, 20), (3, 15), (9, 9)]
    assert (search.evaluations, search.best.cost, search.best.x.sum()) == (9, 9, 9)
    assert (tally.calls, tally.evaluations, tally.successes, tally.records) == (3, 8, 3, 2)
    assert tally.improvement == 5 + 3 + 11


def test_a_task_sees_the_run_as_it_was_and_nothing_of_the_other_tasks():
    seen = []

    def look(search):
        seen.append((search.best.cost, search.evaluations, search.remaining()[0], search.horizon()))
        search.load(ones(len(seen)))

    search = started(max_evaluations=22)
    do(search, look, look)
    do(search, look)
    assert seen == [(20, 1, 11, 22), (20, 1, 10, 22), (1, 3, 19, 22)]


def test_a_task_has_the_time_that_the_run_has_left():
    seconds, search = [], started(time_limit=1000)
    state_of(search).budget.timer.started -= 400
    do(search, lambda search: seconds.append(search.remaining()[1]))
    assert seconds == [pytest.approx(600, abs=50)]


def test_a_report_is_of_its_own_task_alone_and_is_the_last_if_that_stalled():
    def reported(*costs):
        task = Task(visiting(*costs), search.best, 1, state_of(search).budget.split(1)[0])
        report = perform(inner, origin_of(search), task, lambda report_so_far: True)
        return [(row[0], row[2]) for row in report.gains], report.spent, report.is_last

    search = started(patience=3)
    inner = subsearch(search, own_data=False)
    assert reported(20, 15, 12) == ([(2, 15), (3, 12)], 3, False)
    assert reported(18, 20, 20, 20, 1) == ([(1, 18)], 4, True)


def test_a_fact_that_one_task_learns_is_not_undone_by_the_next():
    def learn(search):
        search.learned["fact"] = "new"

    search, idle = started(), visiting()
    search.learned["fact"] = "old"
    learn.merge_memory = idle.merge_memory = lambda search, copies: None
    do(search, learn, idle)
    assert search.learned == {"fact": "new"}


def test_each_task_has_random_numbers_of_its_own():
    drawn, search = [], started()
    do(search, *[lambda search: drawn.extend([search.random(), search.rng.random()])] * 3)
    assert len(set(drawn)) == 6


def test_a_task_that_runs_out_of_its_share_keeps_its_best():
    search = started(max_evaluations=5)
    assert do(search, visiting(15, 16, 1), visiting(12, 13, 1)) == [15, 12] and search.done()


def test_the_tasks_after_one_that_reaches_the_target_do_not_count():
    search = started(target=10)
    with pytest.raises(Stop):
        do(search, visiting(15), visiting(10, 5), visiting(1))
    assert (search.evaluations, search.best.cost) == (3, 10)


def test_a_gain_in_a_task_renews_the_runs_patience():
    search = started(patience=4)
    do(search, visiting(20, 20, 15), visiting(20, 20))
    assert search.spend(2) and search.done() and search.evaluations == 4 + 4


def test_a_bound_and_a_warning_reach_the_run():
    def prove(search):
        search.prove(3, "by counting")
        state_of(search).warnings["cost"] = "mind"

    do(search := started(), prove, visiting(9))
    state = state_of(search)
    assert (search.lower_bound, state.budget.message) == (3, "by counting")
    assert state.warnings == {"cost": "mind"}


def test_tasks_start_from_the_runs_weights_and_the_last_ones_are_kept():
    weights = []

    def weigh(search):
        weights.append(state_of(search).penalty.weight[0])
        search.evaluate(ones(2))

    search = started(violation=lambda x: max(0, 11 - x.sum()))
    state_of(search).penalty.weight = [77]
    do(search, weigh, weigh)
    assert weights == [77, 77] and state_of(search).penalty.weight[0] == 2 * 18 / 9


def test_a_worker_gets_copies_of_the_memory_only_if_it_can_merge_them():
    def count(search):
        search.memory["count"] += 1
        search.learned["last"] = search.memory["count"]

    search = started()
    search.memory["count"] = 0
    do(search, count, count)
    assert (search.memory["count"], search.tally(count).calls) == (2, 2)
    count.merge_memory = lambda search, copies: search.memory.update(copies=copies)
    do(search, count, count)
    assert search.memory == {"count": 2, "copies": [{"count": 3}] * 2}
    assert search.learned == {"last": 3}


def test_a_subsearch_with_its_own_data_shares_no_scratch_space():
    problem = FunctionProblem(lambda x, data: 0, 3, data={"scratch": np.zeros(2)})
    problem.model = lambda encoding: problem.definition  # the same arrays each time
    search = Search(problem, "permutation", 1, Budget(), now())
    assert not np.shares_memory(subsearch(search, True).data.scratch, search.data.scratch)
