"""Public instances, each written twice: as terms, and as compiled functions of a whole solution."""

import csv
import functools
import gzip
import re

import numpy as np
from own_problems import DATA, instances
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from nuptial import FunctionProblem, TermProblem, kernel, terms
from nuptial.encodings import Binary, Integers, Lists, Permutation, Subset


def text_of(path):
    return (gzip.open if path.suffix == ".gz" else open)(path, "rt").read()


def numbers_in(text):
    return np.array(re.findall(r"-?\d+", text), np.int64)


def straight(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def vrplib(path):
    """The distances, demands, capacity and any windows and service time, with the depot last."""
    head, *parts = re.split(r"\w+_SECTION", text_of(path))
    facts = dict(re.findall(r"(\w+)\s*:\s*(\d+)", head))
    places = int(facts["DIMENSION"])
    points, demand, *windows = (
        np.roll(numbers_in(part).reshape(places, -1)[:, 1:], -1, axis=0) for part in parts[:-1]
    )
    distance = np.floor(10 * straight(points)) / 10 if windows else np.rint(straight(points))
    data = {"distance": distance, "demand": demand[:-1, 0], "capacity": int(facts["CAPACITY"])}
    if windows:
        service = np.full(places, float(facts["SERVICE_TIME"]))
        data |= {"opens": windows[0][:, 0], "closes": windows[0][:, 1], "service": service}
    # Without a stated fleet, a tenth more than the demand needs.
    return data, int(facts.get("VEHICLES") or 1.1 * demand.sum() / data["capacity"] + 2)


def li_lim(path):
    (vans, capacity, _), rows = np.split(numbers_in(text_of(path)), [3])
    rows = np.roll(rows.reshape(-1, 9), -1, axis=0)
    data = {"distance": straight(rows[:, 1:3]), "demand": rows[:-1, 3], "capacity": capacity}
    data |= {"opens": rows[:, 4], "closes": rows[:, 5], "service": rows[:, 6]}
    return data | {"pairs": rows[rows[:, 8] > 0][:, [0, 8]] - 1}, vans


@kernel
def route_length(x, data):
    total = data.distance[-1, x[0]] + data.distance[x[-1], -1]
    for k in range(1, len(x)):
        total += data.distance[x[k - 1], x[k]]
    return total


@kernel
def overload(x, data):
    total = load = peak = 0
    for stop in x:
        if stop == -1:
            total, load, peak = total + max(0, peak - data.capacity), 0, 0
        else:
            load += data.demand[stop]
            peak = max(peak, load)
    return total + max(0, peak - data.capacity)


@kernel
def overload_and_lateness(x, data):
    late, time, last = 0.0, 0.0, -1
    for k in range(len(x) + 1):
        stop = x[k] if k < len(x) else -1
        time = max(time + data.distance[last, stop], data.opens[stop])
        late += max(0.0, time - data.closes[stop] - 1e-7)
        time, last = time + data.service[stop] if stop != -1 else 0.0, stop
    return late + overload(x, data)


@kernel
def all_three_rules(x, data):
    van = broken = 0
    for k in range(len(x)):
        van += x[k] == -1
        data.van[x[k]], data.place[x[k]] = van, k
    for k in range(len(data.pairs)):
        a, b = data.pairs[k, 0], data.pairs[k, 1]
        broken += data.van[a] != data.van[b] or data.place[a] > data.place[b]
    return broken + overload_and_lateness(x, data)


@kernel
def overload_of_one(stops, van, data):
    load = 0
    for stop in stops:
        load += data.demand[stop]
    return max(0, load - data.capacity)


@kernel
def lateness_of_one(stops, van, data):
    late, time, last = 0.0, 0.0, -1
    for k in range(len(stops) + 1):
        stop = stops[k] if k < len(stops) else -1
        time = max(time + data.distance[last, stop], data.opens[stop])
        late += max(0.0, time - data.closes[stop] - 1e-7)
        time, last = time + data.service[stop], stop
    return late


def route_terms(data, vans, van_price=0, own_rule=False):
    """With `own_rule`, the windows are a user's kernel, or the capacity is if there are none."""
    depot, paired = len(data["demand"]), "pairs" in data
    cost = terms.Path(data["distance"], depot)
    rules = {"capacity": terms.Load(data["demand"], data["capacity"], running=paired)}
    if "opens" in data:
        times = data["opens"], data["closes"], data["service"]
        rules["hours"] = terms.Windows(data["distance"], *times, depot=depot)
    if paired:
        rules["order"] = terms.Before(data["pairs"])
    if own_rule and "opens" in data:
        rules["hours"] = terms.PerGroup(lateness_of_one, data)
    elif own_rule:
        rules["capacity"] = terms.PerGroup(overload_of_one, data)
    if van_price:
        cost = cost + van_price * terms.Used()
    return TermProblem(Lists(depot, count=vans), cost, subject_to=rules)


def routes(data, vans):
    problem, depot = route_terms(data, vans), len(data["demand"])
    space = Lists(depot, count=vans)
    violation = overload_and_lateness if "opens" in data else overload
    if "pairs" in data:
        violation = all_three_rules
        data = data | {name: np.zeros(depot + 1, np.int64) for name in ("van", "place")}
    return problem, FunctionProblem(route_length, encoding=space, data=data, violation=violation)


@kernel
def price_of_columns(x, data):
    total = 0
    for column in range(len(x)):
        total += data.prices[column] * x[column]
    return total


@kernel
def uncovered(x, data):
    data.covered[:] = 0
    for column in range(len(x)):
        if x[column]:
            for k in range(data.first[column], data.first[column + 1]):
                data.covered[data.rows[k]] = 1
    return len(data.covered) - data.covered.sum()


def read_covering(path):
    numbers = numbers_in(text_of(path))
    rows, columns = numbers[:2]
    prices, at, lists = numbers[2 : 2 + columns], 2 + columns, []
    for _ in range(rows):
        lists.append(numbers[at + 1 : at + 1 + numbers[at]] - 1)
        at += 1 + numbers[at]
    held = np.concatenate(lists)
    table = sparse.csr_array((np.ones(len(held)), held, np.cumsum([0, *map(len, lists)]))).tocsc()
    return prices, table


def covering(prices, table):
    rows, columns = table.shape
    data = {"prices": prices, "first": table.indptr, "rows": table.indices}
    data["covered"] = np.zeros(rows, np.int64)
    rules = {"cover": terms.Rows(table, low=1)}
    return (
        TermProblem(Binary(columns), terms.Linear(prices), subject_to=rules),
        FunctionProblem(price_of_columns, columns, "binary", data=data, violation=uncovered),
    )


@kernel
def price_of_agents(x, data):
    total = 0
    for job in range(len(x)):
        total += data.prices[job, x[job]]
    return total


@kernel
def overtime(x, data):
    data.load[:] = -data.capacity
    for job in range(len(x)):
        data.load[x[job]] += data.hours[job, x[job]]
    return np.maximum(data.load, 0).sum()


def read_assignment(path):
    numbers = numbers_in(text_of(path))
    (agents, jobs), capacity = numbers[:2], numbers[-numbers[0] :]
    prices, hours = numbers[2:-agents].reshape(2, agents, jobs).transpose(0, 2, 1)
    return prices, hours, capacity


def assignment(prices, hours, capacity):
    space = Integers(len(prices), 0, len(capacity) - 1)
    data = {"prices": prices, "hours": hours, "capacity": capacity, "load": capacity.copy()}
    return (
        TermProblem(space, terms.Table(prices), subject_to={"hours": terms.Load(hours, capacity)}),
        FunctionProblem(price_of_agents, encoding=space, data=data, violation=overtime),
    )


def read_medians(path):
    (nodes, _, p), edges = np.split(numbers_in(text_of(path)), [3])
    table = np.zeros((nodes, nodes))
    for a, b, cost in edges.reshape(-1, 3):
        table[a - 1, b - 1] = table[b - 1, a - 1] = cost
    return shortest_path(table), p


def medians(distance, p):
    from p_median import p_median

    space = Subset(p, of=len(distance))
    return TermProblem(space, terms.Nearest(distance)), p_median(distance, p)


@kernel
def clashes(x, data):
    total = 0
    for k in range(len(data.edges)):
        total += x[data.edges[k, 0]] == x[data.edges[k, 1]]
    return total


def colouring(path, colours):
    edges = np.array(re.findall(r"^e (\d+) (\d+)", text_of(path), re.M), np.int64) - 1
    space = Integers(edges.max() + 1, 0, colours - 1)
    return (
        TermProblem(space, terms.Clashes(edges)),
        FunctionProblem(clashes, encoding=space, data={"edges": edges}),
    )


def cut(graph):
    """The weight of a cut: each edge gives x[a] + x[b] - 2 x[a] x[b]."""
    both = sparse.csr_array(graph + graph.T)
    return TermProblem(
        Binary(both.shape[0]),
        maximize=terms.Quadratic(sparse.diags_array(1.0 * both.sum(1)) - both),
    )


def knapsack(profits, weights, capacities):
    rules = {"room": terms.Rows(weights, high=capacities)}
    return TermProblem(Binary(len(profits)), maximize=terms.Linear(profits), subject_to=rules)


OWN = {
    "qaplib": lambda flow, far: TermProblem(Permutation(len(flow)), terms.Flows(flow, far)),
    "gset": cut,
    "knapsack": knapsack,
    "atsp": lambda distance: TermProblem(Permutation(len(distance)), terms.Path(distance)),
}


@functools.cache
def published():
    """The rows of best.csv, by instance."""
    rows = csv.DictReader((DATA / "best.csv").read_text().splitlines())
    return {row["instance"]: row for row in rows}


def arguments(name):
    """What the models and the specialist of an instance in best.csv take."""
    row = published()[name]
    return {
        "cvrp": vrplib,
        "vrptw": vrplib,
        "pdptw": li_lim,
        "scp": read_covering,
        "gap": read_assignment,
        "pmed": read_medians,
        "gcp": lambda path: (path, int(row["best"])),
    }[row["family"]](DATA / row["file"])


def both_models(name):
    """An instance as terms, and as a `FunctionProblem` that has prices if its example has."""
    for each in instances():
        if each.name == name:
            return OWN[each.folder](*each.arguments()), each.problem()
    models = {"scp": covering, "gap": assignment, "pmed": medians, "gcp": colouring}
    return models.get(published()[name]["family"], routes)(*arguments(name))
