"""Each term on random data, beside a few lines of NumPy that give its value."""

import itertools

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

import nuptial
from nuptial import terms
from nuptial.encodings import Binary, Integers, Lists, Multiset, Permutation, Reals, Subset

SPACES = {
    "lists": lambda n, m: Lists(n, count=m),
    "permutation": lambda n, m: Permutation(n),
    "integers": lambda n, m: Integers(n, 0, m - 1),
    "binary": lambda n, m: Binary(n),
    "reals": lambda n, m: Reals(n, -1, m),
    "subset": lambda n, m: Subset(min(n, m), of=n),
    "multiset": lambda n, m: Multiset([m] * n),
}
ORDERS, GROUPS, NUMBERS = "lists permutation", "lists integers", "binary integers reals"
CASES = {}


def case(encodings):
    """Note a function that makes a term from random data, beside a few lines of NumPy for it."""

    def note(make):
        CASES.update({f"{make.__name__}-{name}": (make, name) for name in encodings.split()})

    return note


def groups(space, x):
    if space.name == "integers":
        return [np.flatnonzero(x == k) for k in range(space.high.max() + 1)]
    return [np.array(each, int) for each in (space.split(x) if space.name == "lists" else [x])]


def places(rng, count):
    """What a term is given, and the table that it stands for: any, symmetric, or from points."""
    points, table = rng.random((count, rng.integers(2, 4))) * 9, rng.integers(0, 9, (count, count))
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    options = [(table, table), (table + table.T,) * 2, (points, straight)]
    return options[rng.integers(3 if count > 3 else 2)]


def maybe_sparse(rng, shape):
    table = rng.integers(-5, 6, shape) * (rng.random(shape) < rng.random()) / rng.choice([1, 10])
    return sparse.coo_matrix(table) if rng.random() < 0.5 else table, table


def some_pairs(rng, n):
    return [pair for pair in rng.integers(0, n, (rng.integers(2 * n), 2)) if pair[0] != pair[1]]


@case(ORDERS)
def path(rng, space, n, m):
    depot = [n] * rng.integers(2)
    given, table = places(rng, n + len(depot))
    loops = lambda x: [np.r_[depot, g].astype(int) for g in groups(space, x) if len(g)]  # noqa: E731
    return terms.Path(given, *depot), lambda x: sum(
        table[g, np.roll(g, -1)].sum() for g in loops(x)
    )


@case(ORDERS)
def windows(rng, space, n, m):
    given, table = places(rng, n + 1)
    opens, service = rng.integers(0, 30, n + 1), rng.integers(0, 3, n + 1)
    closes = opens + rng.choice([0, 5, 20, np.inf], n + 1)

    def lateness(x):
        total = 0
        for route in filter(len, groups(space, x)):
            time = opens[n]
            for a, b in itertools.pairwise([n, *route, n]):
                time = max(time + table[a, b] + service[a] * (a != n), opens[b])
                total += max(0, time - closes[b])
        return total

    return terms.Windows(given, opens, closes, service, depot=n), lateness


@case(ORDERS)
def before(rng, space, n, m):
    pairs = some_pairs(rng, n)

    def broken(x):
        held = {pair for g in groups(space, x) for pair in itertools.combinations(g, 2)}
        return sum(tuple(pair) not in held for pair in pairs)

    return terms.Before(pairs), broken


@case(GROUPS)
def load(rng, space, n, m):
    running = space.name == "lists" and rng.random() < 0.5
    amounts = rng.integers(-4 * running, 6, (n, m) if rng.random() < 0.5 else n) / rng.choice(
        [1, 8]
    )
    limit = rng.integers(0, 6, m if rng.random() < 0.5 else ())
    table, limits = np.broadcast_to(amounts.reshape(n, -1), (n, m)), np.broadcast_to(limit, m)

    def excess(x):
        loads = [table[g, k] for k, g in enumerate(groups(space, x))]
        highest = [np.cumsum(each).max(initial=0) if running else each.sum() for each in loads]
        return np.maximum(0, highest - limits).sum()

    return terms.Load(amounts, limit, running), excess


@case(GROUPS)
def used(rng, space, n, m):
    return terms.Used(), lambda x: sum(len(g) > 0 for g in groups(space, x))


@case("integers permutation")
def table(rng, space, n, m):
    given, costs = maybe_sparse(rng, (n, space.high.max() + 1))
    return terms.Table(given), lambda x: costs[np.arange(n), x].sum()


@case("integers")
def clashes(rng, space, n, m):
    pairs = some_pairs(rng, n)
    return terms.Clashes(pairs), lambda x: sum(x[a] == x[b] for a, b in pairs)


@case(NUMBERS)
def linear(rng, space, n, m):
    c = rng.normal(size=n)
    return terms.Linear(c), lambda x: c @ x


@case(NUMBERS)
def quadratic(rng, space, n, m):
    given, q = maybe_sparse(rng, (n, n))
    return terms.Quadratic(given), lambda x: x @ q @ x


@case(NUMBERS)
def rows(rng, space, n, m):
    given, a = maybe_sparse(rng, (m, n))
    low, high = rng.choice([-np.inf, -2, 1], m), rng.choice([1, 3, np.inf], m)
    return terms.Rows(given, low, high), lambda x: abs(a @ x - np.clip(a @ x, low, high)).sum()


@case("permutation")
def flows(rng, space, n, m):
    (given, flow), (distance, table) = maybe_sparse(rng, (n, n)), places(rng, n)
    if rng.random() < 0.3:
        given, flow = given + given.T, flow + flow.T
    return terms.Flows(given, distance), lambda x: (flow * table[np.ix_(x, x)]).sum()


@case("subset")
def nearest(rng, space, n, m):
    given, table = places(rng, n) if rng.random() < 0.5 else (rng.integers(0, 9, (m, n)),) * 2
    return terms.Nearest(given), lambda x: table[:, x].min(1).sum()


def weighted(values, k, data):
    total = 0.5 * k
    for place in range(len(values)):
        total += (k + 1) * (place + data.shift) * values[place] ** 2
    return total


def whole_weighted(x, data):
    return weighted(x, 0, data)


@nuptial.kernel
def compiled_whole(x, data):
    return COMPILED(x, 0, data)


COMPILED, DATA = nuptial.kernel(weighted), {"shift": 2}


def expected(parts):
    return sum(0.5 * k + (k + 1) * (np.arange(len(p)) + 2) @ p**2 for k, p in enumerate(parts))


@case(GROUPS)
def per_group(rng, space, n, m):
    return terms.PerGroup(rng.choice([weighted, COMPILED]), DATA), lambda x: expected(
        groups(space, x)
    )


@case("binary integers reals permutation multiset")
def per_scope(rng, space, n, m):
    scopes = [rng.integers(0, space.size, rng.integers(5)) for _ in range(m + 1)]
    term = terms.PerScope(rng.choice([weighted, COMPILED]), scopes, DATA)
    return term, lambda x: expected([x[scope] for scope in scopes])


@case(" ".join(SPACES))
def whole(rng, space, n, m):
    return terms.Whole(rng.choice([whole_weighted, compiled_whole]), DATA), lambda x: expected([x])


SIZES = {"seed": st.integers(0, 10**6), "n": st.integers(1, 12), "m": st.integers(1, 5)}
