"""The default algorithm on problems written as terms, beside each family's specialist.

Each run has one core. Ours and the specialists' take turns in one pool, so that they share any
noise. The built-in terms price and check every solution, whoever found it.
"""

import argparse
import itertools
import math
import statistics
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import mixed_terms
import numpy as np
import rivals
from common import afresh, peak_megabytes, publish
from own_problems import FAMILIES, instances
from scipy.spatial.distance import cdist
from term_models import OWN, arguments, both_models, published, route_terms

import nuptial

SPECIALISTS = {
    "cvrp": "Routing, against PyVRP",
    "vrptw": "With windows, against PyVRP",
    "scp": "Covering, against HiGHS",
    "gap": "Assignment, against HiGHS",
    "pmed": "p-median, against FasterPAM",
}
COLONY = ["X-n303-k21", "X-n1001-k43", "R1_2_1", "scpnrh1", "d10200", "pmed40"]
VAN_PRICE = 200  # in pickup and delivery
STOPS = 10_000
WARM_UP, SHORT = 0.2, 2.0  # seconds
_COSTS = {}  # of the runs so far, which a later part may use again


def family_of(name):
    return published()[name]["family"]


def names_in(*families):
    return [name for name in published() if family_of(name) in families]


def own_instance(name):
    return next((each for each in instances() if each.name == name), None)


def model(name):
    """An instance is written as terms, unless it is a job shop."""
    if own := own_instance(name):
        return OWN[own.folder](*own.arguments()) if own.folder in OWN else own.problem()
    if family_of(name) == "pdptw":
        return route_terms(*arguments(name), van_price=VAN_PRICE)
    return both_models(name)[0]


def gap(name, cost):
    """The gap is in percent of the published best, with its vans if they have a price."""
    if own := own_instance(name):
        return own.gap(cost)
    row = published()[name]
    vans = int(row["note"].split()[0]) if row["family"] == "pdptw" else 0
    return 100 * (cost / (float(row["best"]) + VAN_PRICE * vans) - 1)


def priced(problem, solution):
    """A solution that is missing or breaks a rule has the cost None."""
    if solution is None:
        return None
    explanation = problem.explain(solution)
    return None if explanation.broken else explanation["cost"]


def solved(problem, seconds, seed, algorithm=None):
    """A brief run loads the compiled code before the one that counts."""
    nuptial.solve(problem, algorithm, seed=0, time_limit=WARM_UP)
    return nuptial.solve(problem, algorithm, seed=seed, time_limit=seconds)


def ours(name, seconds, seed, algorithm=None):
    """Return the cost that we reach, or None with no feasible solution. The others do likewise."""
    result = solved(model(name), seconds, seed, algorithm)
    return result.cost if result.feasible else None


def specialist(name, seconds, seed):
    return priced(model(name), rivals.SOLVERS[family_of(name)](*arguments(name), seconds, seed))


def with_own_rule(name, seconds, seed):
    result = solved(route_terms(*arguments(name), own_rule=True), seconds, seed)
    return priced(model(name), result.solution)


def as_function(name, seconds, seed):
    result = solved(own_instance(name).problem(), seconds, seed)
    return result.cost if result.feasible else None


def alone(name, seconds, seed):
    """The default's first worker runs with no colony, from the same kind of start."""
    parts = {"worker": "self-tuning"}
    if family_of(name) in ("cvrp", "vrptw"):
        parts = {"worker": "reinsertion", "sampling": "greedy"}
    elif family_of(name) in ("scp", "gap"):
        parts = {"worker": "lagrangian", "sampling": "relaxed"}
    return ours(name, seconds, seed, {"name": "local-search", **parts})


def reported(run, name, seconds, seed):
    cost = run(name, seconds, seed)
    outcome = "nothing feasible" if cost is None else f"{cost:.10g}"
    if cost is not None and name not in names_in("gcp"):
        outcome += f"  {gap(name, cost):z.2f}%"
    print(f"{name}  {run.__name__}  seed {seed}  {outcome}", flush=True)
    return cost


def measure(runs, names, seconds, seeds, processes=2):
    """Return for each of `runs` the costs of the seeds, by instance."""
    cases = [(run, name, seconds, seed) for name in names for seed in seeds for run in runs]
    cases = [case for case in cases if case not in _COSTS]
    kinds = {name: getattr(own_instance(name), "folder", None) or family_of(name) for name in names}
    firsts = {(run, kinds[name]): name for run, name, *_ in reversed(cases)}
    for (run, _), name in firsts.items():  # fills the cache of compiled code
        if run is not specialist:
            run(name, WARM_UP, 0)
    with ProcessPoolExecutor(processes) as pool:
        futures = {case: pool.submit(reported, *case) for case in cases}
    _COSTS.update({case: future.result() for case, future in futures.items()})
    return [
        {name: [_COSTS[run, name, seconds, seed] for seed in seeds] for name in names}
        for run in runs
    ]


def cell(costs, *groups):
    """Each group of instances weighs the same. Runs with no feasible solution are counted apart."""
    runs = [[(name, cost) for name in group for cost in costs[name]] for group in groups]
    gaps = [[gap(name, cost) for name, cost in each if cost is not None] for each in runs]
    mean = f"{statistics.fmean(map(statistics.fmean, gaps)):z.2f}" if all(gaps) else "-"
    none = sum(map(len, runs)) - sum(map(len, gaps))
    return mean + f" ({none} with none)" * (none > 0)


def family_rows(columns, labels):
    """Each family has a row for each of its instances, and one for their mean."""
    rows = []
    for family, label in labels.items():
        names = names_in(family)
        rows += [[name, *(cell(costs, [name]) for costs in columns)] for name in names]
        rows.append([f"**{label}**", *(cell(costs, names) for costs in columns)])
    return rows


def families(options, seeds):
    names = names_in(*SPECIALISTS)
    columns = measure([ours, specialist], names, options.seconds, seeds, options.processes)
    means = [cell(costs, *map(names_in, SPECIALISTS)) for costs in columns]
    rows = [*family_rows(columns, SPECIALISTS), ["**Mean of the five families**", *means]]
    publish("specialists", [f"Mean gap in {options.seconds:g} s (%)", "Ours", "Specialist"], rows)


def own_rules(options, seeds):
    labels = {"cvrp": "Capacity", "vrptw": "Windows"}
    names = names_in(*labels)
    columns = measure([ours, with_own_rule], names, options.seconds, seeds, options.processes)
    header = [f"Mean gap in {options.seconds:g} s (%)", "Built-in term", "A user's kernel"]
    publish("specialists-own_rules", header, family_rows(columns, labels))


def pickups(options, seeds):
    names = names_in("pdptw")
    [costs] = measure([ours], names, options.seconds, seeds, options.processes)

    def row(label, group):
        feasible = [cost is not None for name in group for cost in costs[name]]
        return [label, cell(costs, group), f"{sum(feasible)} of {len(feasible)}"]

    rows = [*(row(name, [name]) for name in names), row("**All**", names)]
    title = f"In {options.seconds:g} s, a van at {VAN_PRICE}"
    publish("specialists-pickups", [title, "Mean gap (%)", "Feasible runs"], rows)


def colours(options, seeds):
    [costs] = measure([ours], names_in("gcp"), options.seconds, seeds, options.processes)
    rows = [[name, published()[name]["best"], *map(round, each)] for name, each in costs.items()]
    header = [f"Clashes left in {options.seconds:g} s", "Colours", *(f"Seed {s}" for s in seeds)]
    publish("specialists-colours", header, rows)


def own_problems(options, seeds):
    def among(folders):
        return [each.name for each in instances() if each.folder in folders]

    functions, terms = measure([as_function, ours], among(OWN), SHORT, seeds, options.processes)
    [shops] = measure([as_function], among(["jobshop"]), SHORT, seeds, options.processes)
    groups = [*(among([folder]) for folder in FAMILIES), among(OWN), among(FAMILIES)]
    rows = [
        [label, *(cell(costs | shops, group) for group in groups)]
        for label, costs in (("As terms, but for job shops", terms), ("As functions", functions))
    ]
    header = [f"Mean gap in {SHORT:g} s (%)", *FAMILIES.values(), "The 13 with terms", "All 16"]
    publish("specialists-own_problems", header, rows)


def made_up(stops):
    """The depot is central, a van holds about 25 stops, and the fleet has a tenth to spare."""
    rng = np.random.default_rng(1)
    points = np.vstack([rng.uniform(0, 10_000, (stops, 2)), [5000, 5000]])
    data = {"distance": points, "demand": rng.integers(1, 101, stops), "capacity": 1263}
    return data, int(1.1 * data["demand"].sum() / data["capacity"] + 2)


def ours_at_scale(stops, seconds):
    """Return the solution, the seconds to a feasible one and in all, and the peak megabytes."""
    nuptial.solve(route_terms(*made_up(200)), seed=0, time_limit=WARM_UP)
    began, feasible = time.perf_counter(), []

    def watch(progress):
        if not feasible and math.isfinite(progress.cost):
            feasible.append(time.perf_counter() - began)

    result = nuptial.solve(route_terms(*made_up(stops)), seed=1, time_limit=seconds, callback=watch)
    spent = time.perf_counter() - began
    first = min([*feasible, spent]) if result.feasible else None
    return result.solution, first, spent, peak_megabytes()


def pyvrp_at_scale(stops, seconds):
    """PyVRP needs a table of rounded distances. It does not say when it first was feasible."""
    began, (data, vans) = time.perf_counter(), made_up(stops)
    data["distance"] = cdist(data["distance"], data["distance"])
    solution = rivals.pyvrp_routes(data, vans, seconds, 1)
    return solution, None, time.perf_counter() - began, peak_megabytes()


def scale(options, seeds):
    ours_at_scale(200, WARM_UP)  # fills the cache of compiled code
    problem, runs = route_terms(*made_up(STOPS)), {"Ours": ours_at_scale, "PyVRP": pyvrp_at_scale}
    with ThreadPoolExecutor(options.processes) as pool:
        ends = pool.map(partial(afresh, stops=STOPS, seconds=options.long), runs.values())
        rows = []
        for label, (solution, first, spent, megabytes) in zip(runs, ends, strict=True):
            cost = priced(problem, solution)
            cells = ["-" if first is None else f"{first:.1f}", f"{spent:.0f}", f"{megabytes:,.0f}"]
            rows.append([label, *cells, "nothing feasible" if cost is None else f"{cost:,.0f}"])
            print(*rows[-1], sep="  ", flush=True)
    header = [f"{STOPS:,} stops", "First feasible (s)", "In all (s)", "Peak memory (MB)"]
    publish("specialists-scale", [*header, f"Cost at {options.long:g} s"], rows)


def colony(options, seeds):
    columns = measure([ours, alone], COLONY, options.long, [1], options.processes)
    rows = [[name, *(cell(costs, [name]) for costs in columns)] for name in COLONY]
    rows.append(["**Mean**", *(cell(costs, COLONY) for costs in columns)])
    header = [f"Gap in {options.long:g} s (%)", "The default", "One worker alone"]
    publish("specialists-colony", header, rows)


def mixed_cost(name, algorithm, seed):
    result = solved(mixed_terms.MODELS[name](np.random.default_rng(2)), SHORT, seed, algorithm)
    return result.cost if result.feasible else math.nan


def mixed(options, seeds):
    algorithms = "mbo-terms", "mbo-auto"
    cases = list(itertools.product(mixed_terms.MODELS, algorithms, seeds))
    with ProcessPoolExecutor(options.processes) as pool:
        costs = list(pool.map(mixed_cost, *zip(*cases, strict=True)))
    means = np.reshape(costs, (-1, len(algorithms), len(seeds))).mean(axis=2)
    rows = [
        [name, *("not always feasible" if math.isnan(mean) else f"{mean:,.1f}" for mean in row)]
        for name, row in zip(mixed_terms.MODELS, means, strict=True)
    ]
    header = [f"Mean cost in {SHORT:g} s", *(f'"{name}"' for name in algorithms)]
    publish("specialists-mixed", header, rows)


PARTS = {
    part.__name__: part
    for part in (families, own_rules, pickups, colours, own_problems, scale, colony, mixed)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--long", type=float, default=60.0, help="the seconds of scale and colony")
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    for name in options.parts:
        PARTS[name](options, range(1, options.seeds + 1))
