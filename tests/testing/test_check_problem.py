"""`check_problem` passes a sound problem, and catches it with each fault put in."""

import itertools
import subprocess
import sys

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem, Model
from nuptial.moves import FLIP, INSERT, SWAP, apply_move
from nuptial.testing import check_problem

WEIGHTS = np.array([3, 1, 4, 15, 9, 2, 6])


def cost(x, data):
    return WEIGHTS @ x


def prepare(x, data):
    data.copy[:] = x


def update(x, move, data):
    apply_move(data.copy, move)


def price(x, move, data):
    moved = data.copy.copy()
    apply_move(moved, move)
    return WEIGHTS @ (moved - data.copy)


def problem(encoding="permutation", **changes):
    fields = {
        "cost": cost,
        "price": price,
        "prepare": prepare,
        "update": update,
        "propose": lambda search, data: (SWAP, 0, 1 + search.integer(6)),
        "starts": lambda search: [search.rng.permutation(7) % (2 if search.binary else 7)],
        "lower_bound": None if changes.get("maximize") else 0,
        "data": {"copy": np.zeros(7, np.int64)},
    }
    return FunctionProblem(size=7, encoding=encoding, name="mine", **fields | changes)


def sorting_cost(x, data):
    x.sort()
    return 0


def clobbering_cost(x, data):
    prepare(x, data)
    return cost(x, data)


def wrong_when(condition):
    return lambda x, move, data: price(x, move, data) + condition(*move)


def scribbling_price(x, move, data):
    x[0] = x[1]


@nuptial.kernel
def scribbling_kernel(x, move, data):
    x[0] = x[1]
    return 0.0


TICKS = itertools.count()
FAULTS = [
    ({"cost": lambda x, data: np.nan if x[0] == 3 else 0}, r"cost of \[3, .* is NaN"),
    ({"cost": lambda x, data: None}, r"cost of \[0, 1, .* raised TypeError"),
    ({"cost": lambda x, data: next(TICKS)}, "was first .*, then"),
    ({"cost": sorting_cost}, r"`cost` changed its input from \[6, 5"),
    ({"cost": clobbering_cost}, "overwr.* what `prepare` computed"),
    ({"price": lambda x, move, data: -price(x, move, data)}, "`price` is wrong"),
    ({"price": wrong_when(lambda *move: move == (INSERT, 6, 5))}, r"move \(INSERT, 6, 5\) at \["),
    ({"price": wrong_when(lambda kind, i, j: kind == 3)}, r"move \(3, "),
    ({"price": lambda x, move, data: np.nan}, r"price of \(.* is NaN"),
    ({"price": scribbling_price}, "pricing .*read-only"),
    ({"price": scribbling_kernel}, "`price` changed its input"),
    ({"prepare": lambda x, data: None}, "or `prepare`"),
    ({"update": lambda x, move, data: None}, "suspect `update`"),
    ({"propose": lambda search, data: (SWAP, 0, 7)}, r"`propose` .* move \(SWAP, 0, 7\)"),
    ({"propose": lambda search, data: (FLIP, 0, 0)}, r"`propose` .* move \(FLIP, 0, 0\)"),
    ({"propose": lambda search, data: (SWAP, 0, next(TICKS) % 7)}, "seed 0 gave first"),
    ({"starts": lambda search: [[0] * 7]}, "a start is .*0 is repeated"),
    ({"starts": lambda search: [np.random.permutation(7)]}, "state of numpy.random"),  # noqa: NPY002
    ({"lower_bound": 90}, r"lower bound is 90, but \[.*\] costs"),
]


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("encoding", ["permutation", "binary"])
def test_a_sound_problem_passes(encoding, maximize):
    assert check_problem(problem(encoding, maximize=maximize)) is None


def test_a_name_stands_for_its_problem():
    assert check_problem("bf-n10-k1-h0.4") is None


@pytest.mark.parametrize(("changes", "message"), FAULTS)
def test_a_fault_is_caught(changes, message):
    with pytest.raises(AssertionError, match=rf"problem \('mine', permutation.*{message}"):
        check_problem(problem(**changes))


def test_shared_scratch_space_is_caught():
    shared = problem()
    shared.model = lambda encoding: shared.definition
    with pytest.raises(AssertionError, match="two models share scratch space"):
        check_problem(shared)


class TwoWays(nuptial.Problem):
    """The cost is the first item. As bits, it is how many of the first two are set."""

    def __init__(self, **changes):
        super().__init__(3, ["permutation", "binary"])
        self.ways = {
            "decode": lambda bits: np.roll(np.arange(3), -bits[:2].sum()),
            "encode": lambda x: (np.arange(3) < x[0]).astype(np.int64),
        } | changes

    def model(self, encoding):
        if encoding == "permutation":
            return Model(cost=lambda x: x[0])
        return Model(cost=lambda bits: bits[:2].sum(), **self.ways)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"decode": None}, "no `decode`"),
        ({"decode": lambda bits: bits}, r"decode\(\[0, 0, 0\]\) is .* invalid"),
        ({"decode": lambda bits: np.arange(3)}, r"`decode` turns \[0, 1, 0\] of cost 1"),
        ({"encode": lambda x: x}, r"encode\(\[0, 1, 2\]\) is .* invalid"),
        ({"encode": lambda x: np.ones(3, np.int64)}, "of the worse cost 2"),
        ({"encode": lambda x: x.fill(0) or x}, "changed its input `x`"),
    ],
)
def test_a_fault_between_encodings_is_caught(changes, message):
    check_problem(TwoWays())
    with pytest.raises(AssertionError, match=message):
        check_problem(TwoWays(**changes))


def test_checks_need_neither_assert_statements_nor_pytest():
    script = (
        "import sys; sys.modules['pytest'] = None; import nuptial;"
        "nuptial.testing.check_problem(nuptial.FunctionProblem(sum, 2, lower_bound=5))"
    )
    done = subprocess.run([sys.executable, "-O", "-c", script], capture_output=True, text=True)
    assert "AssertionError: problem ('sum', permutation, size 2): the lower bound" in done.stderr
