"""The generator, and the heuristics on its instances and on harder kinds."""

import numpy as np
import pytest

import nuptial
from nuptial.problems import SMWET


@pytest.mark.parametrize("n", [10, 20, 50, 100, 200, 500, 1000])
def test_the_generator_equals_the_or_library_files(shared, n):
    numbers = np.array((shared / f"data/orlib-sch/sch{n}.txt").read_text().split(), dtype=int)
    for k, block in enumerate(numbers[1:].reshape(10, -1), start=1):
        problem = nuptial.load(f"bf-n{n}-k{k}-h0.2")
        made = np.column_stack([problem.processing, problem.earliness, problem.tardiness])
        assert np.array_equal(made, block[1:].reshape(n, 3))


@pytest.mark.parametrize("name", ["bf-n0-k1-h0.2", "bf-n10-k1", "bf-n99999999999-k1-h0.2"])
def test_a_bad_benchmark_name_is_refused(name):
    with pytest.raises(nuptial.InputError, match=name):
        nuptial.load(name)


@pytest.mark.parametrize("algorithm", ["mbo", "mbo-v", "ga", "sa", "dpso"])
def test_published_optima_of_ten_jobs(algorithm):
    # Table 2 of the paper, k = 1.
    for h, optimum in {0.2: 1936, 0.4: 1025, 0.6: 841, 0.8: 818}.items():
        problem = nuptial.load(f"bf-n10-k1-h{h}")
        result = nuptial.solve(problem, algorithm, seed=1, target=optimum)
        assert result.cost == problem.schedule(result.solution).cost == optimum


def test_mbo_beats_the_published_mbo_at_200_jobs():
    # Table 3 of the paper, k = 1, h = 0.6: 2.41% above the bound of 254,268.
    assert nuptial.solve(nuptial.load("bf-n200-k1-h0.6"), "mbo", seed=1).cost < 254_268 * 1.0241


def hard_instance(kind, n, seed):
    rng = np.random.default_rng(seed)
    p, a, b = (rng.integers(1, most + 1, n) for most in (20, 10, 15))
    if kind == "wide":
        p, a, b = np.exp(rng.uniform(0, 6, (3, n))).astype(int)
    elif kind == "lopsided":
        a, b = rng.integers(1, 200, n), rng.integers(0, 4, n)
    elif kind == "near-equal":
        p += 20
        a, b = p + rng.integers(-2, 3, n), 2 * p + rng.integers(-2, 3, n)
    elif kind == "long, cheap":
        p[:10] = p.sum() // np.arange(1, 11)
    else:
        p[:3], a[:3], b[:3] = rng.integers(n, 10 * n, (3, 3))
    return SMWET(p, a, b, h=round(rng.uniform(0.05, 0.7), 2))


@pytest.mark.parametrize("kind", ["wide", "lopsided", "near-equal", "long", "long, cheap"])
def test_mbo_v_is_within_a_hundredth_of_a_percent_of_the_optimum(kind):
    gaps = []
    for seed, n in enumerate([15, 40, 80, 150]):
        problem = hard_instance(kind, n, seed)
        proved = nuptial.solve(problem, "exact", seed=1)
        assert proved.optimal
        gaps.append(nuptial.solve(problem, seed=1, target=proved.cost).cost / proved.cost - 1)
    assert min(gaps) >= 0
    assert np.mean(gaps) < 1e-4
