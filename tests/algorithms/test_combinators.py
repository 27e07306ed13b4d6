"""What chains, nested algorithms and named moves must keep, and what a worker is credited with."""

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem, solve
from nuptial.algorithms import MBO, AsWorker, Chain, LocalSearch

VALUE, WEIGHT = np.random.default_rng(1).integers(1, 99, (2, 30))
FLOW = np.random.default_rng(1).integers(0, 9, (25, 25))
NEARLY_SORTED = FunctionProblem(lambda x: abs(x - np.arange(6)).sum(), 6)


@nuptial.kernel
def layout(x, data):
    total = 0
    for a in range(len(x)):
        for b in range(a):
            total += data.flow[a, b] * abs(x[a] - x[b])
    return total


@pytest.mark.parametrize("inner", [Chain(["ga"]), Chain([Chain(["dpso", "ga"])])])
def test_a_nested_algorithm_gives_one_answer_on_any_cores(inner):
    problem, colony = (
        FunctionProblem(layout, 25, data={"flow": FLOW}),
        MBO(workers=[AsWorker(inner)]),
    )
    runs = [solve(problem, colony, seed=1, max_evaluations=6000, cores=n) for n in (1, 2, 2, 2)]
    assert len({(r.cost, *r.solution, r.workers["algorithm"].improvement) for r in runs}) == 1


@pytest.mark.parametrize(
    ("chain", "stages"),
    [(Chain(["mbo-auto"]), 1), (Chain(["mbo-auto"] * 2), 2), (Chain([Chain(["mbo-auto"])]), 1)],
)
def test_each_stage_of_a_chain_ends_as_it_would_alone(chain, stages):
    alone, chained = (solve(NEARLY_SORTED, each, seed=1) for each in ("mbo-auto", chain))
    assert alone.stopped_by == "stalled" and chained.cost == 0
    assert 0.8 < chained.evaluations / (stages * alone.evaluations) < 1.5


def test_a_stages_patience_counts_from_its_last_gain():
    class Counting(nuptial.Algorithm):
        def default_budget(self, size):
            return nuptial.Budget(patience=5, max_iterations=99)

        def start(self, search, warm):
            self.ones = 12

        def step(self, search):
            self.ones -= 1
            search.evaluate(np.arange(12) < self.ones)

    problem = FunctionProblem(sum, 12, "binary")
    assert solve(problem, Counting()).evaluations == 12 + 5
    assert solve(problem, Chain([Counting(), Counting()])).evaluations == 12 + 5 + 5


@pytest.mark.parametrize("worker", ["hill-climbing", "annealing", "tabu"])
def test_a_block_has_two_or_three_items(worker):
    lengths = set()

    def cost(x):
        moved = np.flatnonzero(x != np.arange(30))
        if len(moved) > 8:  # two blocks have changed places, and the shorter one was moved
            lengths.add(min(x[moved[0]] - moved[0], moved[-1] - x[moved[-1]]))
        return 1e9 * len(moved)

    search = LocalSearch({"name": worker, "move": "block"})
    solve(FunctionProblem(cost, 30), search, seed=1, warm_start=range(30), max_evaluations=30)
    assert lengths == {2, 3}


@pytest.mark.parametrize("left", [100, 300])
def test_a_worker_is_credited_with_the_penalty_that_it_takes_off(left):
    penalties = []

    def unload(search):
        x, before, violation = search.x.copy(), search.cost + VALUE @ search.x, search.violation
        x[(WEIGHT * x).cumsum() > left] = 0
        search.load(x)
        penalties.append(before * (1 - search.violation / violation))

    problem = FunctionProblem(
        lambda x: VALUE @ x,
        30,
        "binary",
        maximize=True,
        violation=lambda x: max(0, WEIGHT @ x - 100),
    )
    result = solve(problem, LocalSearch(unload, rounds=1), seed=1, warm_start=[1] * 30)
    assert result.workers["unload"].improvement == pytest.approx(sum(penalties))
    assert sum(penalties) > 100
