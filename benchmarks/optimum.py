"""How near "mbo-v" comes to what "exact" proves, on the benchmark and on harder kinds."""

import time

import numpy as np
from common import afresh, peak_megabytes, publish
from kinds import KINDS, instance, standard

import nuptial

PATIENCE = 10  # seconds for one proof


def timed(problems, algorithm, **limits):
    nuptial.solve(problems[-1], algorithm, seed=1, **limits)
    start = time.process_time()
    results = [nuptial.solve(problem, algorithm, seed=1, **limits) for problem in problems]
    return results, time.process_time() - start


def row(label, problems):
    proofs, proving = timed(problems, "exact", time_limit=PATIENCE)
    found, searching = timed(problems, "mbo-v")
    pairs = [(ours.cost, proof.lower_bound) for ours, proof in zip(found, proofs, strict=True)]
    gaps = np.array([100 * (cost - bound) / max(bound, 1) for cost, bound in pairs])
    exact = [sum(proof.optimal for proof in proofs), f"{proving:.1f}"]
    heuristic = [(gaps == 0).sum(), f"{gaps.mean():.4f}", f"{gaps.max():.4f}", f"{searching:.1f}"]
    return [label, len(problems), *exact, *heuristic, f"{peak_megabytes():.0f}"]


if __name__ == "__main__":
    suites = {"Biskup and Feldmann": standard()}
    for kind in KINDS:
        sizes = (15, 40, 100, 300)
        suites[kind.capitalize()] = [instance(kind, n, seed) for n in sizes for seed in range(10)]
    suites["The weakest: wide ranges, 300 jobs"] = [instance(KINDS[0], 300, s) for s in range(60)]
    afresh(row, "fills the cache of kernels", standard([50])[:8])
    header = ["Instances", "Count", "exact: proved", "exact: CPU s", "mbo-v: optimal"]
    header += ["mbo-v: mean gap (%)", "mbo-v: worst gap (%)", "mbo-v: CPU s", "Peak MB"]
    publish("optimum", header, [afresh(row, *suite) for suite in suites.items()])
