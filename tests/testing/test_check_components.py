"""The checks of workers, operators and algorithms each catch every fault that they look for."""

# ruff: noqa: NPY002
import itertools
import random
from contextlib import suppress

import numpy as np
import pytest
from pymoo.operators.crossover.ox import OrderCrossover

import nuptial
from nuptial import Individual, InputError, kernel
from nuptial.algorithms import MBO
from nuptial.framework.engine.search import state_of
from nuptial.moves import SWAP
from nuptial.testing import check_algorithm, check_operator, check_worker

TICKS = itertools.count()
HIDDEN = {}


def climber(search):
    while not search.done():
        move = search.random_move()
        if search.price(move) <= search.cost:
            search.apply(move)


def invalid(search):
    return np.zeros(search.size, np.int64)


def boastful(search):
    search.apply(search.random_move(), search.cost - 1000)


def careless(search):
    search.apply(search.random_move(), search.cost + 1000)


def needs_two(search):
    search.price((SWAP, 0, 1))


def numpy_global(search):
    np.random.random()


def python_global(search):
    random.random()


@kernel
def kernel_global(search):
    np.random.random()


def own_generator(search):
    search.load(np.random.default_rng().permutation(search.x))


def remembers(search):
    search.load(np.roll(search.x, next(TICKS)))


def uncounted(search):
    search.model.cost(search.x.copy(), search.data)


def overspends(search):
    search.evaluations += 5


@kernel
def never_stops(search):
    while True:
        search.price(search.random_move())


def vandal(search):
    search.data.weights[0] += 1


@pytest.mark.parametrize(
    ("worker", "message"),
    [
        (invalid, "0 is repeated"),
        (boastful, r"best solution from \[.*but its true cost is"),
        (careless, "last solution .*but its true cost is"),
        (needs_two, r"size 1\).*used the move \(0, 0, 1\)"),
        (numpy_global, "global random state of numpy.random"),
        (python_global, "global random state of the random module"),
        (kernel_global, "global random state of .* in a kernel"),
        (own_generator, "seed 0 gave first"),
        (remembers, "seed 0 gave first"),
        (uncounted, "1 evaluations that the budget does not count"),
        (overspends, "5 evaluations on a budget of 2"),
        (never_stops, r"return when search.done\(\)"),
        (vandal, "changed the problem's `weights`"),
    ],
)
def test_a_broken_worker_is_caught(worker, message):
    with pytest.raises(AssertionError, match=f"worker '{worker.__name__}' .*{message}"):
        check_worker(worker)


def test_a_worker_that_abuses_the_data_is_caught():
    data = {"weights": np.arange(5), "turn": 0}
    problem = nuptial.FunctionProblem(lambda x, data: data.weights @ (x + 1), 5, data=data)

    def takes_turns(search):
        search.data.turn += 1
        search.load(np.roll(search.x, search.data.turn))

    with pytest.raises(AssertionError, match="changed the problem's data"):
        check_worker(vandal, problem)
    with pytest.raises(AssertionError, match="search.memory alone"):
        check_worker(takes_turns, problem)


def test_sound_components_pass_in_any_form_and_leave_global_state_alone():
    before = random.getstate(), np.random.get_state()[1].tolist()
    problem = nuptial.FunctionProblem(lambda x: x @ np.arange(6), 6)
    check_worker(climber, problem)
    check_worker({"name": "annealing", "iterations": 5}, "bf-n10-k1-h0.4")
    check_operator("crossover", OrderCrossover(), problem)
    check_algorithm(MBO(queens=2, workers=["hill-climbing"]), problem)
    check_algorithm({"name": "ga", "encoding": "binary"})
    check_algorithm(Walk)
    assert before == (random.getstate(), np.random.get_state()[1].tolist())


def test_checking_nothing_is_not_a_pass():
    with pytest.raises(InputError, match="for TSP alone.*give the check a problem"):
        check_worker("three-opt")
    with pytest.raises(InputError, match="needs the binary or"):
        check_operator("crossover", "uniform", nuptial.FunctionProblem(sum, 3))
    with pytest.raises(InputError, match="for SMWET alone"):
        check_algorithm("mbo-v")
    with pytest.raises(InputError, match="did you mean 'crossover'"):
        check_operator("crosover", "order")


def test_every_encoding_is_tried():
    def fails_on_bits(search):
        search.load(search.x * 2 if search.binary else search.x)

    with pytest.raises(AssertionError, match="binary"):
        check_worker(fails_on_bits, "bf-n10-k1-h0.4")
    with pytest.raises(AssertionError, match="binary"):
        check_algorithm(MBO(workers=[fails_on_bits]), "bf-n10-k1-h0.4")


def lazy_cheat(search, count, population):
    while True:
        uncounted(search)
        yield search.x


def cooks_the_books(search, tallies):
    tallies[0].calls += 1
    return 0


def false(member):
    return Individual(member.x, member.cost - 1)


@pytest.mark.parametrize(
    ("kind", "operator", "message"),
    [
        ("sampling", lambda s, n, p: [s.x], "gave 1 solutions when asked for 6"),
        ("sampling", lambda s, n, p: [s.x[1:]] * n, "11 values, not 12"),
        ("sampling", lambda s, n, p: p.clear() or [s.x] * n, "changed its input `population`"),
        ("sampling", lazy_cheat, "the budget does not count"),
        ("selection", lambda s, p: 0, "is 0, not an Individual"),
        ("selection", lambda s, p: s.individual(s.x), "which is not among"),
        ("selection", lambda s, p: p.pop(), "changed its input `population`"),
        ("selection", lambda s, p: random.choice(p), "global random state"),
        ("mating", lambda s, q, d: (false(q), []), "the queen, .* true cost"),
        ("mating", lambda s, q, d: (q, [false(d[0])]), "a drone in the spermatheca"),
        ("mating", lambda s, q, d: (q, [d.pop()]), "changed its input `drones`"),
        ("crossover", lambda s, a, b: np.r_[a[:3], b[3:]], r"child of \[.* is repeated"),
        ("crossover", lambda s, a, b: b.sort() or b, "changed its input `second`"),
        ("mutation", lambda s, x: x.sort(), "is None, which is invalid"),
        ("mutation", lambda s, x: x[::-1] if x[1] else x, r"size 1\).*IndexError"),
        ("mutation", lambda s, x: np.roll(x, next(TICKS)), "seed 0 gave first"),
        ("mutation", lambda s, x: s.load(x, -5.0) or x, "is said to cost -5"),
        ("replacement", lambda s, p, c: [], "must be a list with members"),
        ("replacement", lambda s, p, c: [false(p[0])], "a survivor, .* true cost"),
        ("replacement", lambda s, p, c: p.extend(c) or p, "changed its input `parents`"),
        ("worker-choice", lambda s, t: len(t), "chose 6; the workers are 0 to 5"),
        ("worker-choice", lambda s, t: next(TICKS) % len(t), "seed 0 gave first"),
        ("worker-choice", cooks_the_books, "changed its input `tallies`"),
    ],
)
def test_a_broken_operator_is_caught(kind, operator, message):
    with pytest.raises(AssertionError, match=f"{kind} '{operator.__name__}' .*{message}"):
        check_operator(kind, operator)


class Walk(nuptial.Algorithm):
    """Sound: its whole state is the search's current solution."""

    def start(self, search, warm):
        search.load(warm[0].x if warm else search.x)

    def step(self, search):
        for _ in range(5):
            search.apply(search.random_move())


class Idle(Walk):
    def start(self, search, warm):
        pass


class FalseBest(Walk):
    def step(self, search):
        boastful(search)


class FalseMember(Walk):
    def step(self, search):
        self.population = [false(search.best)]


class FalseProof(Walk):
    def step(self, search):
        search.prove(search.best.cost)


class Uncounted(Walk):
    def step(self, search):
        uncounted(search)


class Deaf(Walk):
    def step(self, search):
        with suppress(BaseException):
            never_stops(search)


class GlobalRandom(Walk):
    def step(self, search):
        numpy_global(search)


class Unseeded(Walk):
    def step(self, search):
        for _ in range(50):
            own_generator(search)


class HiddenState(Walk):
    def start(self, search, warm):
        super().start(search, warm)
        HIDDEN["steps"] = 0

    def step(self, search):
        HIDDEN["steps"] += 1
        for _ in range(HIDDEN["steps"]):
            super().step(search)


class Unsavable(Walk):
    def step(self, search):
        self.helper = object()


class GrowsItsSettings(Walk):
    log: object = None

    def step(self, search):
        self.log.append(1)
        super().step(search)


class ForgetsTheWarmStart(Walk):
    def start(self, search, warm):
        if not search.done():
            state_of(search).incumbent.found = 0
            search.load(search.x)


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (Idle(), "has evaluated no solution"),
        (FalseBest(), "its best solution after 1 iterations .* true cost"),
        (FalseMember(), "a member of its population .* true cost"),
        (FalseProof(), r"proved a lower bound of .*, but \["),
        (Uncounted(), "the budget does not count"),
        (Deaf(), r"return when search.done\(\)"),
        (GlobalRandom(), "global random state"),
        (Unseeded(), "seed 1 gave first"),
        (HiddenState(), "resumed from a checkpoint after 2 iterations"),
        (Unsavable(), "which a checkpoint cannot hold"),
        (GrowsItsSettings(log=[]), "changed its settings"),
        (ForgetsTheWarmStart(), "from the warm start .* it ended at"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_broken_algorithm_is_caught(algorithm, message):
    with pytest.raises(AssertionError, match=f"algorithm '{type(algorithm).__name__}' .*{message}"):
        check_algorithm(algorithm)
