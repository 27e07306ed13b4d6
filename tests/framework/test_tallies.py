"""What a user can learn about a worker: its seconds and its moves. And what a kernel can keep."""

import collections
import dataclasses
import pickle
import time

import numpy as np
import pytest

import nuptial
from nuptial import ComponentError, FunctionProblem, moves, solve
from nuptial.algorithms import MBO, LocalSearch

PROBLEM = FunctionProblem(lambda x: np.cos(x * np.arange(12)).sum(), 12)
KINDS = {"swap": moves.SWAP, "reverse": moves.REVERSE, "block": 3}


def counting(counts):
    def walker(search):
        for name in ["swap", "swap", "reverse", "block"] * 10:
            rise = search.price(move := search.random_move(KINDS[name])) - search.cost
            counts[name] += np.array([1, rise < 0.3, rise < 0])
            if rise < 0.3:
                search.apply(move)

    walker.side_by_side = True
    return walker


@pytest.fixture(scope="module")
def run():
    def sleeper(search):
        time.sleep(0.002)

    counts, sleeper.side_by_side = collections.defaultdict(int), True
    colony = MBO(workers=[counting(counts), sleeper], worker_choice="in-turn")
    return solve(PROBLEM, colony, seed=1, max_iterations=1), counts


def test_moves_are_counted_as_the_worker_counts_them(run):
    result, counts = run
    assert result.workers["walker"].moves == {k: tuple(each) for k, each in counts.items()}
    assert result.workers["sleeper"].moves == {}


def test_seconds_are_the_workers_own(run):
    walker, sleeper = run[0].workers.values()
    assert 0.002 * sleeper.calls <= sleeper.seconds < run[0].seconds - walker.seconds


def test_the_table_has_each_share(run):
    result, counts = run
    lines = [line.split() for line in str(result.worker_table()).splitlines()]
    drawn, *made = counts["swap"]
    assert ["walker", "swap", "50.00", *(f"{100 * each / drawn:.2f}" for each in made)] in lines
    assert ["sleeper", "22", f"{result.workers['sleeper'].seconds:.3f}", "0", "0", "0"] in lines
    assert result.worker_table()._repr_html_().count("<table") == 2


def test_the_plot_has_each_share(run):
    result, counts = run
    panel = result.plot().axes[2]
    assert [each.get_text() for each in panel.get_yticklabels()] == [f"walker: {k}" for k in KINDS]
    drawn, accepted, _ = ([bar.get_width() for bar in bars] for bars in panel.containers)
    assert drawn == [0.5, 0.25, 0.25] and accepted == [c[1] / c[0] for c in counts.values()]


def test_measurements_are_kept_by_pickles_but_are_no_fields(run):
    tally = run[0].workers["walker"]
    again = pickle.loads(pickle.dumps(tally))
    assert (again.seconds, again.moves) == (tally.seconds, tally.moves)
    assert dataclasses.replace(tally) == tally and "seconds" not in vars(tally)


def remembering(search):
    calls = search.memory.setdefault("calls", np.ones((1, 2), np.int64))
    calls[0, 1] += 1
    search.spend(calls[0, 1])


@pytest.mark.parametrize("worker", [remembering, nuptial.kernel(remembering)])
def test_an_array_in_the_memory_lasts_for_the_run_and_its_checkpoint(worker, tmp_path):
    colony = MBO(queens=2, broods=1, workers=[worker])
    options = {"seed": 1, "checkpoint": tmp_path / "run.json"}
    solve(PROBLEM, colony, max_iterations=1, **options)
    tally = solve(PROBLEM, colony, max_iterations=3, **options).workers["remembering"]
    assert (tally.calls, tally.evaluations) == (8, sum(range(2, 10)))


def test_a_kernel_is_told_how_to_use_the_memory():
    def first(search):
        search.memory["calls"] = 0

    with pytest.raises(ComponentError, match="reaches search.memory only by setdefault"):
        solve(PROBLEM, LocalSearch(nuptial.kernel(first)))
    with pytest.raises(
        ComponentError, match="'calls' as an array of int64 .* holds something else"
    ):
        solve(PROBLEM, MBO(workers=[first, nuptial.kernel(remembering)]))
