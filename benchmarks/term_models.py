"""Public instances, each written twice: as terms, and as compiled functions of a whole solution."""

import csv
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


def routes(data, vans):
    depot, paired = len(data["demand"]), "pairs" in data
    space, violation = Lists(depot, count=vans), overload
    rules = {"capacity": terms.Load(data["demand"], data["capacity"], running=paired)}
    if "opens" in data:
        times = data["opens"], data["closes"], data["service"]
        rules["hours"] = terms.Windows(data["distance"], *times, depot=depot)
        violation = overload_and_lateness
    if paired:
        rules["order"], violation = terms.Before(data["pairs"]), all_three_rules
        data = data | {name: np.zeros(depot + 1, np.int64) for name in ("van", "place")}
    return (
        TermProblem(space, terms.Path(data["distance"], depot), subject_to=rules),
        FunctionProblem(route_length, encoding=space, data=data, violation=violation),
    )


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


def covering(path):
    numbers = numbers_in(text_of(path))
    rows, columns = numbers[:2]
    prices, at, lists = numbers[2 : 2 + columns], 2 + columns, []
    for _ in range(rows):
        lists.append(numbers[at + 1 : at + 1 + numbers[at]] - 1)
        at += 1 + numbers[at]
    held = np.concatenate(lists)
    table = sparse.csr_array((np.ones(len(held)), held, np.cumsum([0, *map(len, lists)]))).tocsc()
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


def assignment(path):
    numbers = numbers_in(text_of(path))
    (agents, jobs), capacity = numbers[:2], numbers[-numbers[0] :]
    prices, hours = numbers[2:-agents].reshape(2, agents, jobs).transpose(0, 2, 1)
    space = Integers(jobs, 0, agents - 1)
    data = {"prices": prices, "hours": hours, "capacity": capacity, "load": capacity.copy()}
    return (
        TermProblem(space, terms.Table(prices), subject_to={"hours": terms.Load(hours, capacity)}),
        FunctionProblem(price_of_agents, encoding=space, data=data, violation=overtime),
    )


def medians(path):
    from p_median import p_median

    (nodes, _, p), edges = np.split(numbers_in(text_of(path)), [3])
    table = np.zeros((nodes, nodes))
    for a, b, cost in edges.reshape(-1, 3):
        table[a - 1, b - 1] = table[b - 1, a - 1] = cost
    distance = shortest_path(table)
    return TermProblem(Subset(p, of=nodes), terms.Nearest(distance)), p_median(distance, p)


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


def both_models(name):
    """An instance as terms, and as a `FunctionProblem` that has prices if its example has."""
    for each in instances():
        if each.name == name:
            return OWN[each.folder](*each.arguments()), each.problem()
    rows = csv.DictReader((DATA / "best.csv").read_text().splitlines())
    [row] = [row for row in rows if row["instance"] == name]
    return {
        "cvrp": lambda path: routes(*vrplib(path)),
        "vrptw": lambda path: routes(*vrplib(path)),
        "pdptw": lambda path: routes(*li_lim(path)),
        "scp": covering,
        "gap": assignment,
        "pmed": medians,
        "gcp": lambda path: colouring(path, int(row["best"])),
    }[row["family"]](DATA / row["file"])
