"""What weighted tardiness, the flow shop and the TSP all promise, against costs written anew."""

import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nuptial
from nuptial.algorithms import MBO
from nuptial.framework.engine.moves import GUIDED, apply_move
from nuptial.problems import TSP, FlowShop, Tardiness


def tardiness(draw, size):
    p, w, d = draw(size), draw(size), draw(size) * (1 + size // 2)
    return Tardiness(p, w, d), lambda x: w[x] @ np.maximum(p[x].cumsum() - d[x], 0)


def flowshop(draw, size):
    times = draw((size, 1 + size % 4))

    def makespan(x):
        ends = np.zeros((size + 1, times.shape[1] + 1))
        for k, machine in np.ndindex(times.shape):
            ready = max(ends[k, machine + 1], ends[k + 1, machine])
            ends[k + 1, machine + 1] = ready + times[x[k], machine]
        return ends[-1, -1]

    return FlowShop(times), makespan


def tsp(draw, size):
    table = np.triu(draw((size, size)), 1)
    table = table + table.T
    return TSP(distances=table), lambda x: table[x, np.roll(x, 1)].sum()


@pytest.fixture(params=[tardiness, flowshop, tsp])
def make(request):
    """Makes a problem and its cost function: in decimals, or whole with many ties and zeros."""

    def problem(size, seed=0):
        rng = np.random.default_rng([size, seed])
        draws = (
            lambda shape: rng.integers(1, 100, shape),
            lambda shape: rng.integers(0, 3, shape),
            lambda shape: rng.random(shape),
        )
        return request.param(draws[seed % 3], size)

    return problem


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 8])
def test_every_move_is_priced_as_a_full_evaluation(make, size):
    moves = [
        (kind, i, j)
        for kind in range(-1, 4)
        for i, j in itertools.product(range(size - max(kind, 1) + 1), repeat=2)
    ]
    checked = []

    def check(search):
        for turn in range(4):
            for move in moves:
                x = search.x.copy()
                apply_move(x, move)
                checked.append(math.isclose(search.price(move), true(x), abs_tol=1e-9))
            search.apply(search.random_move(GUIDED) if turn else moves[search.integer(len(moves))])

    for seed in range(6):
        problem, true = make(size, seed)
        model = problem.model("permutation")
        # Without the bound, which would end the run before the worker's turn.
        fields = {key: getattr(model, key) for key in ("price", "prepare", "update", "propose")}
        unbounded = nuptial.FunctionProblem(
            model.cost, size, data=model.data, priced=model.priced, **fields
        )
        nuptial.solve(unbounded, MBO(queens=1, workers=[check]), seed=seed, max_iterations=0)
    assert len(checked) == 6 * 4 * len(moves) and all(checked)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 6])
def test_the_default_finds_the_optimum_and_no_bound_exceeds_it(make, size):
    for seed in range(6):
        problem, true = make(size, seed)
        optimum = min(true(list(x)) for x in itertools.permutations(range(size)))
        result = nuptial.solve(problem, seed=seed, max_iterations=2)
        assert result.cost == pytest.approx(optimum) == true(result.solution)
        assert (problem.model("permutation").lower_bound or 0) <= optimum


@pytest.mark.filterwarnings("error")  # a tracked cost that is not the true one warns
@pytest.mark.parametrize("limit", [1, 2, 17, 300, 5000, 100_000])
def test_a_budget_that_ends_anywhere_is_kept_and_leaves_a_true_cost(make, limit):
    for seed in range(3):
        problem, true = make(31, seed)
        result = nuptial.solve(problem, seed=seed, max_evaluations=limit)
        assert result.evaluations <= limit
        assert sorted(result.solution) == list(range(31))
        assert result.cost == pytest.approx(true(result.solution))


def test_a_run_out_of_time_before_its_start_still_has_a_solution(make):
    problem, true = make(43)
    result = nuptial.solve(problem, seed=1, time_limit=1e-9)
    assert result.stopped_by == "time" and result.cost == true(result.solution)


def test_a_seed_gives_one_result_also_after_pickling(make):
    problem, _ = make(43)
    results = [
        nuptial.solve(each, seed=5, max_iterations=2)
        for each in (problem, problem, pickle.loads(pickle.dumps(problem)))
    ]
    assert len({(result.evaluations, *result.solution) for result in results}) == 1


FILES = {
    "tardiness": b"3 1 2\n4 5 6\n0 2 9\n",
    "flowshop": b"number of jobs, number of machines :\n3 2 7 9 8\nprocessing times :\n"
    b"1 2 3\n4 5 6\n",
    "tsp": b"TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n"
    b"1 0 0\n2 3 0\n3 0 4\nEOF\n",
    "tsp matrix": b"DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    b"EDGE_WEIGHT_SECTION\n0 1\n1 0\n",
}
WORDS = [b"\n", b" ", b"-", b"0", b"1", b".5", b"e300", b"nan", b":", b"9" * 30, b"EOF\n"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", FILES)
@settings(max_examples=200)
@given(st.data())
def test_any_bytes_give_a_problem_or_an_input_error(tmp_path, kind, data):
    content = data.draw(st.sampled_from([FILES[kind]] * 4 + [b""]))
    for _ in range(data.draw(st.integers(1, 3))):
        start, cut = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 4))
        piece = data.draw(st.sampled_from(WORDS) | st.binary(max_size=12))
        content = content[:start] + piece + content[start + cut :]
    (path := tmp_path / "file").write_bytes(content)
    size = data.draw(st.sampled_from([None, 1, 3])) if kind == "tardiness" else None
    try:
        problem = nuptial.load(path, kind.split()[0], size=size)
    except nuptial.InputError as error:
        assert str(path) in str(error)
    else:
        assert 0 <= problem.cost(np.arange(problem.size)) < math.inf


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, kind, encoding):
    text = FILES[kind].decode().replace("\n", " \r\n\r\n").replace(" 1", "\t1")
    (path := tmp_path / "file").write_bytes(text.encode(encoding))
    options = {"size": 3, "layout": "columns"} if kind == "tardiness" else {}
    problem = nuptial.load(path, kind.split()[0], **options)
    expected = {"tardiness": 22, "flowshop": 16, "tsp": 334 + 557 + 446, "tsp matrix": 2}
    assert problem.cost(np.arange(problem.size)) == expected[kind]
