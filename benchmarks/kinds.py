"""Seeded SMWET instances of kinds that the standard benchmark lacks."""

import numpy as np

from nuptial.problems import SMWET

KINDS = ("wide ranges", "lopsided penalties", "near-equal ratios", "long jobs", "long, costly jobs")


def instance(kind, n, seed):
    rng = np.random.default_rng([KINDS.index(kind), n, seed])
    p, a, b = (rng.integers(1, most + 1, n) for most in (20, 10, 15))
    few = rng.integers(1, 5)
    if kind == "wide ranges":
        p, a, b = np.exp(rng.uniform(0, 7, (3, n))).astype(int)
    elif kind == "lopsided penalties":
        a, b = rng.permutation([rng.integers(1, 200, n), rng.integers(0, 4, n)])
    elif kind == "near-equal ratios":
        p = rng.integers(10, 100, n)
        a, b = p + rng.integers(-2, 3, n), 2 * p + rng.integers(-2, 3, n)
    else:
        p[:few] = rng.integers(2 * n, 12 * n, few)
    if kind == "long, costly jobs":
        a[:few], b[:few] = rng.integers(1, 5 * n, few), rng.integers(1, 8 * n, few)
    return SMWET(p, a, b, h=round(rng.uniform(0.02, 1.1), 2), name=f"{kind} {n} {seed}")


def standard(sizes=(10, 20, 50, 100, 200, 500, 1000)):
    """The benchmark's instances of these sizes."""
    names = [f"bf-n{n}-k{k}-h{h / 10}" for n in sizes for k in range(1, 11) for h in (2, 4, 6, 8)]
    return [SMWET.named(name) for name in names]
