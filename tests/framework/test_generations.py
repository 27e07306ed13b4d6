"""A generation runs compiled where its parts are, and any other part fits in at its own speed."""

import collections
import copy
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nuptial
from nuptial import ComponentError, FunctionProblem, Individual, solve
from nuptial.algorithms import DE, DPSO, ES, GA, MBO, Bees
from nuptial.encodings import Lists, Permutation, Reals
from nuptial.framework.generations import operators
from nuptial.operators import replacement

PROBLEM = FunctionProblem(lambda x: np.cos(x * np.arange(12)).sum(), 12)


def better_of_two(search, population):
    first, last = population[search.integer(len(population))], population[-1]
    return first if first.cost <= last.cost else last


def head_first(search, first, second):
    child, cut = first.copy(), search.integer(len(first))
    filled = cut
    for item in second:
        if item not in first[:cut]:
            child[filled] = item
            filled += 1
    return child


def exchange(search, x, count=1):
    for _ in range(count):
        i, j = search.integer(len(x)), search.integer(len(x))
        x[i], x[j] = x[j], x[i]
    return x


PLAIN = {"selection": better_of_two, "crossover": head_first, "mutation": exchange}
COMPILED = {kind: nuptial.kernel(function) for kind, function in PLAIN.items()}


@pytest.fixture
def python_calls(monkeypatch):
    """How many solutions each kind of operator has handed back through Python."""
    calls, check = collections.Counter(), operators.checked_solution

    def counted(search, x, label):
        if not label.startswith("the caller"):  # as the sampling of a first population is
            calls[label.split()[0]] += 1
        return check(search, x, label)

    monkeypatch.setattr(operators, "checked_solution", counted)
    return calls


def outcome(algorithm, problem=PROBLEM):
    result = solve(problem, algorithm, seed=1, max_iterations=6)
    return result.evaluations, [(x.tolist(), cost) for x, cost in result.population]


@pytest.mark.parametrize("algorithm", [GA, ES, DPSO, Bees, MBO])
def test_kernels_give_what_their_plain_functions_do_without_python(algorithm, python_calls):
    kinds = [kind for kind in PLAIN if kind in algorithm.__dataclass_fields__]
    compiled = outcome(algorithm(**{kind: COMPILED[kind] for kind in kinds}))
    assert not python_calls
    assert outcome(algorithm(**{kind: PLAIN[kind] for kind in kinds})) == compiled
    assert python_calls["mutation"]


@pytest.mark.parametrize("name", ["ga", "es-d", "dpso", "bees", "mbo"])
@pytest.mark.parametrize("encoding", ["permutation", "binary", Lists(6, 2), Reals(6, -1, 1)])
def test_the_default_parts_need_no_python(name, encoding, python_calls):
    size = 6 if isinstance(encoding, str) else None
    assert outcome(name, FunctionProblem(lambda x: x[0] - x[3], size, encoding))[0] > 100
    assert not python_calls


def test_a_kernel_gets_its_parameters(python_calls):
    def with_count(function, count):
        return outcome(ES(mutation={"name": function, "count": count}))

    thrice = with_count(COMPILED["mutation"], 3)
    assert not python_calls
    assert thrice == with_count(exchange, 3) != with_count(exchange, 1)


def test_a_kernel_that_needs_a_list_is_given_one(python_calls):
    def first_good(search, population):
        for member in population:
            if member.cost < 0:
                return member
        return population[0]

    assert outcome(GA(selection=nuptial.kernel(first_good))) == outcome(GA(selection=first_good))


def repeating(search, x):
    x[0] = x[1]
    return x


@pytest.mark.parametrize("mutation", [repeating, nuptial.kernel(repeating)])
def test_an_invalid_child_names_its_operator(mutation):
    with pytest.raises(ComponentError, match="mutation 'repeating' gave an invalid permutation"):
        outcome(GA(mutation=mutation))


def test_a_selection_must_return_a_member():
    with pytest.raises(ComponentError, match="selection '<lambda>' returned 3; it must return"):
        outcome(GA(selection=lambda search, population: 3))
    with pytest.raises(IndexError, match="a member that the population does not have"):
        outcome(GA(selection=nuptial.kernel(lambda search, population: population[40])))


@pytest.mark.parametrize("base", [GA, DE, DPSO, Bees])
def test_a_subclass_reads_and_changes_the_population_as_a_list(base):
    planted = Individual(np.arange(12), -100.0)

    class Planting(base):
        def step(self, search):
            if search.evaluations < 50:
                self.population[0] = planted
            super().step(search)
            assert type(self.population) is type(copy.deepcopy(self).population) is list

    assert outcome(Planting(**{"worker": None} if base is DPSO else {}))[1][0][1] == -100


def test_plain_parts_see_the_members_that_a_plain_replacement_made():
    Aged, ages = collections.namedtuple("Aged", "x cost age"), set()

    def ageing(search, parents, children):
        return [Aged(each.x, each.cost, getattr(each, "age", 0) + 1) for each in parents]

    def noting(search, population):
        ages.add(getattr(population[0], "age", 0))
        return population[0]

    solve(PROBLEM, GA(selection=noting, replacement=ageing), max_iterations=4)
    assert ages == {0, 1, 2, 3}


def test_a_slow_operator_is_not_called_after_the_end():
    def slow(search, x):
        calls.append(search.done())
        time.sleep(0.01)
        return x

    calls = []
    result = solve(PROBLEM, ES(mutation=slow, children=1000), time_limit=0.1)
    assert len(calls) < 100 and calls.count(True) <= 1 and result.stopped_by == "time"


COSTS = st.lists(st.sampled_from([-1.0, 0.0, 1.0, 2.5, 7.0, np.inf]), min_size=1, max_size=30)


@given(COSTS, COSTS)
def test_replacements_equal_their_definitions(old, new):
    parents = [Individual(("parent", k), cost) for k, cost in enumerate(old)]
    children = [Individual(("child", k), cost) for k, cost in enumerate(new)]
    count, ranked = len(parents), replacement.ranked
    assert replacement.best(None, parents, children) == ranked(parents + children)[:count]
    everyone = ranked(children + parents)
    firsts = ranked({each.cost: each for each in reversed(everyone)}.values())
    wanted = [*firsts, *(each for each in everyone if each not in firsts)][:count]
    assert replacement.distinct(None, parents, children) == ranked(wanted)
    wanted = sorted(old)[: max(1, count - len(new))] + new
    found = replacement.generational(None, parents, children)
    assert [each.cost for each in found] == sorted(wanted)[:count]


@pytest.mark.parametrize("name", ["best", "distinct", "generational"])
def test_a_replacement_does_the_same_on_tables_as_on_lists(name):
    def on_lists(search, parents, children):
        return getattr(replacement, name)(search, parents, children)

    assert outcome(GA(replacement=name)) == outcome(GA(replacement=on_lists))


@given(st.lists(st.floats(0, 1), min_size=1, max_size=60))
def test_keys_are_sorted_as_numpy_sorts_them(keys):
    rows = np.array([keys, keys[::-1]])
    assert np.array_equal(Permutation(len(keys)).from_keys(rows), rows.argsort(kind="stable"))


@pytest.mark.parametrize(("crossed", "expected"), [(0, 1), (4, 4.015), (100, 36)])
def test_de_changes_as_many_keys_as_it_is_told(crossed, expected):
    seen = []
    problem = FunctionProblem(lambda x: seen.append(x) or 0.0, encoding=Reals(40, 0, 1))
    solve(problem, DE(members=400, keys_crossed=crossed), seed=1, max_iterations=1)
    members, trials = np.reshape(seen, (2, 400, 40))
    changed = (members != trials).sum(axis=1)
    assert changed.min() >= 1 and changed.mean() == pytest.approx(expected, rel=0.07)
