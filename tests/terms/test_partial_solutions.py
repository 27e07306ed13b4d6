"""A partial solution agrees with plain lists and NumPy, after any changes and undoings."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from term_cases import CASES, SIZES, SPACES, groups

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError, TermProblem, terms
from nuptial.encodings import Binary, Integers, Lists, Permutation
from nuptial.framework.engine.search import state_of
from nuptial.framework.partial.solution import partial_of
from nuptial.framework.partial.state import ESTIMATE, ask

ENCODINGS = "lists", "permutation", "integers"


def begun(problem, x, **limits):
    search = nuptial.Search(problem, problem.encodings[0], 1, nuptial.Budget(**limits), 0.0)
    search.individual(np.array(x))
    search.load(np.array(x))
    return search, search.partial_solution()


def lists_of(partial):
    result = []
    for head in range(partial.items, partial.items + partial.lists):
        result.append([node := partial.next[head]])
        while node != head:
            assert partial.list_of[node] == head - partial.items
            assert partial.next[partial.previous[node]] == node
            result[-1].append(node := partial.next[node])
    return [each[:-1] for each in result]


def places_of(partial):
    return np.flatnonzero(partial.list_of[: partial.items + partial.lists] >= 0).tolist()


@pytest.mark.parametrize("encoding", ENCODINGS)
@settings(max_examples=40)
@given(**SIZES)
def test_any_changes_give_the_true_lists_and_costs(encoding, seed, n, m):
    rng, space = np.random.default_rng(seed), SPACES[encoding](n, m)
    made = [make(rng, space, n, m) for make, name in CASES.values() if name == encoding]
    made = [made[k] for k in rng.permutation(len(made))[: rng.integers(1, 5)]]
    rules = {str(k): term for k, (term, _) in enumerate(made[1:])}
    problem = TermProblem(space, maximize=3 - 2 * made[0][0], subject_to=rules or None)
    search, partial = begun(problem, x := space.random(rng))
    kept = [each.tolist() for each in groups(space, x)]
    for _ in range(8):
        lists = copy.deepcopy(kept)
        for item in rng.integers(n, size=rng.integers(4)):
            partial.remove(item)
        out = partial.removed[: partial.missing].tolist()
        lists = [[item for item in each if item not in out] for each in lists]
        for item in out:
            assert lists_of(partial) == lists
            place = rng.choice(places_of(partial))
            price, k = partial.price(item, place), partial.list_of[place]
            partial.insert(item, place)
            assert partial.missing or partial.cost() == pytest.approx(price)
            lists[k].insert(lists[k].index(place) + 1 if place < n else 0, item)
            lists[k].sort(key=None if encoding == "integers" else lambda _: 0)
        x, weights = partial.solution(), state_of(search).penalty.weight
        assert lists == [each.tolist() for each in groups(space, x)]
        penalty = weights @ [abs(value(x)) for _, value in made[1:]]
        assert partial.cost() == pytest.approx(2 * made[0][1](x) - 3 + penalty, abs=1e-6)
        kept = partial.undo() or kept if rng.random() < 0.5 else partial.keep() or lists
        assert (lists_of(partial), partial.sizes.tolist()) == (kept, list(map(len, kept)))
    assert problem.cost(search.best.x) == pytest.approx(-state_of(search).incumbent.run.cost)


def estimates(partial, item, places):
    inner = partial_of(partial)
    inner.insertion.item, inner.insertion.count = item, len(places)
    inner.insertion.places[: len(places)] = places
    inner.costs[:] = inner.penalties[:] = 0
    nuptial.kernel(ask)(inner, ESTIMATE, 0)
    return inner.costs[: len(places)].copy()


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, (_, encoding) in CASES.items()
        if name.startswith(("path", "load", "running", "used", "clashes", "table-int", "before"))
        and encoding in ENCODINGS
    ],
)
@settings(max_examples=25)
@given(**SIZES)
def test_estimates_are_the_true_changes(name, seed, n, m):
    (make, encoding), rng = CASES[name], np.random.default_rng(seed)
    space = SPACES[encoding](n, m)
    _, partial = begun(TermProblem(space, make(rng, space, n, m)[0]), space.random(rng))
    partial.remove(item := rng.integers(n))
    places = places_of(partial)[(n - 1) * (encoding == "integers") :]
    guessed = estimates(partial, item, places)
    true = np.array([partial.price(item, place) for place in places]) - partial.cost()
    if name.startswith(("table", "clashes", "before")):  # these count from another level
        guessed, true = guessed - guessed[0], true - true[0]
    assert guessed == pytest.approx(true, abs=1e-7)


@given(**SIZES)
def test_the_estimate_of_lateness_is_zero_only_if_nothing_gets_later(seed, n, m):
    rng, space = np.random.default_rng(seed), Lists(n + 3, count=m)
    opens = np.append(rng.integers(0, 60, n + 3), 0)
    closes = opens + np.append(rng.choice([0, 15, 60], n + 3), 90)
    windows = terms.Windows(rng.random((n + 4, 2)) * 9, opens, closes, service=2, depot=n + 3)
    _, partial = begun(TermProblem(space, windows), space.random(rng))
    partial.remove(0)
    guessed = estimates(partial, 0, places := places_of(partial))
    true = np.array([partial.price(0, place) for place in places]) - partial.cost()
    assert (guessed <= true + 1e-7).all()
    assert ((guessed > 1e-7) == (true > 1e-7)).all()


def overload(items, k, data):
    return max(0, data.demand[items].sum() - 20)


@pytest.mark.parametrize("form", ["built in", "by list", "whole", "function"])
def test_the_cheapest_place_is_found_however_the_model_is_written(form):
    rng, space = np.random.default_rng(0), Lists(12, count=4)
    length, demand = terms.Path(rng.random((13, 2)), 12), rng.integers(1, 9, 12)
    rule = terms.PerGroup(overload, {"demand": demand})
    truth = TermProblem(space, length + terms.Load(demand, 20))
    problem = {
        "built in": truth,
        "by list": TermProblem(space, length + rule),
        "whole": TermProblem(space, terms.Whole(truth.cost)),
        "function": FunctionProblem(truth.cost, encoding=space),
    }[form]
    found = 0
    for _ in range(60):
        _, partial = begun(problem, space.random(rng))
        partial.remove(item := rng.integers(12))
        least = min(partial.price(item, place) for place in places_of(partial))
        partial.insert_cheapest(item)
        found += truth.cost(partial.solution()) == pytest.approx(least)
    assert found >= 57  # a place is passed over one time in a hundred


def test_tied_items_leave_and_return_together():
    places = np.random.default_rng(0).random((9, 2))
    rules = {"order": terms.Before([(5, 1), (1, 3), (0, 2)])}
    problem = TermProblem(Lists(8, count=3), terms.Path(places, 8), subject_to=rules)
    search, partial = begun(problem, [3, 0, 2, -1, 1, 4, 6, -1, 7, 5])
    state_of(search).penalty.weight[:] = 100
    partial.remove(3)
    assert sorted(partial.removed[: partial.missing]) == [1, 3, 5]
    partial.insert_cheapest(3)
    assert not partial.missing and problem.explain(partial.solution())["order"] == 0


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(("leave", "seen"), [(False, [0, 2, -1, 3, 1]), (True, [0, 2, -1, 3])])
def test_a_cost_function_gets_a_completed_solution_or_with_leave_a_shorter_one(
    compiled, leave, seen
):
    def digits(x):
        total = 0
        for value in x:
            total = 10 * total + value + 2
        return total

    cost = nuptial.kernel(digits) if compiled else digits
    _, partial = begun(FunctionProblem(cost, encoding=Lists(4, 2), partial=leave), [0, 1, 2, -1, 3])
    partial.remove(1)
    assert partial.cost() == digits(seen)
    partial.insert(1, 3)
    assert partial.cost() == digits([0, 2, -1, 3, 1])


@pytest.mark.parametrize(("leave", "seen"), [(False, [2, 1, 0]), (True, [2, -1, 0])])
def test_a_removed_integer_keeps_its_value_or_with_leave_has_none(leave, seen):
    asked = []
    space = Integers(3, 0, 2)
    problem = FunctionProblem(
        lambda x: asked.append(x.tolist()) or 0, encoding=space, partial=leave
    )
    _, partial = begun(problem, [2, 1, 0])
    partial.remove(1)
    partial.cost()
    assert asked[-1] == seen


def test_pins_and_bounds_forbid_lists():
    problem = TermProblem(Lists(3, count=2), terms.Used(), pinned={0: 1})
    _, partial = begun(problem, [1, 2, -1, 0])
    partial.remove(0)
    assert partial.price(0, 1) == np.inf
    with pytest.raises(ComponentError, match="its pin or its bounds forbid"):
        partial.insert(0, 1)
    partial.insert_cheapest(0)
    assert partial.list_of[0] == 1


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.remove(4), "out of range"),
        (lambda p: p.remove(-1), "out of range"),
        (lambda p: p.insert(1, 2), "has already"),
        (lambda p: p.insert_cheapest(1), "has already"),
        (lambda p: p.insert(0, 0), "a place must be"),
        (lambda p: p.price(0, 6), "a place must be"),
        (lambda p: p.keep(), "items were missing"),
    ],
)
def test_mistakes_are_named(mistake, message):
    _, partial = begun(TermProblem(Lists(4, count=2), terms.Used()), [0, 1, -1, 2, 3])
    partial.remove(0)
    with pytest.raises(ComponentError, match=message):
        mistake(partial)


@pytest.mark.parametrize(
    ("space", "options", "message"),
    [
        (Binary(3), {}, "the encoding is Binary"),
        (Integers(3, -1, 1), {}, "must be groups"),
        (Permutation(3), {"pinned": {0: 0}}, "pinned items"),
    ],
)
def test_what_cannot_be_taken_apart_is_refused(space, options, message):
    problem = FunctionProblem(sum, encoding=space, **options)
    with pytest.raises(InputError, match=message):
        begun(problem, space.random(np.random.default_rng(0)))
