"""Each encoding against its definition, written here once more without the package's help."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError
from nuptial.algorithms import GA, LocalSearch
from nuptial.encodings import Binary, Integers, Lists, Multiset, Permutation, Reals, Subset
from nuptial.framework import registry
from nuptial.framework.budget import Budget
from nuptial.framework.encoding import kinds_of
from nuptial.framework.engine.search import Search
from nuptial.framework.running.assembly import assemble_part
from nuptial.moves import INSERT, SET, STRETCH, SWAP, TAILS, apply_move
from nuptial.testing.enumeration import all_solutions

sizes = st.integers(1, 7)
bounds = st.lists(st.tuples(st.integers(-3, 3), st.integers(0, 12)), min_size=1, max_size=6).map(
    lambda pairs: (len(pairs), [low for low, _ in pairs], [sum(pair) for pair in pairs])
)
SPACES = {
    "permutation": st.builds(Permutation, sizes),
    "binary": st.builds(Binary, sizes),
    "integers": bounds.map(lambda given: Integers(*given)),
    "reals": bounds.map(lambda given: Reals(*given)),
    "subset": st.tuples(sizes, st.integers(0, 9)).map(lambda n: Subset(n[0], of=sum(n))),
    "multiset": st.lists(st.integers(0, 3), min_size=1, max_size=4).filter(any).map(Multiset),
    "lists": st.builds(Lists, sizes, count=st.integers(1, 4)),
}


def is_valid(space, x):
    x = list(x)
    if isinstance(space, Permutation):
        return sorted(x) == list(range(space.size))
    if isinstance(space, Multiset):
        return Counter(x) == Counter(dict(enumerate(space.counts)))
    if isinstance(space, Lists):
        return sorted(x) == [-1] * (space.count - 1) + list(range(space.items))
    if isinstance(space, Subset):
        return len(set(x)) == len(x) == space.size and set(x) <= set(range(space.of))
    return all(low <= v <= high for low, v, high in zip(space.low, x, space.high, strict=True))


def search_in(space, seed=0, cost=lambda x: float(x @ np.sqrt(np.arange(len(x))) % 3)):
    return Search(FunctionProblem(cost, encoding=space), space.name, seed, Budget(), 0.0)


@pytest.mark.parametrize("name", SPACES)
@settings(max_examples=25)
@given(data=st.data(), seed=st.integers(0, 999))
def test_every_operator_and_move_gives_valid_solutions(name, data, seed):
    space = data.draw(SPACES[name])
    search = search_in(space, seed)
    first, second = space.random(search.rng), space.random(search.rng)
    made = [first, space.from_keys(search.rng.random(len(space.keys(first, search.rng))))]
    assert sorted(space.from_keys(space.keys(first, search.rng))) == pytest.approx(sorted(first))
    for kind, parents in (("crossover", (first, second)), ("mutation", (first,))):
        for entry in registry.entries(kind):
            if entry.built_in and not entry.problem and name in (entry.suited or [name]):
                operator = assemble_part(kind, entry.name, search.problem, name).unguarded
                made += [operator(search, *map(np.array, parents)) for _ in range(3)]
    search.load(first)
    for kind, reach in itertools.product(kinds_of(space, space.moves), [1, 1, 0.3, 0.01]):
        search.apply(search.random_move(kind, reach))
        made.append(search.x.copy())
    assert [x for x in made if not is_valid(space, x)] == []


@pytest.mark.parametrize("name", SPACES)
@given(data=st.data())
def test_python_and_kernels_agree_on_what_is_valid(name, data):
    space = data.draw(SPACES[name])
    x, search = space.random(np.random.default_rng(0)), search_in(space)
    x[data.draw(st.integers(0, len(x) - 1))] = data.draw(st.integers(-4, 16))
    assert (space.fault(x) is None) == is_valid(space, x)
    if is_valid(space, x):
        assert search.evaluate(x) == search.problem.cost(x)
    else:
        with pytest.raises(ComponentError):
            search.evaluate(x)


TINY = [
    *map(Permutation, (1, 2, 4)),
    *map(Binary, (1, 2, 4)),
    Integers(1, 0, 0),
    Integers(1, -2, 20),
    Integers(2, 0, 1),
    Integers(3, [0, 5, -1], [2, 5, 2]),
    *(Subset(size, of=of) for size, of in [(1, 1), (1, 2), (2, 2), (2, 5), (5, 6)]),
    *map(Multiset, ([1], [2], [1, 1], [2, 0, 1, 2])),
    *(Lists(items, count=count) for items, count in [(1, 1), (1, 2), (2, 1), (2, 3), (3, 2)]),
]


@pytest.mark.parametrize("space", TINY, ids=repr)
def test_moves_and_samples_each_reach_every_solution(space):
    key = frozenset if isinstance(space, Subset) else tuple
    ranges = map(range, space.low, space.high + 1)
    every = {key(x) for x in itertools.product(*ranges) if is_valid(space, x)}
    search, visited = search_in(space), set()
    search.load(space.random(search.rng))
    for _ in range(60 * len(every)):
        search.apply(search.random_move())
        visited.add(key(search.x))
    assert visited == every == {key(space.random(search.rng)) for _ in range(30 * len(every))}
    assert {key(x) for x in all_solutions(space, 1000)} == every


@pytest.mark.parametrize("size", [1, 2])
def test_moves_on_reals_reach_both_bounds_and_all_between(size):
    search, seen = search_in(Reals(size, -1, 3)), []
    search.load(np.ones(size))
    for _ in range(4000):
        search.apply(search.random_move())
        seen.append(search.x.copy())
    assert np.histogramdd(np.array(seen), 5, [(-1, 3)] * size)[0].all()
    assert (np.min(seen), np.max(seen)) == (-1, 3)


def test_blocks_of_any_length():
    for length, i, j in itertools.product(range(1, 9), repeat=3):
        if max(i, j) + length <= 10:
            x, rest = np.arange(10), [*range(i), *range(i + length, 10)]
            apply_move(x, (length, i, j))
            assert x.tolist() == rest[:j] + list(range(i, i + length)) + rest[j:]
    search = search_in(Permutation(12))
    assert {search.random_move(STRETCH)[0] for _ in range(3000)} == set(range(1, 7))


def test_tails_are_exchanged():
    space, x = Lists(6, count=3), np.array([0, 1, 2, -1, 3, -1, 4, 5])
    for move, lists in [
        ((TAILS, 1, 7), [[0, 5], [3], [4, 1, 2]]),
        ((TAILS, 0, 5), [[], [3, 0, 1, 2], [4, 5]]),
        ((TAILS, 4, 8), [[0, 1, 2], [], [4, 5, 3]]),
    ]:
        apply_move(moved := x.copy(), move)
        assert space.split(moved) == lists


@pytest.mark.parametrize(
    ("space", "x", "move"),
    [
        (Lists(3, count=2), [0, 1, -1, 2], (TAILS, 0, 1)),
        (Lists(3, count=2), [0, 1, -1, 2], (TAILS, 0, 5)),
        (Subset(2, of=4), [0, 3], (SET, 0, 3)),
        (Subset(2, of=4), [0, 3], (SET, 0, 4)),
        (Integers(2, [0, 5], [3, 9]), [1, 7], (SWAP, 0, 1)),
        (Integers(2, 0, 3), [1, 2], (INSERT, 0, 1)),
        (Reals(2, 0, 1), [0.5, 0.5], (SET, 0, 1.5)),
        (Reals(2, 0, 1), [0.5, 0.5], (SET, 0, np.nan)),
        (Permutation(3), [0, 1, 2], (SET, 0, 1)),
        (Permutation(3), [0, 1, 2], (-99, 0, 1)),
        (Permutation(3), [0, 1, 2], (2**62, 0, 1)),
    ],
)
def test_a_move_that_would_spoil_the_solution_is_refused(space, x, move):
    problem = FunctionProblem(sum, encoding=space)
    with pytest.raises(ComponentError, match="used the move"):
        nuptial.solve(problem, LocalSearch(lambda search: search.apply(move)), warm_start=x)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Integers(3, low=5, high=[6, 4, 7]), "low is 5 at position 1, above high, 4"),
        (lambda: Integers(3, low=0, high=[1, 2]), "high must be .* a list of 3 numbers"),
        (lambda: Integers(3, low=0, high=2.5), "2.5 is not a whole number"),
        (lambda: Reals(3, low=0, high=np.inf), "bounds must be finite"),
        (lambda: Subset(5, of=3), "3 items cannot hold 5"),
        (lambda: Multiset([2, -1]), r"counts\[1\] is -1"),
        (lambda: Multiset(12), "one for each item"),
        (lambda: Lists(5, count=0), "count is 0"),
        (lambda: FunctionProblem(sum, 4, "integers"), r"encoding=Integers\(...\)"),
        (lambda: FunctionProblem(sum, 4, Subset(3, of=9)), "size is 4"),
        (lambda: FunctionProblem(sum), "give a size"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("compile_", [lambda function: function, nuptial.kernel])
def test_prices_plain_and_compiled_give_the_run_of_full_costs(name, compile_):
    space = {
        "integers": Integers(6, -2, 9),
        "reals": Reals(6, -2, 9),
        "subset": Subset(6, of=15),
        "multiset": Multiset([2, 2, 2]),
        "lists": Lists(4, count=3),
    }.get(name, name)
    options = {"seed": 1, "max_evaluations": 3000}
    full = nuptial.solve(FunctionProblem(squares, 6, space), "sa", **options)
    priced = FunctionProblem(squares, 6, space, price=compile_(change))
    assert nuptial.solve(priced, "sa", **options).cost == pytest.approx(full.cost, abs=1e-3)


@nuptial.kernel
def squares(x):
    total = 0.0
    for k in range(len(x)):
        total += (x[k] - k) ** 2
    return total


def change(x, move):
    after = x.copy()
    apply_move(after, move)
    return squares(after) - squares(x.copy())


def test_a_released_model_meets_only_the_kinds_that_it_knows():
    seen, prepared = set(), []

    def note(x, move):
        seen.add(move[0])
        return change(x, move)

    model = {"price": note, "update": note, "prepare": lambda x: prepared.append(x.tolist())}
    worker = {"name": "annealing", "move": "stretch", "temperature": 1e9}
    nuptial.solve(FunctionProblem(squares, 20, **model), LocalSearch(worker, rounds=1), seed=1)
    assert seen == {1, 2, 3} and len(prepared) > 20
    asking = FunctionProblem(squares, 20, moves=["stretch"], **model)
    nuptial.solve(asking, "sa", seed=1, max_evaluations=500)
    assert max(seen) > 3


def test_a_released_component_meets_only_the_encodings_that_it_knows(own_registry):
    def shuffle(search, x):
        return search.rng.permutation(x)

    nuptial.register("mutation", "shuffle")(shuffle)
    nuptial.register("algorithm", "shuffling")(lambda: GA(mutation=lambda s, x: shuffle(s, x)))
    nuptial.register("algorithm", "small-ga")(lambda: GA(parents=4))
    problem = FunctionProblem(squares, encoding=Multiset([2, 1]))
    for algorithm in (GA(mutation="shuffle"), GA(mutation=shuffle), "shuffling"):
        with pytest.raises(InputError, match="was written for permutations and bits"):
            nuptial.solve(problem, algorithm)
    nuptial.register("mutation", "shuffle", encoding="any")(shuffle)
    for algorithm in (GA(mutation="shuffle"), "small-ga"):
        assert nuptial.solve(problem, algorithm, seed=1, max_iterations=3).cost == 2


@pytest.mark.parametrize("algorithm", ["sa", "ta", "ts", "es", "local-search", "vns-ts"])
def test_swaps_on_bits_keep_the_number_of_ones(algorithm):
    counts = set()
    problem = FunctionProblem(
        lambda x: counts.add(x.sum()) or -x.sum(), 100, "binary", moves=["swap"]
    )
    nuptial.solve(problem, algorithm, warm_start=[1] * 10 + [0] * 90, max_evaluations=2000, seed=1)
    assert counts == {10}


def test_a_rule_added_to_a_built_in_encoding_is_kept():
    class Rising(Integers):
        def random(self, rng):
            return np.sort(super().random(rng))

        def broken_rule(self, x):
            return "it falls" if np.any(np.diff(x) < 0) else None

    problem = FunctionProblem(sum, encoding=Rising(3, 0, 5))
    with pytest.raises(ComponentError, match="it falls"):
        nuptial.solve(problem, LocalSearch(lambda search: [2, 1, 0]))
