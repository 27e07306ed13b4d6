"""What each part of "mbo-v" adds, at equal time."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import publish
from kinds import instance, standard

import nuptial
from nuptial.algorithms import MBO, LocalSearch

SECONDS = 0.1
SHAKE = {"name": "moves", "count": 4, "up_to": True}


def changed(**changes):
    return {"name": "mbo-v", **changes}


VARIANTS = {
    "The paper's MBO": MBO(),
    "Encoding: the paper's MBO on bits, random start": MBO(encoding="binary", sampling="random"),
    "Start: the constructive start alone, no search": MBO(
        encoding="binary", queens=1, workers=[], flights=0
    ),
    '**"mbo-v"**': "mbo-v",
    "Start: random": changed(sampling="random"),
    "Workers: the paper's three": changed(workers=MBO().workers),
    'Workers: "core-search" only': changed(workers=["core-search"]),
    'Workers: "reseat" only': changed(workers=["reseat"]),
    "Choice: the paper's rule": changed(worker_choice="paper"),
    "Choice: in turn": changed(worker_choice="in-turn"),
    'No colony: "core-search" alone': LocalSearch("core-search"),
    'No colony: "core-search" alone, shaken': LocalSearch("core-search", mutation=SHAKE),
    'No colony: "reseat" alone': LocalSearch("reseat"),
}


def gaps(problem):
    """Each variant's excess over the optimum, in parts per million."""
    proof = nuptial.solve(problem, "exact", seed=1)
    assert proof.optimal
    costs = []
    for variant in VARIANTS.values():
        limit = None if getattr(variant, "flights", None) == 0 else SECONDS
        costs.append(nuptial.solve(problem, variant, seed=1, time_limit=limit).cost)
    return 1e6 * (np.array(costs) / proof.cost - 1)


if __name__ == "__main__":
    suites = {
        "Benchmark, 200 to 1,000 jobs": standard([200, 500, 1000]),
        "Long, costly jobs, 300": [instance("long, costly jobs", 300, seed) for seed in range(60)],
    }
    header, rows = [f"{SECONDS} s an instance"], [[label] for label in VARIANTS]
    with ProcessPoolExecutor(2) as pool:
        for label, problems in suites.items():
            header += [f"{label}: optimal, of {len(problems)}", "Mean gap (ppm)"]
            for row, each in zip(rows, np.array(list(pool.map(gaps, problems))).T, strict=True):
                row += [(each == 0).sum(), f"{each.mean():,.1f}"]
    publish("ablation", header, rows)
