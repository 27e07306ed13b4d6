"""An encoding of your own: a budget shared out in whole units."""

import numpy as np

import nuptial
from nuptial.encodings import Encoding, MoveKind

GIVE = -8  # one unit from position i to position j


def draw(search, x, reach):
    return GIVE, int(search.rng.choice(np.flatnonzero(x))), search.integer(len(x))


def allows(x, move):
    return x[move[1]] > 0 and 0 <= move[2] < len(x)


def make(x, move):
    x[move[1]] -= 1
    x[move[2]] += 1


class Shares(Encoding):
    name = "shares"
    moves = {"give": MoveKind(GIVE, draw=draw, allows=allows, make=make, finest=1)}

    def __init__(self, size, total):
        super().__init__(size, low=0, high=total)
        self.total = total

    def random(self, rng):
        return rng.multinomial(self.total, np.full(self.size, 1 / self.size))

    def broken_rule(self, x):
        return None if x.sum() == self.total else f"it adds up to {x.sum()}, not {self.total}"


returns = np.array([5, 3, 8, 1])
problem = nuptial.FunctionProblem(lambda x: returns @ x**0.5, encoding=Shares(4, 12), maximize=True)
if __name__ == "__main__":
    result = nuptial.solve(problem, seed=1)
    print(result.cost, result.solution)
