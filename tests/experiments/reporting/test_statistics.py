import itertools

import numpy as np
import pytest
from scipy import stats

from nuptial.experiments.reporting import statistics


def test_holm_by_hand():
    adjusted = statistics.holm(np.array([0.04, 0.01, 0.03, 0.005, 0.6, 0.9]))
    assert adjusted == pytest.approx([0.12, 0.05, 0.12, 0.03, 1, 1])


@pytest.mark.parametrize("seed", range(12))
def test_wilcoxon_equals_the_enumeration_of_signs(seed):
    scores = np.random.default_rng(seed).integers(0, 4, (2 + seed, 2)).astype(float)
    [pair] = statistics.pairs(scores, [0, 1])
    lead = np.array([b - a for a, b in scores if a != b])
    ranks = stats.rankdata(abs(lead))
    seen = ranks @ np.sign(lead)
    signs = list(itertools.product((1, -1), repeat=len(lead)))
    assert pair.p == pytest.approx(np.mean([abs(ranks @ s) >= abs(seen) for s in signs]))
    assert pair[2:5] == ((lead > 0).sum(), len(scores) - len(lead), (lead < 0).sum())
    assert pair.effect * ranks.sum() == pytest.approx(seen)


def test_many_instances_give_scipys_wilcoxon():
    scores = np.random.default_rng(1).random((80, 2)) + (0.3, 0)
    [pair] = statistics.pairs(scores, [0, 1])
    assert pair.p == pytest.approx(stats.wilcoxon(*scores.T).pvalue) and pair.winner == 1


def test_friedman_under_full_agreement():
    test = statistics.friedman(np.tile([1.0, 2, 3], (10, 1)))
    assert test == pytest.approx((20, np.exp(-10), 1))


def test_the_critical_difference_is_demsars():
    # Demsar, JMLR 7 (2006), section 3.2.2: four algorithms on 14 data sets.
    assert statistics.critical_difference(14, 4) == pytest.approx(1.25, abs=0.005)


def test_cliques_may_overlap_and_hold_no_pair_that_differs():
    differ = {(0, 2), (0, 3), (1, 3), (0, 4), (1, 4), (2, 4), (3, 4)}
    tested = [
        statistics.Pair(*pair, 0, 0, 0, 1, 0, 0.01 if pair in differ else 0.5)
        for pair in itertools.combinations(range(5), 2)
    ]
    assert statistics.cliques(list(range(5)), tested) == [(0, 1), (1, 2), (2, 3)]
