"""The penalty under two rules, each of which has a weight of its own."""

import math

import numpy as np
import pytest

from nuptial.framework.compiled.record import allocate
from nuptial.framework.engine.current import Evaluation
from nuptial.framework.engine.penalty import (
    FIRST_FACTOR,
    HIGHEST_FACTOR,
    LOWEST_FACTOR,
    PERIOD,
    Penalty,
    adapt,
    penalised,
)


def value(objective, *violations):
    result = allocate(Evaluation)
    result.objective, result.violation = objective, sum(violations)
    result.violations = np.array(violations, float)
    return result


def new_penalty(rules=2):
    penalty = allocate(Penalty)
    penalty.set_up(rules)
    return penalty


def walk(penalty, rows):
    """Adapt to each step between rows of an objective and its violations."""
    values = [value(*row) for row in rows]
    for here, there in zip(values, values[1:], strict=False):
        adapt(penalty, here, there, 1, 10, 10**6)
    return penalty


ROWS = np.random.default_rng(1).normal(size=(400, 3)).clip([-9, 0, 0], None)


def test_the_cost_is_the_objective_plus_each_weight_times_its_violation():
    penalty = new_penalty()
    penalty.weight = [3, 100]
    cases = (0, 0), (2, 0), (0, 0.5), (2, 0.5), (math.inf, 0)
    assert [penalised(penalty, value(7, *each)) for each in cases] == [7, 13, 57, 63, math.inf]


def test_a_rule_gets_its_first_weight_from_the_first_move_that_changes_it():
    penalty = new_penalty()
    assert not adapt(penalty, value(0, 1, 1), value(5, 1, 1), 1, 10, 100)
    assert not adapt(penalty, value(0, 1, 1), value(math.inf, 0, 0), 1, 10, 100)
    assert adapt(penalty, value(0, 1, 1), value(-12, 1, 5), 1, 10, 100)
    assert penalty.weight.tolist() == [1, FIRST_FACTOR * 12 / 4]


def test_rules_that_are_broken_together_adapt_as_each_would_alone():
    rows = ROWS[:, [0, 1, 1]] * [1, 1, 4]
    alone = [walk(new_penalty(1), rows[:, [0, rule]]).weight[0] for rule in (1, 2)]
    assert walk(new_penalty(), rows).weight.tolist() == alone and alone[0] != alone[1]


def test_units_do_not_matter():
    plain, scaled = (walk(new_penalty(), ROWS * units).weight for units in (1, [8, 1024, 0.25]))
    assert scaled.tolist() == pytest.approx(plain * [8 / 1024, 8 / 0.25])


def test_the_weight_of_a_broken_rule_rises_and_none_drops_until_all_rules_hold():
    penalty, weights = new_penalty(), []
    for _ in range(12 * PERIOD):  # each neighbour trades 1 for 1, so a weight is its factor
        adapt(penalty, value(0, 1, 0), value(1, 2, 1), 1, 10, 10**6)
        weights.append(penalty.weight.tolist())
    broken, kept = np.array(weights[PERIOD - 1 :: PERIOD]).T
    assert broken == pytest.approx(FIRST_FACTOR * (1 + PERIOD / 200) ** np.arange(1, 13))
    assert kept.tolist() == [FIRST_FACTOR] * 12
    adapt(penalty, value(0, 0, 0), value(1, 1, 1), PERIOD, 10, 10**6)  # it stands for a period
    assert penalty.weight == pytest.approx([broken[-1] / 6, FIRST_FACTOR / 6])


def test_a_weight_does_not_rise_while_the_violation_falls():
    falling = [(step, 999 - step, 1 + step) for step in range(5 * PERIOD + 1)]
    once = FIRST_FACTOR * (1 + PERIOD / 200)  # the first period has no other to compare with
    weights = walk(new_penalty(), falling).weight
    assert weights[0] == pytest.approx(once) and weights[1] > 1.5 * once


def test_a_weight_that_no_longer_helps_starts_again_from_the_lowest():
    penalty = new_penalty()
    penalty.factor = [HIGHEST_FACTOR, 1]
    walk(penalty, [(step, 1 + step, 1 + step) for step in range(PERIOD + 1)])
    assert penalty.weight.tolist() == pytest.approx([LOWEST_FACTOR, 1 + PERIOD / 200])


def test_a_restored_penalty_goes_on_as_the_saved_one_does():
    resumed = walk(new_penalty(), ROWS[::-1])
    resumed.restore(walk(new_penalty(), ROWS[:151]).save())
    assert walk(resumed, ROWS[150:]).save() == walk(new_penalty(), ROWS).save()


def test_early_in_a_run_a_weight_rises_sooner():
    penalty = new_penalty(1)
    for _ in range(PERIOD):
        adapt(penalty, value(0, 1), value(1, 2), 1, 10, 16_000)
    assert penalty.weight[0] == pytest.approx(FIRST_FACTOR * (1 + PERIOD / 160))


def test_the_rate_follows_the_latest_moves():
    penalty = new_penalty(1)
    for there in value(100, 1), value(1, 1):
        for _ in range(600 * PERIOD):
            adapt(penalty, value(0, 0), there, 1, 10, 10**6)
    assert penalty.weight[0] / LOWEST_FACTOR == pytest.approx(1, abs=0.5)
