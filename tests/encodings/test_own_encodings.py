"""Third parties' encodings that break what holds for all of ours."""

import itertools

import numpy as np
import pytest

import nuptial
from nuptial import ComponentError, FunctionProblem
from nuptial.encodings import Encoding, MoveKind, Permutation
from nuptial.moves import INSERT, REVERSE, SET, SWAP, apply_move

GAPS = np.random.default_rng(3).integers(1, 99, (9, 9))
FAR = 5_000_000  # an index that no table for a few positions survives


def path(x):
    return GAPS[x[:-1] % FAR, x[1:] % FAR].sum()


def route_encoding(first=0):
    def draw_stop(search, x, reach):
        return SET, search.integer(4), search.rng.choice(np.setdiff1d(np.arange(9) + first, x))

    class Route(Encoding):
        """Four of nine stops, in order: items come and go, and outnumber the positions."""

        name, notation, holds_items = "route", "order", True
        moves = {
            "insert": MoveKind(INSERT),
            "reverse": MoveKind(REVERSE),
            "set": MoveKind(SET, draw=draw_stop, allows=lambda x, move: move[2] not in x),
        }

        def random(self, rng):
            return first + rng.choice(9, 4, replace=False)

        def broken_rule(self, x):
            return "a stop is repeated" if len({*x}) < len(x) else None

    return Route(4, first, first + 8), first + np.array([*itertools.permutations(range(9), 4)])


def far_route_encoding():
    return route_encoding(FAR)


def in_order(x):
    return list(x[x < 3]) == [0, 1, 2]


def keeps_order(x, move, data):
    apply_move(x := x.copy(), move)
    return in_order(x)


def careful(kind):
    def draw(search, x, reach, data):
        move = kind, search.integer(len(x)), search.integer(len(x))
        return move if keeps_order(x, move, data) else (SWAP, 0, 0)

    return MoveKind(kind, draw=draw, allows=keeps_order)


def chained_encoding(**given):
    class Chained(Permutation):
        """Items 0, 1 and 2 keep their order, so even an insertion may be forbidden."""

        name, crossovers, usual = "chained", ("relink",), None
        moves = given or {"insert": careful(INSERT), "reverse": careful(REVERSE)}

        def random(self, rng):
            x = rng.permutation(self.size)
            x[x < 3] = 0, 1, 2
            return x

        def broken_rule(self, x):
            return super().broken_rule(x) or (None if in_order(x) else "0, 1, 2 are out of order")

    return Chained(7), filter(in_order, np.array([*itertools.permutations(range(7))]))


@pytest.mark.parametrize("algorithm", ["mbo-auto", "mbo", "ts", "sa", "ga"])
@pytest.mark.parametrize("make", [route_encoding, far_route_encoding, chained_encoding])
def test_general_algorithms_reach_the_optimum(make, algorithm):
    encoding, every = make()
    problem, least = FunctionProblem(path, encoding=encoding), min(map(path, every))
    for evaluations in (600, 20_000):  # a lean budget takes another course
        result = nuptial.solve(problem, algorithm, seed=1, max_evaluations=evaluations)
        assert not encoding.fault(result.solution)
    assert result.cost == least


@pytest.mark.parametrize(
    ("algorithm", "evaluations"), [("mbo-auto", 3000), ("sa", 30), ("local-search", 30)]
)
def test_moves_that_ignore_the_rule_are_an_error(algorithm, evaluations):
    encoding, _ = chained_encoding(insert=MoveKind(INSERT))
    problem = FunctionProblem(lambda x: x @ np.arange(7), encoding=encoding)
    with pytest.raises(ComponentError, match=r"out of order.*`allows`"):
        nuptial.solve(problem, algorithm, seed=1, max_evaluations=evaluations)
