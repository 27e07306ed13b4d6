import itertools

import numpy as np
import pytest
from scipy import stats

from nuptial.experiments.reporting import statistics


def test_holm_by_hand():
    adjusted = statistics.holm(np.array([0.04, 0.01, 0.03, 0.005, 0.6, 0.9]))
    assert adjusted == pytest.approx([0.12, 0.05, 0.12, 0.03, 1, 1])


@pytest.mark.parametrize("seed", range(16))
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


@pytest.mark.parametrize(("wins", "losses"), [(12, 4), (40, 25), (3, 70), (2600, 2400)])
def test_differences_of_one_size_give_the_sign_test(wins, losses):
    first = np.random.default_rng(0).random(wins + losses)  # the sizes differ in their last bits
    scores = np.column_stack([first, first + 0.1 * np.repeat([1, -1], [wins, losses])])
    [pair] = statistics.pairs(scores, [0, 1])
    assert pair.exact and pair.p == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)
    assert wins != 12 or round(pair.p, 4) == 0.0768


def test_many_instances_give_scipys_exact_wilcoxon():
    scores = np.random.default_rng(1).random((80, 2)) + (0.3, 0)
    [pair] = statistics.pairs(scores, [0, 1])
    exact = stats.wilcoxon(*scores.T, method="exact").pvalue
    assert pair.p == pytest.approx(exact, rel=1e-5, abs=0) and pair.winner == 1


def test_the_approximation_past_the_limit_is_marked_and_close(monkeypatch):
    scores = np.random.default_rng(1).integers(0, 5, (600, 2)) + (0.0, 0.25)
    [exact] = statistics.pairs(scores, [0, 1])
    monkeypatch.setattr(statistics, "MAX_EXACT_ADDITIONS", 0)
    [rough] = statistics.pairs(scores, [0, 1])
    assert exact.exact and not rough.exact and rough.p == pytest.approx(exact.p, abs=1e-3)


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
